"""A variant, a plant, sensitivity, uncertainty, retrofit and cost."""
