"""Chooses what is shown, and how."""
