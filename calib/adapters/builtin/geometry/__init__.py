"""Segments, layers, and the flows between them."""
