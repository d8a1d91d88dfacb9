"""Holds the numbers of a digitizer's state and of the tap test."""
