"""Finds the generator constant from known steps, as DISPCAL and TILTCAL do."""
