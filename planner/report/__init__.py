"""A plan goes in; a file for management or for a GIS comes out.

Start with content.py, which says what a report says. html.py, slides.py and workbook.py render that, and files.py
chooses among them.
"""
