"""Holds the work in hand, and runs commands on it: workspace, view, history, recipes, settings and recovery."""
