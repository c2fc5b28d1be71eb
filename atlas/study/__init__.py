"""Load cases, sizing, checks, regulation, stability, sensitivity and cost."""
