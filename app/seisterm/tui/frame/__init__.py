"""What all screens share: their base classes, the small dialogs, and the keys of commands."""
