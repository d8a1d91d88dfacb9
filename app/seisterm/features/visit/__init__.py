"""Writes the results of a visit as a report."""
