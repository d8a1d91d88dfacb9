"""Holds the numerical methods of coil calibrations, which docs/calibration.md and docs/sensor-tests.md describe."""
