"""Holds the numerical methods of the side-by-side tests, which docs/sensor-tests.md describes."""
