"""Draws pictures in pixels, which lie over the same pictures in cells where the terminal can show them."""
