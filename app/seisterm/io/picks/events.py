"""Converts between picks and ObsPy's events, through which every format but CSV passes."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from seisterm.core.channel_codes import codes_of
from seisterm.core.picks import Pick, Polarity
from seisterm.core.text import counted, printable, some_of
from seisterm.core.time import checked_time, date_and_clock
from seisterm.io.picks.listing import Listed, Listing, checked_uncertainty, is_pick_name
from seisterm.runtime.jobs import tracked

_POLARITIES: dict[Polarity, str] = {"up": "positive", "down": "negative"}
# A name that is typed becomes capitals, but location programs know these phases only as IASPEI spells them.
_SPELLINGS = (
    "Pg Pb Pn Sg Sb Sn Lg Rg PmP SmS PmS SmP PcP ScS PcS ScP Pdif Sdif Pdiff Sdiff PKPab PKPbc PKPdf SKSac SKSdf"
)
_PHASES = {phase.upper(): phase for phase in _SPELLINGS.split()}
_OLDER_NAMES = {"P*": "Pb", "S*": "Sb", "P'": "PKP", "P'P'": "PKPPKP"}
_LONGEST_CODE = 8
_OWN_NAME = "trace: "  # Begins the comment that holds a name which is no SEED id.


def identifier(kind: str, subject: object) -> str:
    """Return a resource id that is the same for the same picks in each export, and differs for other picks."""
    return f"smi:local/seisterm/{kind}/{hashlib.sha256(repr(subject).encode()).hexdigest()[:20]}"


def obspy_pick(listed: Listed) -> Any:
    from obspy import UTCDateTime
    from obspy.core import event

    pick = listed.pick
    name = printable(listed.id)
    codes = [code[:_LONGEST_CODE] for code in codes_of(name)]
    made = event.Pick(
        resource_id=identifier("pick", listed),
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


def obspy_event(picks: Sequence[Listed]) -> Any:
    from obspy.core.event import Event

    return Event(resource_id=identifier("event", picks), picks=list(map(obspy_pick, picks)))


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


def _preferred_origin(event: Any) -> Any:
    """Return the event's own preferred origin, or None. ObsPy's method may find one of another file with that id."""
    return next((origin for origin in event.origins if str(origin.resource_id) == str(event.preferred_origin_id)), None)


def _phase_name(phase: object) -> str:
    name = str(phase or "").strip()
    return _OLDER_NAMES.get(name, name)


def _arrival_phases(event: Any) -> dict[str, str]:
    """Return the phases by their picks' ids: from the preferred origin, and else from the last that is not rejected."""
    preferred = _preferred_origin(event)
    origins = sorted(event.origins, key=lambda origin: (origin is preferred, origin.evaluation_status != "rejected"))
    phases = ((str(arrival.pick_id), _phase_name(arrival.phase)) for origin in origins for arrival in origin.arrivals)
    return {pick_id: phase for pick_id, phase in phases if is_pick_name(phase)}


def _superseded(event: Any, names: Mapping[int, str]) -> set[int]:
    """Return the places of the automatic picks for whose channel and phase the preferred origin uses another."""
    preferred = _preferred_origin(event)
    if preferred is None:
        return set()
    used = {str(arrival.pick_id) for arrival in preferred.arrivals}
    in_use = set()
    unused = {}
    for place, pick in enumerate(event.picks):
        if pick.waveform_id is None or pick.evaluation_status == "rejected":
            continue
        if str(pick.resource_id) in used:
            in_use |= {(_trace_id(pick), names[place]), (_trace_id(pick), pick.phase_hint)}
        elif pick.evaluation_mode == "automatic":
            unused[place] = _trace_id(pick), names[place]
    return {place for place, reading in unused.items() if reading in in_use}


def _listed(pick: Any, name: str) -> Listed:
    polarity = next((ours for ours, theirs in _POLARITIES.items() if theirs == pick.polarity), None) or ""
    is_automatic = pick.evaluation_mode == "automatic"
    own = Pick(name, checked_time(pick.time.ns), polarity, _uncertainty(pick.time_errors), is_automatic)
    return Listed(_trace_id(pick), own)


def listing_of(events: Sequence[Any]) -> Listing:
    """Return the picks of events as ObsPy holds them, with remarks on those that are skipped.

    A pick's hint is the picker's guess, and an arrival's phase is what the location made of it. So that counts first.
    """
    picks = []
    unnamed = []
    unusable = 0
    skipped: Counter[str] = Counter()
    for event in tracked(events):
        phases = _arrival_phases(event)
        names = dict(enumerate(phases.get(str(pick.resource_id), _phase_name(pick.phase_hint)) for pick in event.picks))
        superseded = _superseded(event, names)
        of_amplitudes = {str(amplitude.pick_id) for amplitude in event.amplitudes}
        for place, pick in enumerate(event.picks):
            name = names[place]
            if pick.evaluation_status == "rejected":
                skipped["marked as rejected"] += 1
            elif place in superseded:
                skipped["set automatically, and replaced in the preferred origin"] += 1
            elif pick.time is None or pick.waveform_id is None:
                unusable += 1
            elif is_pick_name(name):
                picks.append(_listed(pick, name))
            elif not name and str(pick.resource_id) in of_amplitudes:
                skipped["with an amplitude but no phase"] += 1
            else:
                unnamed.append(f"{name or 'no name'} at {date_and_clock(checked_time(pick.time.ns))}")
    warnings = []
    if unusable:
        warnings.append(f"skipped {counted(unusable, 'pick')} without a time or a channel")
    if unnamed:
        warnings.append(f"skipped {counted(len(unnamed), 'pick')} whose phase cannot name one: {some_of(unnamed, 2)}")
    return Listing(picks, warnings, [f"Skipped {counted(count, 'pick')} {why}" for why, count in skipped.items()])
