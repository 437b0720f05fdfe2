"""The job table: its header, columns, rows and cells."""
