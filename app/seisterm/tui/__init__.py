"""The app. It holds no signal processing: screens draw the state and hand commands to the engine."""
