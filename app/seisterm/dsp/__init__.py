"""Processes signals, as arrays and as traces. SciPy is slow to import, so each function imports what it uses.

Unless a function says otherwise, samples are one row without a gap, and a result keeps their length and unit. Rates
and frequencies are in Hz, lengths in samples, and times in integer nanoseconds.
"""
