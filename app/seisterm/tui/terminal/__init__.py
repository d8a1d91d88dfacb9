"""Drives an old terminal over a poor link. Only this package uses names that Textual does not document."""
