"""Chains reading, studies and report as cached tasks."""
