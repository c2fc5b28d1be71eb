"""Surge Tank Atlas."""
