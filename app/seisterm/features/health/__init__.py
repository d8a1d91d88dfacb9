"""Finds the faults of a station, and measures its noise."""
