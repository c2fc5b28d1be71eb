"""The reference part of the atlas: which kind of tank suits which plant."""
