"""Reads and writes picks in QuakeML 1.2, through ObsPy."""

import hashlib
import io
from collections.abc import Sequence
from typing import Any

from seisterm.core.channel_codes import codes_of
from seisterm.core.errors import FormatError, explain
from seisterm.core.picks import Pick, Polarity
from seisterm.core.text import counted, printable, some_of
from seisterm.core.time import checked_time, iso
from seisterm.io.picks.listing import Listed, Listing, checked_uncertainty, is_pick_name
from seisterm.runtime.jobs import tracked
from seisterm.runtime.library_output import quietly, remarks_in

_POLARITIES: dict[Polarity, str] = {"up": "positive", "down": "negative"}
# A name that is typed becomes capitals, but location programs know these phases only as IASPEI spells them.
_SPELLINGS = (
    "Pg Pb Pn Sg Sb Sn Lg Rg PmP SmS PmS SmP PcP ScS PcS ScP Pdif Sdif Pdiff Sdiff PKPab PKPbc PKPdf SKSac SKSdf"
)
_PHASES = {phase.upper(): phase for phase in _SPELLINGS.split()}
_LONGEST_CODE = 8
_OWN_NAME = "trace: "  # Begins the comment that holds a name which is no SEED id.


def _identifier(kind: str, subject: object) -> str:
    """Return a resource id that is the same for the same picks in each export, and differs for other picks."""
    return f"smi:local/seisterm/{kind}/{hashlib.sha256(repr(subject).encode()).hexdigest()[:20]}"


def obspy_pick(listed: Listed) -> Any:
    from obspy import UTCDateTime
    from obspy.core import event

    pick = listed.pick
    name = printable(listed.id)
    codes = [code[:_LONGEST_CODE] for code in codes_of(name)]
    made = event.Pick(
        resource_id=_identifier("pick", listed),
        time=UTCDateTime(ns=pick.time),
        time_errors=event.QuantityError(uncertainty=pick.uncertainty),
        waveform_id=event.WaveformStreamID(*codes),
        phase_hint=_PHASES.get(pick.name, pick.name),
        polarity=_POLARITIES.get(pick.polarity),
        evaluation_mode="automatic" if pick.automatic else "manual",
    )
    if ".".join(codes) != name:
        made.comments.append(event.Comment(text=_OWN_NAME + name, force_resource_id=False))
    return made


def as_quakeml(events: Sequence[Sequence[Listed]]) -> bytes:
    from obspy.core import event

    written = io.BytesIO()
    with quietly():
        catalogue = event.Catalog(resource_id=_identifier("catalogue", events))
        for picks in tracked(events):
            catalogue.append(event.Event(resource_id=_identifier("event", picks), picks=list(map(obspy_pick, picks))))
        catalogue.write(written, format="QUAKEML")
    return written.getvalue()


def _trace_id(pick: Any) -> str:
    for comment in pick.comments:
        if (comment.text or "").startswith(_OWN_NAME):
            return str(comment.text.removeprefix(_OWN_NAME))
    stream = pick.waveform_id
    codes = stream.network_code, stream.station_code, stream.location_code, stream.channel_code
    return ".".join("" if code in (None, "--") else code.strip() for code in codes)


def _uncertainty(errors: Any) -> float | None:
    """Return a time's uncertainty in seconds, or None. Of two unequal sides, the larger counts."""
    if not errors:
        return None
    sides = errors.uncertainty, errors.lower_uncertainty, errors.upper_uncertainty
    known = [abs(float(side)) for side in sides if side is not None]
    return checked_uncertainty(known[0] if errors.uncertainty is not None else max(known, default=0))


def _events(text: str) -> tuple[Any, list[str]]:
    import obspy

    if "<!DOCTYPE" in text:
        raise FormatError("QuakeML has no DOCTYPE, and this file has one")
    body = text.lstrip()
    if body.startswith("<?xml"):  # It is decoded already, whatever encoding it declares.
        body = body.partition("?>")[2]
    try:
        with quietly() as caught:
            events = obspy.read_events(io.BytesIO(body.encode()), format="QUAKEML")
    except Exception as error:
        reason = explain(error).removeprefix("Internal error, nothing was changed: ")
        raise FormatError(f"not QuakeML, or damaged: {reason.split(':')[0]}") from None
    return events, remarks_in(caught)[:3]


def read_quakeml(text: str) -> Listing:
    events, remarks = _events(text)
    listing = listing_of(events)
    return listing._replace(warnings=[*remarks, *listing.warnings])


def listing_of(events: Sequence[Any]) -> Listing:
    """Return the picks of events as ObsPy holds them, with remarks on those that are skipped."""
    warnings = []
    polarities = {theirs: ours for ours, theirs in _POLARITIES.items()}
    picks = []
    unnamed = []
    unusable = 0
    rejected = 0
    for event in tracked(events):
        phases = {str(arrival.pick_id): arrival.phase for origin in event.origins for arrival in origin.arrivals}
        for pick in event.picks:
            name = str(pick.phase_hint or phases.get(str(pick.resource_id)) or "").strip()
            if pick.evaluation_status == "rejected":
                rejected += 1
            elif pick.time is None or pick.waveform_id is None:
                unusable += 1
            elif not is_pick_name(name):
                unnamed.append(f"{name or 'no name'} at {iso(checked_time(pick.time.ns))}")
            else:
                own = Pick(
                    name,
                    checked_time(pick.time.ns),
                    polarities.get(pick.polarity, ""),
                    _uncertainty(pick.time_errors),
                    automatic=pick.evaluation_mode == "automatic",
                )
                picks.append(Listed(_trace_id(pick), own))
    if unusable:
        warnings.append(f"skipped {counted(unusable, 'pick')} without a time or a channel")
    if unnamed:
        warnings.append(f"skipped {counted(len(unnamed), 'pick')} whose phase cannot name one: {some_of(unnamed, 2)}")
    notes = [f"Skipped {counted(rejected, 'pick')} marked as rejected"] if rejected else []
    return Listing(picks, warnings, notes)
