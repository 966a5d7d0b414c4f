"""Our own files, read strictly. A study's folder, zip or workbook goes in and a Study comes out, or the reverse.

Start with load.py and save.py. Between a file and a study stand a Sheet of raw cells (sheet.py) and its typed Table
(table.py). upgrade.py brings earlier formats to the present one.
writing.py and folder.py see to it that what is saved is whole.
"""
