"""The limits that a design must keep, with one class for each. applied.py finds those that apply to a plant."""
