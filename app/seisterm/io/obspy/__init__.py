"""Exchanges traces with ObsPy's streams in memory."""
