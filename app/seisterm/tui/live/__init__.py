"""What the live screen works with, apart from its widgets."""
