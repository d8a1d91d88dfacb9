"""Holds the numerical methods that find faults in a channel's samples."""
