"""Holds each measured value against the metadata that it would replace."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

from seisterm.core.channel_codes import component_of
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.text import brief, compact
from seisterm.dsp.estimates import Estimate
from seisterm.features.visit.epoch_targets import Streams, Targets
from seisterm.features.visit.revised_response import Stages
from seisterm.io.metadata.epochs import Epoch
from seisterm.io.metadata.measurements import Measurement, MovedRoot

Quantity = Literal["period", "damping", "poles", "gain", "azimuth", "dip"]


class Line(NamedTuple):
    """Shows old against new, in numbers and in words. For a pole or a zero the numbers are its frequency."""

    name: str
    unit: str
    old: float | None
    new: float
    uncertainty: float | None
    old_words: str
    new_words: str


@dataclass(frozen=True, eq=False)
class Proposal:
    """Holds one value of one test. The poles and zeros of a fit are one value, since they hold only together."""

    measurement: Measurement
    quantity: Quantity
    new: Estimate  # As it is to be written. Of poles it says nothing.
    unit: str = ""
    old: float | None = None
    streams: Streams | None = None
    obstacle: str = ""  # Why it cannot go in, in a few words.

    @property
    def is_as_before(self) -> bool:
        return self.quantity == "dip" and self.new.value == self.old

    @property
    def lines(self) -> list[Line]:
        if self.quantity == "poles":
            moved = self.measurement.roots
            # One line stands for both of a conjugate pair.
            return [_root_line(root) for root in moved if root.after.imag >= 0]
        value, uncertainty = self.new
        unit = self.unit if self.unit in ("", "°") else f" {self.unit}"
        # The unit of a gain is too long to stand twice in a row.
        old = "" if self.old is None else compact(self.old) + ("" if self.quantity == "gain" else unit)
        return [Line(self.quantity, self.unit, self.old, value, uncertainty or None, old, compact(value) + unit)]


def root_words(root: complex, digits: int = 3) -> str:
    """Return a real root, or a complex one together with its conjugate."""
    return brief(root.real, digits) + (f"±{brief(abs(root.imag), digits)}i" if root.imag else "")


def _root_line(root: MovedRoot) -> Line:
    old, new = (abs(each) / (2 * math.pi) for each in (root.before, root.after))
    return Line(root.kind, "Hz", old, new, None, root_words(root.before), root_words(root.after))


def _bare_proposals(measurement: Measurement) -> Iterator[Proposal]:
    nothing = Estimate(0.0, 0.0)
    values: list[tuple[Quantity, Estimate | None, str]] = [
        ("period", measurement.period, "s"),
        ("damping", measurement.damping, ""),
        ("poles", nothing if measurement.roots else None, ""),
        ("gain", measurement.gain, measurement.gain_unit),
        ("azimuth", measurement.azimuth, "°"),
        ("dip", None if measurement.dip is None else Estimate(measurement.dip, 0.0), "°"),
    ]
    for quantity, value, unit in values:
        if value:
            yield Proposal(measurement, quantity, Estimate(*map(float, value)), unit)


def _old_corner(proposal: Proposal, stages: Stages) -> float:
    if not stages.corner:
        raise SeistermError("its response has no such corner")
    return 1 / stages.corner.frequency if proposal.quantity == "period" else stages.corner.damping


def _old_gain(proposal: Proposal, stages: Stages) -> float:
    gains = stages.gains(proposal.unit)
    if not gains:
        raise SeistermError(f"its response gives no gain in {proposal.unit}")
    if proposal.measurement.reference:
        return gains[0]
    # On a table, the user has said what a count is in volts, and may have meant those before an amplifier.
    return min(gains, key=lambda gain: abs(math.log(proposal.new.value / gain)))


def _is_reversed(stages: Callable[[], Stages]) -> bool:
    try:
        return stages().is_reversed
    except SeistermError:  # An orientation needs no response.
        return False


def _oriented(proposal: Proposal, epoch: Epoch, is_reversed: bool) -> Proposal:
    """Return an azimuth or a dip as it is written beside a response that may turn the sign itself."""
    value, uncertainty = proposal.new
    if proposal.quantity == "azimuth":
        azimuth = round(value + (180 if is_reversed else 0), 2) % 360
        return replace(proposal, old=epoch.azimuth, new=Estimate(round(azimuth, 2), uncertainty))
    dip = -value if is_reversed else value
    # A test tells only up from down, so a tilt that the metadata states is kept.
    return replace(proposal, old=epoch.dip, new=Estimate(math.copysign(epoch.dip or dip, dip), 0.0))


def _against_metadata(proposal: Proposal, targets: Targets, streams: Streams) -> Proposal:
    if not math.isfinite(proposal.new.value):
        raise SeistermError("it is no number")
    if not math.isfinite(proposal.new.uncertainty):
        raise SeistermError("it has no interval")
    if proposal.quantity in ("azimuth", "dip"):
        return _oriented(proposal, streams.measured.epoch, _is_reversed(lambda: targets.stages(streams.measured)))
    stages = targets.stages(streams.measured)
    if proposal.quantity == "poles":
        if len(stages.places_of(proposal.measurement.roots)) < len(proposal.measurement.roots):
            raise SeistermError("they were fitted from another response")
        return proposal
    if proposal.new.value <= 0:
        raise SeistermError("it is not above 0")
    return replace(proposal, old=(_old_gain if proposal.quantity == "gain" else _old_corner)(proposal, stages))


def proposals_of(measurements: Sequence[Measurement], targets: Targets, since: int) -> list[Proposal]:
    """Return every measured value, with the old one and the epochs that it would change, or with its obstacle."""
    proposals = []
    for measurement in measurements:
        for proposal in _bare_proposals(measurement):
            try:
                streams = targets.streams_of(measurement, since)
                proposals.append(_against_metadata(replace(proposal, streams=streams), targets, streams))
            except CancelledError:
                raise
            except SeistermError as error:
                proposals.append(replace(proposal, obstacle=str(error)))
    order = get_args(Quantity)
    return sorted(proposals, key=lambda each: (component_of(each.measurement.id), order.index(each.quantity)))
