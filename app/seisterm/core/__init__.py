"""Plain immutable data, and the few services that every layer needs."""
