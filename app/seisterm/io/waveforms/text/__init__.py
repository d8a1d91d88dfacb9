"""Reads and writes tables of text, as loggers, spreadsheets and people write them."""
