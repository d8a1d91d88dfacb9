"""Reads time histories in the Universal File Format."""
