"""Tells where a channel's codes or orientation break a rule of EarthScope's StationXML validator.

These are the rules that Seisterm cannot keep by itself, since only the user can give a channel another name.
"""

import re

_LEEWAY = 5.0  # Degrees.
_AXES = {"N": (0.0, "north", "1"), "E": (90.0, "east", "2")}
_CODES = re.compile(r"\w{1,2}\.\w{1,5}\.\w{0,2}\.\w{3}")


def code_faults(trace_id: str) -> list[str]:
    """Return a warning if a code in the id has a length that the validator refuses."""
    if _CODES.fullmatch(trace_id):
        return []
    return [f"data centres refuse {trace_id}, since its codes may have only 2, 5, 2 and exactly 3 characters"]


def orientation_faults(trace_id: str, azimuth: float | None, dip: float | None) -> list[str]:
    """Return a warning if the channel points too far from what its code says. It may be reversed."""
    component = trace_id[-1].upper()
    if component in _AXES and azimuth is not None:
        axis, direction, number = _AXES[component]
        if abs((azimuth - axis + 90) % 180 - 90) > _LEEWAY:
            return [
                f"{trace_id} is written with its true azimuth, which is over 5° from {direction}; data centres "
                f"want such a channel and its records named {trace_id[-3:-1]}{number}"
            ]
    if component == "Z" and dip is not None and abs(dip) < 90 - _LEEWAY:
        return [f"{trace_id} is over 5° from the vertical; data centres want such a channel named {trace_id[-3:-1]}3"]
    return []
