"""Reads the text formats in which agencies publish strong motion."""
