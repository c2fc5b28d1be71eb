"""Typesetting and binding of the PDF."""
