"""Spectra, densities, spectrograms and particle motion, and the sections that they average."""
