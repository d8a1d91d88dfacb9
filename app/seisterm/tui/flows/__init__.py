"""What happens between screens: which one opens for a command, a result or an error."""
