"""Defines the immutable data that all else works on: traces, time, units, responses and errors."""
