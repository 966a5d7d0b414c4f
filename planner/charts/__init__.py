"""Plotly figures of plans and findings, for both the pages and the reports.

Start with style.py, which holds the colours and the few shapes that every chart is made of.
"""
