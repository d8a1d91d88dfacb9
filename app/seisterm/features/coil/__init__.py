"""Calibrates a sensor through its coil: period and damping, sine tones, and poles and zeros."""
