"""Holds a visit's tests against each other, so that one fault is listed once, and on the channel that has it."""

from collections.abc import Sequence

from seisterm.core.channel_codes import component_of, instrument_of, station_of
from seisterm.core.time import SECOND, parse_iso
from seisterm.features.side_by_side.pair_checks import with_majority
from seisterm.features.state.method.time_jerks import SPREAD
from seisterm.results.checks import Check

_SLACK = 1.5  # The factor by which a slow channel's gap may exceed the jerk that made it.


def _is_break(check: Check) -> bool:
    return check.kind == "health" and check.quantity in ("gaps", "overlaps")


def _seems_dead(check: Check) -> bool:
    """Return whether the check is of an accelerometer that is either dead or too coarse for the background."""
    return (check.kind, check.quantity, check.verdict) == ("health", "dead", "warn")


def is_provisional(check: Check) -> bool:
    """Return whether a later test may yet take the check off the list, or change it."""
    return check.kind == "pair" or _is_break(check) or _seems_dead(check)


def _is_made_by(jerks: Check, gap: Check) -> bool:
    """Return whether a channel's longest gap or overlap is one of the time jerks."""
    if gap.start is None or gap.end is None or station_of(gap.ids[0]) != station_of(jerks.ids[0]):
        return False
    return any(
        abs((parse_iso(jerk["time"]) or 0) - gap.start) < SPREAD
        and gap.end - gap.start <= _SLACK * abs(jerk["seconds"] or 0) * SECOND
        for jerk in jerks.details["jerks"]
    )


def without_explained(checks: Sequence[Check]) -> list[Check]:
    """Return the checks without a time jerk's gaps, and without doubts of channels that follow a sensor beside them."""
    jerks = [check for check in checks if check.is_off and "jerks" in check.details]
    compared = (check for check in checks if check.kind == "pair" and check.measured is not None)
    alive = {component_of(check.ids[0]) for check in compared}
    return [
        check
        for check in checks
        if not (_is_break(check) and any(_is_made_by(each, check) for each in jerks))
        and not (_seems_dead(check) and component_of(check.ids[0]) in alive)
    ]


def faulty_references(checks: Sequence[Check]) -> set[str]:
    """Return the sensors, by `instrument_of`, that others were held against and that a third or a coil shows wrong."""
    pairs = [check for check in with_majority(checks) if check.kind == "pair" and check.is_off]
    faulty = {instrument_of(check.ids[1]) for check in pairs if check.details.get("at_fault") == check.ids[1]}
    periods = [check for check in checks if check.kind != "pair" and check.quantity == "period"]
    off = {instrument_of(check.ids[0]) for check in periods if check.is_off}
    right = {component_of(check.ids[0]) for check in periods if check.verdict == "ok"}
    for check in (each for each in pairs if each.quantity == "period"):
        blamed, other = map(instrument_of, check.ids[:2])
        if blamed not in off and (other in off or component_of(check.ids[0]) in right):
            faulty.add(other)
    return faulty
