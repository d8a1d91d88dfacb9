"""Goes through the recordings of separate events."""
