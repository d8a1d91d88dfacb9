"""The numerical methods of the side-by-side tests, which docs/calibration.md describes."""
