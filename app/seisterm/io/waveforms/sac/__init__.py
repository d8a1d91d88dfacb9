"""SAC, binary and alphanumeric."""
