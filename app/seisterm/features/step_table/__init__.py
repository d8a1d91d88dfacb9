"""DISPCAL and TILTCAL, which find the generator constant from known steps."""
