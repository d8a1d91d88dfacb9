"""Holds the numerical method of automatic picks."""
