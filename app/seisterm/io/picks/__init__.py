"""Files of picks, in CSV and QuakeML."""
