"""A sensor's constants from its records. docs/calibration.md describes the methods."""
