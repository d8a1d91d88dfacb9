"""Finds the resonance of a building or a site."""
