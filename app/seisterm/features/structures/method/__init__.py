"""Holds the numerical methods of `ratio` and `hv`."""
