"""Tests sensors that stand together: gain, azimuth and self-noise."""
