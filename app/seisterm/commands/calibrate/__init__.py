"""The Calibrate menu."""
