"""Holds the screen of DISPCAL and TILTCAL."""
