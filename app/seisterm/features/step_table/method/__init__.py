"""Holds the numerical method of DISPCAL and TILTCAL, which docs/calibration.md describes."""
