"""Shows and judges what a digitizer records of itself, and reads the first motion of a tap."""
