"""Plans and findings go in; Plotly figures come out, for the pages and the reports alike.

Start with style.py, which holds the colours and the few shapes that every chart is made of.
"""
