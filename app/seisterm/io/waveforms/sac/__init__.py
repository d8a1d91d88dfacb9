"""Reads SAC, binary and alphanumeric, and writes binary SAC."""
