"""Sections and plans of tanks and waterways."""
