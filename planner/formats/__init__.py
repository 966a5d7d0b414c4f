"""Our own files, read strictly. A study's folder, zip or workbook goes in and a Study comes out, or the reverse.

Start with load.py and save.py. A file is read into a Sheet of raw cells (sheet.py), and then into a typed Table
(table.py). upgrade.py brings earlier formats to the present one. writing.py and folder.py make each save atomic.
"""
