"""The app, which runs commands off its own thread and decides which screen opens."""
