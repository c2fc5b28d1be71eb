"""What a variant's data sheet says of its design."""
