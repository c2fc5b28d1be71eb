"""The design space of a variant, and its optimiser."""
