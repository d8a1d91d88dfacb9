"""Holds the numerical methods that the averages over sections share."""
