"""Takes raw accelerograms to corrected motion, intensity measures and flatfiles."""
