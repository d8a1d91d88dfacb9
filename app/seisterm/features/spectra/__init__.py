"""Computes spectra, densities, spectrograms and particle motion, and chooses the sections that they average."""
