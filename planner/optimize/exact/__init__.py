"""The exact method. A study's options go in; a plan comes out, with a proof of how much cheaper one could be.

Start with search.py. It takes the best plan of the front (front.py), climbs to a higher closeness (climb.py), and has
the gap proved (proof.py). All three state a goal (goal.py) and give it to minimise.py, which the other files serve.
survey.py and curve.py complete the front for drawing, and effort.py says how much work each step may do.
"""
