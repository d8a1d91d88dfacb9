"""The Calibrate menu."""

from seisterm.language.registry import declare_menu

declare_menu(
    "Calibrate",
    place=5,
    order=(
        "DISPCAL: Step Table",
        "TILTCAL: Tilt Table",
        "Period and Damping",
        "Sine Response",
        "Poles and Zeros",
        "Side by Side",
        "Azimuth",
        "Self-Noise",
        "Resample",
        "Station Health",
        "Noise over Weeks",
        "Results So Far",
        "Write Report",
    ),
)
