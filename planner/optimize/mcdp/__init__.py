"""The paper's method. A study goes in; its non-dominated plans come out, ranked by TOPSIS.

Start with method.py. Chains of yearly MILPs (yearly.py, equations 16-28) fill the states (forward_fill.py), which
form a graph (stage_graph.py), through which labels are carried year by year (labels.py).
plain_answer.py and top_labels.py hold the compiled loops.
"""
