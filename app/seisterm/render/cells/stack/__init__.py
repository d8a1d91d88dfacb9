"""The stack of traces over one time axis."""
