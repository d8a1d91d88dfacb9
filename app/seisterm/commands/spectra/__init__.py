"""The Spectra menu."""
