"""The numerical methods for accelerograms: shaking, baseline, usable band and oscillators."""
