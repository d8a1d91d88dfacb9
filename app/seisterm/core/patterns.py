"""Wildcards for channels."""

from fnmatch import fnmatchcase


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
    return trace_id[:-1] if codes_of(trace_id)[3] else None
