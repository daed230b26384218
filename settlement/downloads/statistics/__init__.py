"""A report's tables are declared once, in `sheets`, for its pages, its workbook and its monthly PDF."""
