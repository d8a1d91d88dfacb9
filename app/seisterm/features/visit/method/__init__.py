"""Holds the numbers of a visit."""
