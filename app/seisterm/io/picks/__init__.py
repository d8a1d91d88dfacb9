"""Reads files of picks in CSV and QuakeML, and writes QuakeML."""
