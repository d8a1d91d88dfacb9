"""Traces as ObsPy holds them in memory."""
