"""What faults do to customers. A study and a plan's works go in; their cost and indices come out. It reads no file.

Start with evaluator.py. It reads model.py, which joins two things: how often each section fails (record.py), and what
one fault there adds to each index (impact.py, from restoration.py and the tree in faults.py).
"""
