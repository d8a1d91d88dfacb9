"""Holds the screens that show a command's result."""
