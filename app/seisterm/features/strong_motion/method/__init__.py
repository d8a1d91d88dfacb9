"""Holds the numerical methods for accelerograms: shaking, baseline, usable band and intensity measures."""
