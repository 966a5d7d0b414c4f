"""Reading and writing studies: folder, zip, workbook, pandapower, GeoJSON."""
