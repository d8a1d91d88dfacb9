"""Reads and writes files, and receives live data."""
