"""From a study to a plan, by either method. The two methods are in exact/ and mcdp/, and what they share is here.

Start with planning.py, the one entry, and plan.py, which is what comes out. open_options.py lists what each project
can do, limits.py what a plan may not do, and topsis.py ranks plans on a scale from scales.py.
"""
