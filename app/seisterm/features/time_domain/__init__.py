"""Holds the operations that change traces in time, as those of COMPASS do."""
