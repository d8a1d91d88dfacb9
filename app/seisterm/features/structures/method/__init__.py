"""The numerical methods of `ratio` and `hv`."""
