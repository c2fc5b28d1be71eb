"""Tables in CSV files, workbooks and pasted rows.

cells.py reads the text, heading.py finds the header, table.py gives the values by key, and accounting.py warns of what
was not used. waterway/ and machines/ turn tables into the keys of a plant.
"""
