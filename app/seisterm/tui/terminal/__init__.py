"""What a poor link and an old terminal need. Only this package uses names that Textual does not document."""
