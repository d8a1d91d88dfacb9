"""Holds the screens on which a station is watched."""
