"""The screens. Each is given its data, and asks the app for the rest by messages."""
