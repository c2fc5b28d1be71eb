"""Limits, stability and regulation: from runs to a verdict."""
