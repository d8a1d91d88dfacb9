"""Finds responses and orientations, in station metadata and among the sensors that are saved by name."""
