"""Reads and writes files of picks, and finds the traces that their picks belong on."""
