"""Holds the main screen, on which the stack of traces is moved through, measured and picked."""
