"""Sets, lists, exports and triggers picks."""
