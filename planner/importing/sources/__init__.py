"""Reading files of any kind into tables of cells as written, with any geometry. Start with export.py."""
