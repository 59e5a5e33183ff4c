"""Numerical tools, each of which exists once."""
