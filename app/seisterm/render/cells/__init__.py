"""Draws pictures as grids of characters, which the app and the command line both show."""
