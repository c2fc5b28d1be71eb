"""The text of an input file: parsed to a tree, written out where it is short, read into a model, and written back."""
