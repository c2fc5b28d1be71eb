"""The content of each section of the atlas."""
