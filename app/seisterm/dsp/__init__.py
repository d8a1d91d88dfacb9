"""Signal processing: array in, array out. SciPy is slow to import, so each function imports what it uses."""
