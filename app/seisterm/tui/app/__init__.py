"""Runs commands off the app's thread, and decides which screen opens."""
