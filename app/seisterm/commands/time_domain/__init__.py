"""The Time Domain menu, in the order of COMPASS's."""

from seisterm.language.registry import declare_menu

declare_menu(
    "Time Domain",
    place=3,
    order=(
        "Duplicate",
        "Remove Offset",
        "Reverse Sign",
        "Reverse Time",
        "Filters",
        "Smooth",
        "Zero Pad",
        "Taper",
        "Integral",
        "Differential",
        "Math",
        "Acceleration",
        "Decimation",
        "Cut Signal",
        "Remove Section",
        "Rotate",
        "Arithmetic",
        "Resample",
    ),
)
