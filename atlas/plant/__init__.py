"""The plant, its design basis and its presets, as frozen objects in SI units. files/ reads and writes them.

The docstring under a field describes its key in the JSON schema, which editors show to the user.
"""
