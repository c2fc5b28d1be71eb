"""Minimises a cost under margins. It sees only numbers, and imports nothing of the atlas."""
