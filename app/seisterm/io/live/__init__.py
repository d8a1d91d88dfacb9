"""Receives records as they come: from a SeedLink server, or from files that a digitizer is writing."""
