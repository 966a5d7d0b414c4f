"""The exact method. A study's options go in; a plan comes out, with a proof of how much cheaper one could be.

Start with minimise.py. It is the one pipeline, and takes an objective (goal.py) and an effort (effort.py):

    relax           relaxation.py, with the compiled simplex.py
    round or beam   rounding.py and beam.py, with the compiled moves.py and beam_loops.py
    core MILP       horizon.py
    prove           programmes.py, with master.py, knapsack.py and the compiled filling.py

The others state objectives for it. search.py takes the best plan of the sweeps (start.py), climbs to a higher
closeness (climb.py, contour.py), and has the gap proved (proof.py). value.py seeks the best value, steady.py the fewest
changes, and infeasible.py the limit that fails. front.py, survey.py and curve.py make the front for drawing.
"""
