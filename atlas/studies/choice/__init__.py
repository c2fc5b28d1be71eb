"""Which variants a plant gets, and which of them is recommended."""
