"""Chooses which of the measured values go into the metadata."""

import math
from collections.abc import Sequence
from enum import Enum
from itertools import combinations
from typing import NamedTuple

from seisterm.core.channel_codes import id_matches
from seisterm.core.errors import ParameterError
from seisterm.core.text import excerpt
from seisterm.features.responses.nominal import Tolerances
from seisterm.features.visit.proposals import Proposal
from seisterm.features.visit.revised_response import place_of
from seisterm.results.checks import grade_of


class Fate(Enum):
    """Says whether a value goes in, or why not. Each has its words for people."""

    TAKEN = "taken"
    UNWANTED = "left out"
    UNSOUND = "test failed"
    SURPASSED = "other taken"
    DISPUTED = "disputed"
    AS_BEFORE = "unchanged"
    IMPOSSIBLE = "no place"


class Wishes(NamedTuple):
    """Holds the places, among the proposals, of those that the user wants in and of those that they want out."""

    take: frozenset[int] = frozenset()
    without: frozenset[int] = frozenset()


def places_named(proposals: Sequence[Proposal], parameter: str, text: str | None) -> frozenset[int]:
    """Return the places of the values that a list of numbers, quantities, tests and channels names."""
    places: set[int] = set()
    for word in (part.strip().lower() for part in text.split(",")) if text else ():
        named = {
            place
            for place, each in enumerate(proposals)
            if word in (str(place + 1), each.quantity, each.measurement.test) or id_matches(each.measurement.id, word)
        }
        if not named:
            raise ParameterError(parameter, f"no value has the number, quantity, test or channel {excerpt(word)}")
        places |= named
    return frozenset(places)


def _shared_roots(first: Proposal, second: Proposal) -> list[tuple[complex, complex]]:
    """Return where each of two fits has put the roots that both have moved."""
    pairs = []
    for own in first.measurement.roots:
        others = [other for other in second.measurement.roots if other.kind == own.kind]
        if (place := place_of(own.before, [other.before for other in others])) is not None:
            pairs.append((own.after, others[place].after))
    return pairs


def are_rivals(first: Proposal, second: Proposal) -> bool:
    """Return whether both are values for the same thing, so that only one can go in."""
    if not (first.streams and second.streams and first.quantity == second.quantity):
        return False
    if second.streams.measured not in (first.streams.measured, *first.streams.others):
        return False
    return first.quantity != "poles" or bool(_shared_roots(first, second))


def _agree(first: Proposal, second: Proposal) -> bool:
    """Return whether either would be ok against metadata that holds the other, at the usual tolerances."""
    usual = Tolerances()
    if first.quantity == "poles":
        return all(abs(one / other - 1) * 100 <= usual.gain for one, other in _shared_roots(first, second))
    one, other = first.new, second.new
    if first.quantity in ("azimuth", "dip"):
        turn = (one.value - other.value + 180) % 360 - 180
        return grade_of(turn, math.hypot(one.uncertainty, other.uncertainty), usual.azimuth) == "ok"
    ratio = one.value / other.value
    if first.quantity == "gain" and first.old and second.old:  # They may be in different units.
        ratio *= second.old / first.old
    spread = math.hypot(one.uncertainty / one.value, other.uncertainty / other.value)
    return grade_of(100 * (ratio - 1), 100 * spread, getattr(usual, first.quantity)) == "ok"


def _doubt(proposal: Proposal) -> tuple[float, int]:
    """Return a key that is least for the most exact value, and of equal ones for the latest."""
    measurement = proposal.measurement
    if proposal.quantity in ("period", "damping"):  # Both come from one test, since their errors go together.
        estimates = filter(None, (measurement.period, measurement.damping))
        spread = math.hypot(*(each.uncertainty / each.value for each in estimates if each.value))
    elif proposal.quantity == "gain":
        spread = proposal.new.uncertainty / proposal.new.value
    elif proposal.quantity == "poles":
        spread = 1 / len(measurement.roots)
    else:
        spread = proposal.new.uncertainty
    return spread, -(measurement.start or 0)


def _own_fate(proposal: Proposal, place: int, wishes: Wishes) -> Fate:
    if proposal.obstacle:
        return Fate.IMPOSSIBLE
    if place in wishes.without:
        return Fate.UNWANTED
    return Fate.TAKEN if proposal.measurement.is_sound or place in wishes.take else Fate.UNSOUND


def fates_of(proposals: Sequence[Proposal], wishes: Wishes) -> list[Fate]:
    """Return what becomes of each value.

    Of rivals that agree, the most exact goes in. Of rivals that do not, none does, unless the user has taken one.
    """
    fates = [_own_fate(each, place, wishes) for place, each in enumerate(proposals)]
    running = [place for place, fate in enumerate(fates) if fate is Fate.TAKEN]
    running.sort(key=lambda place: (place not in wishes.take, _doubt(proposals[place])))
    while running:
        best, *others = running
        rivals = [place for place in others if are_rivals(proposals[best], proposals[place])]
        peers = [best, *(place for place in rivals if (place in wishes.take) == (best in wishes.take))]
        pairs = combinations((proposals[place] for place in peers), 2)
        is_disputed = not all(_agree(*pair) for pair in pairs)
        for place in rivals:
            fates[place] = Fate.DISPUTED if is_disputed else Fate.SURPASSED
        if is_disputed:
            fates[best] = Fate.DISPUTED
        running = [place for place in others if place not in rivals]
    return [Fate.AS_BEFORE if f is Fate.TAKEN and p.is_as_before else f for p, f in zip(proposals, fates, strict=True)]


def toggled(proposals: Sequence[Proposal], wishes: Wishes, place: int) -> Wishes:
    """Return the wishes with that value left out if it goes in now, and otherwise taken in place of its rivals."""
    if fates_of(proposals, wishes)[place] is Fate.TAKEN:
        return Wishes(wishes.take - {place}, wishes.without | {place})
    others = {other for other in wishes.take if not are_rivals(proposals[place], proposals[other])}
    return Wishes(frozenset({*others, place}), wishes.without - {place})
