"""Holds the timeline, on which a span of an archive is chosen."""
