"""Attaches, saves and removes instrument responses."""
