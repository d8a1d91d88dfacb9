"""Files in and out: one module a format, found from the content."""
