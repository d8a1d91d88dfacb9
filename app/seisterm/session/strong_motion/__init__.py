"""Takes traces to corrected accelerograms, a sensor and an event at a time."""
