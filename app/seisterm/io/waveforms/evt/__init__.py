"""Kinemetrics EVT."""
