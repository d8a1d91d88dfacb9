"""Defines the command language: its syntax, typed parameters, times and formulas, and the registry of commands."""
