"""Reads and writes waveform files. Each format is a module or a package that declares a `FORMAT`."""
