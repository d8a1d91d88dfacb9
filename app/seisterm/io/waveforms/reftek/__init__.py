"""REF TEK 130."""
