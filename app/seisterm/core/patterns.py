"""Wildcards for channels."""

import re
from fnmatch import fnmatchcase

_KNET_DIRECTION = re.compile(r"(?<=\.)(EW|NS|UD)(?=\d?$)")


def id_matches(trace_id: str, pattern: str) -> bool:
    """A pattern is for the whole id, or for its last codes. Letter case does not matter."""
    name = trace_id.upper()
    wanted = pattern.upper()
    return name == wanted or fnmatchcase(name, wanted) or fnmatchcase(name, f"*.{wanted}")


def codes_of(trace_id: str) -> list[str]:
    """Network, station, location and channel. A name of any other shape stands as the station."""
    codes = trace_id.split(".")
    return codes if len(codes) == 4 else ["", trace_id, "", ""]


def sensor_of(trace_id: str) -> str | None:
    """What the ids of a sensor's components have in common."""
    if not codes_of(trace_id)[3]:
        return None
    # K-NET spells the direction first, and KiK-net numbers its two sensors after that.
    sensor, is_knet = _KNET_DIRECTION.subn("", trace_id)
    return sensor if is_knet else trace_id[:-1]
