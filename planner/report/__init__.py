"""Reports of a plan: files for management and for a GIS.

Start with content.py, which chooses the chapters. html.py, slides.py and workbook.py render them, and files.py
chooses among them.
"""
