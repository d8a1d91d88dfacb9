"""Watching a station."""
