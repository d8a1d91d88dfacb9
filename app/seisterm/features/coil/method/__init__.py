"""The numerical methods of coil calibrations, which docs/calibration.md describes."""
