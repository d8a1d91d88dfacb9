"""Draws figures for files, through Matplotlib and without a display. Matplotlib loads when the first is drawn."""
