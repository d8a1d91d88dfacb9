"""Opens, saves and watches recordings, and goes through the history."""
