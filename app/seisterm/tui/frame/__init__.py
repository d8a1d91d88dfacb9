"""Holds what all screens share: their base classes, the small dialogs, long lists and text to read."""
