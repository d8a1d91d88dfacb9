"""Defines what a command can return besides traces, as plain data that `render` and the app draw."""
