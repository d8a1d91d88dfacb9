"""The screen of DISPCAL and TILTCAL."""
