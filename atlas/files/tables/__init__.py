"""Tables in CSV files, workbooks and pasted rows: surveys, curves and the tables of machines."""
