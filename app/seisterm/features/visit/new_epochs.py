"""Turns the values that go in into the new epochs of their channels."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from seisterm import __version__
from seisterm.core.errors import SeistermError
from seisterm.core.names import about
from seisterm.core.text import exact
from seisterm.core.time import date, date_and_clock
from seisterm.dsp.estimates import Estimate
from seisterm.features.visit.epoch_targets import Target, Targets
from seisterm.features.visit.proposals import Proposal, root_words
from seisterm.io.metadata import validator
from seisterm.io.metadata.measurements import Measurement
from seisterm.io.metadata.station_file import Revision, StationFile
from seisterm.runtime.jobs import tracked


class NewEpochs(NamedTuple):
    revisions: dict[StationFile, list[Revision]]
    warnings: list[str]


def _value_words(proposal: Proposal) -> str:
    if proposal.quantity == "poles":
        moved = [root for root in proposal.measurement.roots if root.after.imag >= 0]
        return "; ".join(f"{r.kind} {root_words(r.after, 5)} rad/s (was {root_words(r.before, 5)})" for r in moved)
    unit = " degrees" if proposal.unit == "°" else f" {proposal.unit}".rstrip()
    value = proposal.new.words() if proposal.new.uncertainty else exact(proposal.new.value)
    return f"{proposal.quantity} {value}{unit}"


def _comment(measurement: Measurement, proposals: Sequence[Proposal]) -> str:
    """Return a sentence in ASCII, since comments are carried on into SEED."""
    test = f"{measurement.test} on {measurement.id}"
    if measurement.reference:
        test += f" against {measurement.reference}"
    if measurement.start is not None and measurement.end is not None:
        test += f", {date_and_clock(measurement.start)} to {date_and_clock(measurement.end)} UTC"
    values = "; ".join(map(_value_words, proposals)).replace("±", "+/-")
    intervals = " Intervals are 95%." if any(each.new.uncertainty for each in proposals) else ""
    failed = "" if measurement.is_sound else " The test failed its own check of quality."
    return f"Measured by Seisterm {__version__}, {test}: {values}.{intervals}{failed}"


def _revision(target: Target, taken: Sequence[Proposal], targets: Targets, since: int, warnings: list[str]) -> Revision:
    epoch = target.epoch
    by_test = defaultdict(list)
    for proposal in taken:
        by_test[proposal.measurement].append(proposal)
    values = {each.quantity: each.new for each in taken}
    revision = Revision(epoch, since, [_comment(*each) for each in by_test.items()])
    if values.keys() - {"azimuth", "dip"}:
        moved = [root for each in taken if each.quantity == "poles" for root in each.measurement.roots]
        factor = next((each.new.value / each.old for each in taken if each.quantity == "gain" and each.old), None)
        revised = targets.stages(target).revised(values.get("period"), values.get("damping"), moved, factor)
        revision = replace(revision, response=revised.response, errors=revised.errors)
        if revised.is_contradictory:
            warnings.append(about(target.id, "its stages and its sensitivity disagree as before; have that mended"))
    azimuth, dip = values.get("azimuth"), values["dip"].value if "dip" in values else None
    # The validator wants both angles. An azimuth is a horizontal's, and a vertical's is 0.
    if azimuth and dip is None and epoch.dip is None:
        dip = 0.0
    if dip is not None and azimuth is None and epoch.azimuth is None:
        azimuth = Estimate(0.0, 0.0)
    warnings += validator.orientation_faults(target.id, azimuth and azimuth.value, dip)
    return replace(revision, azimuth=azimuth, dip=dip)


def _stream_warnings(proposal: Proposal, changed: Collection[Target]) -> Iterator[str]:
    """Yield a warning for each epoch that the user may expect to get the value, and that does not."""
    assert proposal.streams
    for other in proposal.streams.unlike:
        if other not in changed:
            yield f"{other.id} stays as it is, since its sensor is described otherwise than {proposal.measurement.id}'s"
    for later in proposal.streams.later:
        if later not in changed:
            since = date(later.epoch.since)
            yield about(later.id, f"its later epoch keeps the old values; update that too, with from={since}")


def new_epochs(taken: Sequence[Proposal], targets: Targets, since: int) -> NewEpochs:
    """Return the revisions of each file that those values change."""
    by_target = defaultdict(list)
    for proposal in taken:
        assert proposal.streams
        for target in (proposal.streams.measured, *proposal.streams.others):
            by_target[target].append(proposal)
    result = NewEpochs({}, [warning for each in taken for warning in _stream_warnings(each, by_target)])
    for target, own in tracked(list(by_target.items())):
        try:
            revision = _revision(target, own, targets, since, result.warnings)
        except SeistermError as error:
            error.add_place(target.id)
            raise
        result.revisions.setdefault(target.file, []).append(revision)
    return result
