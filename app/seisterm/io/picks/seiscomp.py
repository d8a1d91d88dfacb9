"""Reads the picks in SeisComP's XML.

ObsPy knows only some versions of the schema, and drops or fails on the picks that belong to no event. The few elements
that matter here have the same names in every version, so they are taken without their namespace.
"""

import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from seisterm.core.errors import FormatError
from seisterm.core.text import excerpt
from seisterm.core.time import parse_iso
from seisterm.io.picks.events import listing_of
from seisterm.io.picks.listing import Listing, uncertainty_in
from seisterm.runtime.jobs import tracked

_ROOT = re.compile(r"<(\w+:)?seiscomp[\s>]")


def is_seiscomp(text: str) -> bool:
    return bool(_ROOT.search(text[:65536]))


def _text(element: Element, *path: str) -> str:
    return element.findtext("/".join(f"{{*}}{name}" for name in path), "").strip()


def _pick(element: Element) -> Any:
    from obspy import UTCDateTime
    from obspy.core import event

    time_text = _text(element, "time", "value")
    time = parse_iso(time_text)
    if time_text and time is None:
        raise FormatError(f"{excerpt(time_text)} is not a pick's time")
    sides = ("uncertainty", "lowerUncertainty", "upperUncertainty")
    pick = event.Pick(
        resource_id=element.get("publicID"),
        time=None if time is None else UTCDateTime(ns=time),
        time_errors=event.QuantityError(*(uncertainty_in(_text(element, "time", side).lstrip("-")) for side in sides)),
        phase_hint=_text(element, "phaseHint"),
    )
    if (stream := element.find("{*}waveformID")) is not None:
        codes = (stream.get(f"{name}Code") for name in ("network", "station", "location", "channel"))
        pick.waveform_id = event.WaveformStreamID(*codes)
    # SeisComP has further values for these, which ObsPy would refuse.
    if _text(element, "polarity") in ("positive", "negative"):
        pick.polarity = _text(element, "polarity")
    if _text(element, "evaluationMode") == "automatic":
        pick.evaluation_mode = "automatic"
    if _text(element, "evaluationStatus") == "rejected":
        pick.evaluation_status = "rejected"
    return pick


def _origin(element: Element) -> Any:
    from obspy.core import event

    arrivals = [
        event.Arrival(pick_id=_text(arrival, "pickID"), phase=_text(arrival, "phase"))
        for arrival in element.iterfind("{*}arrival")
    ]
    status = "rejected" if _text(element, "evaluationStatus") == "rejected" else None
    return event.Origin(resource_id=element.get("publicID"), arrivals=arrivals, evaluation_status=status)


def _events(root: Element) -> list[Any]:
    """Return ObsPy's events, and a last one without a preferred origin for the picks that belong to none."""
    from obspy.core import event

    picks = list(map(_pick, tracked(root.findall("{*}EventParameters/{*}pick"))))
    origins = list(map(_origin, tracked(root.findall("{*}EventParameters/{*}origin"))))
    free_picks = {str(pick.resource_id): pick for pick in picks}
    origin_by_id = {str(origin.resource_id): origin for origin in origins}
    events = []
    for element in root.iterfind("{*}EventParameters/{*}event"):
        preferred = _text(element, "preferredOriginID")
        names = [*((each.text or "").strip() for each in element.iterfind("{*}originReference")), preferred]
        own = [origin_by_id[name] for name in dict.fromkeys(names) if name in origin_by_id]
        used = dict.fromkeys(str(arrival.pick_id) for origin in own for arrival in origin.arrivals)
        taken = [free_picks.pop(name) for name in used if name in free_picks]
        events.append(event.Event(picks=taken, origins=own, preferred_origin_id=preferred or None))
    in_events = {id(pick) for each in events for pick in each.picks}
    return [*events, event.Event(picks=[pick for pick in picks if id(pick) not in in_events], origins=origins)]


def read_seiscomp(text: str) -> Listing:
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise FormatError(f"damaged SeisComP XML: {error}") from None
    return listing_of(_events(root))
