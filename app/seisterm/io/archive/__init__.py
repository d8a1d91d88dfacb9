"""Opens many files as one recording, whose samples stay in the files until they are needed."""
