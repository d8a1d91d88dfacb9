"""Holds the parts that screens are made of."""
