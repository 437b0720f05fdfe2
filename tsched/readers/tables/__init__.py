"""CSV files, workbooks, web pages, JSON and XML as rows of cells."""
