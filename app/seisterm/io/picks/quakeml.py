"""Reads and writes picks in QuakeML 1.2, through ObsPy."""

import io
import re
from collections.abc import Sequence
from xml.etree import ElementTree

from seisterm.core.errors import FormatError, explain
from seisterm.io.picks.events import identifier, listing_of, obspy_event
from seisterm.io.picks.listing import Listed, Listing
from seisterm.runtime.jobs import tracked
from seisterm.runtime.library_output import quietly, remarks_in

# ObsPy drops a whole event whose type is not in the standard, as some of SeisComP's and the USGS's are not.
_TYPE = re.compile(r"<((?:\w+:)?type)>[^<]*</\1>")


def as_quakeml(events: Sequence[Sequence[Listed]]) -> bytes:
    from obspy.core.event import Catalog

    written = io.BytesIO()
    with quietly():
        catalogue = Catalog(list(map(obspy_event, tracked(events))), resource_id=identifier("catalogue", events))
        catalogue.write(written, format="QUAKEML")
    return written.getvalue()


def read_quakeml(text: str) -> Listing:
    import obspy

    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:  # ObsPy would not say where.
        raise FormatError(f"not QuakeML, or damaged: {error}") from None
    if "quakeml-rt" in root.tag:
        raise FormatError("QuakeML-RT, the form for messages, is not read; convert it to plain QuakeML")
    try:
        with quietly() as caught:
            events = obspy.read_events(io.BytesIO(_TYPE.sub("", text).encode()), format="QUAKEML")
    except Exception as error:
        reason = explain(error).removeprefix("Internal error, nothing was changed: ")
        raise FormatError(f"not QuakeML, or damaged: {reason.split(':')[0]}") from None
    listing = listing_of(events)
    return listing._replace(warnings=[*remarks_in(caught)[:3], *listing.warnings])
