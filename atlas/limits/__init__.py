"""What a design is held against: one class for each limit. applied.py finds those that bear on a plant."""
