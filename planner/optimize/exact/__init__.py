"""The exact method. A study's options go in; a plan comes out, with a proof of how much cheaper one could be.

Start with search.py. It takes the best plan of the sweeps (start.py), climbs to a higher closeness (climb.py), and has
the gap proved (proof.py). All three state a goal (goal.py) and give it to minimise.py, which the other files serve.
front.py, survey.py and curve.py make the front for drawing, and effort.py says how much work each step may do.
The inner loops are compiled, and stand in files of their own: simplex.py, moves.py, beam_loops.py and filling.py.
"""
