"""One module for each thing that an engineer can point at: its record, its assembly and its step."""
