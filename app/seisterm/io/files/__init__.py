"""Gets the bytes of files, wherever they lie, and turns them into text and numbers."""
