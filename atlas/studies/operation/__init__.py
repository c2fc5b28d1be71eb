"""What the plant's operation must keep to: the duties of the control system, and the operator's chart."""
