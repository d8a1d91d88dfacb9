"""The Spectra menu."""

from seisterm.language.registry import declare_menu

declare_menu(
    "Spectra",
    place=4,
    order=(
        "Fourier Amplitude",
        "Power Spectral Density",
        "Spectral Ratio",
        "H/V Ratio",
        "Sections",
        "Process Accelerogram",
        "Response Spectrum",
        "Intensity Measures",
        "Flatfile",
        "Particle Motion",
        "Spectrogram",
        "Attach Sensor",
        "Attach Metadata",
        "Correct for Response",
        "Sensors",
    ),
)
