"""Draws traces, charts and reports: in the terminal, as figures, and as documents."""
