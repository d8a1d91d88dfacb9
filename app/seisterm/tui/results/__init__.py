"""The screens that show a command's result."""
