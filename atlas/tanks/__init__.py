"""Tanks: what a built one consists of (built.py), and how each kind is sized (kinds/)."""
