"""Reads miniSEED 2 and 3 and full SEED, and writes miniSEED."""
