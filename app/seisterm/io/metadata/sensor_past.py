"""Holds a sensor's calibrations, and works out which constants held at each time."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from seisterm.core.time import EARLIEST

NEEDED = ("period", "damping", "gain")
TYPED = "typed"  # The method of constants that no test gave.
_ROUND_FIGURE = 0.05  # A value entered into a test, this near a measured one, only stands in for that.
Constants = Mapping[str, Any]  # By the names of Sensor's fields.


class FittedRoot(NamedTuple):
    """Holds a further pole or zero in rad/s, before and after its fit."""

    kind: Literal["pole", "zero"]
    before: complex
    after: complex
    uncertainty: complex  # Half the 95% interval of each part.


@dataclass(frozen=True)
class Calibration:
    """Holds what one calibration says itself. The rest is carried over on reading, so that entries are independent."""

    values: Constants  # Measured, or given by the user.
    uncertainties: Mapping[str, float] = field(default_factory=dict)  # Half the 95% interval of each measured value.
    fitted: tuple[FittedRoot, ...] = ()
    assumed: Constants = field(default_factory=dict)  # From the record's response, for what no calibration gives.
    date: int | None = None  # In nanoseconds since 1970. A sensor of an earlier release has none.
    since: int | None = None  # The start of its record on that day, from which it holds.
    channel: str = ""
    method: str = ""  # The test's command, or TYPED.
    checksums: Mapping[str, str] = field(default_factory=dict)  # SHA-256, by the names of the record's files.
    note: str = ""
    stands_alone: bool = False  # Whether nothing is carried over into it.
    corrects: bool = False  # Whether it holds in place of the one before it.

    @property
    def time(self) -> int:
        """Return its date for sorting, in which one without a date comes first."""
        return EARLIEST if self.date is None else self.date

    @property
    def station(self) -> str:
        """Return the network and station of its channel, or an empty text if that has no codes."""
        return self.channel.rsplit(".", 2)[0].strip(".") if self.channel.count(".") == 3 else ""

    def states(self, name: str) -> bool:
        """Return whether it measured that value or was typed for it. What is entered into a test is only its input."""
        return name in self.uncertainties or (name in self.values and self.method in ("", TYPED))

    def has_results_of(self, other: "Calibration") -> bool:
        """Return whether both have the same values and intervals from the same channel."""
        names = ("values", "uncertainties", "channel", "stands_alone")
        return all(getattr(self, name) == getattr(other, name) for name in names)


class Held(NamedTuple):
    """Holds a sensor's constants from a time until the next calibration. The first hold before their time too."""

    since: int | None
    constants: Constants


def is_whole(constants: Constants) -> bool:
    return all(name in constants for name in NEEDED)


def _own_values(
    calibration: Calibration, before: Constants, measured: Collection[str], earlier_fits: Sequence[FittedRoot]
) -> dict[str, Any]:
    """Return the calibration's values, with what it could not see of them taken from the earlier ones.

    `measured` names those of the values `before` it that a test has found.
    """
    values = dict(calibration.values)
    for name in ("period", "damping"):
        is_entered = name in values and not calibration.states(name)
        if is_entered and name in measured and abs(values[name] / before[name] - 1) < _ROUND_FIGURE:
            del values[name]
    if "gain" in calibration.uncertainties:  # A test gives its size, and a reversed sensor stays so.
        values["gain"] = math.copysign(values["gain"], before.get("gain", values["gain"]))
    if calibration.fitted:  # A fit in one band leaves the roots of another as the metadata has them.
        for root in earlier_fits:
            roots = list(values.get(f"{root.kind}s", ()))
            if root.before in roots:
                roots[roots.index(root.before)] = root.after
                values[f"{root.kind}s"] = tuple(roots)
    return values


def carried_over(calibrations: Sequence[Calibration]) -> list[Constants]:
    """Return all of the sensor's constants at each of the calibrations, which are in order of time."""
    own: dict[str, Any] = {}
    assumed: dict[str, Any] = {}
    measured: set[str] = set()
    fits: list[FittedRoot] = []
    found: list[Constants] = []
    for each in calibrations:
        if each.stands_alone:
            own, assumed, measured, fits = {}, {}, set(), []
        if each.assumed and not is_whole(own):
            assumed = dict(each.assumed)
        # An assumed gain and its digitizer may be right only as a product, so neither goes with another's.
        if "gain" in each.assumed and "gain" not in own:
            own.pop("microvolts", None)
        values = _own_values(each, own, measured, fits)
        own |= values
        measured = measured - values.keys() | each.uncertainties.keys()
        if "gain" in own:
            assumed.pop("microvolts", None)
        if each.fitted:
            fitted_anew = {root.before for root in each.fitted}
            fits = [*(root for root in fits if root.before not in fitted_anew), *each.fitted]
        elif each.values.keys() & {"poles", "zeros"}:
            fits = []
        found.append({name: value for name, value in (assumed | own).items() if value})
    for number in reversed(range(len(found) - 1)):
        if not is_whole(found[number]):
            found[number] = {**found[number + 1], **found[number]}
    return found


def timeline_of(calibrations: Sequence[Calibration]) -> list[Held]:
    """Return the constants that held at each time. Of calibrations that hold from one time, the last counts."""
    held: dict[int, Constants] = {}
    since = EARLIEST
    for each, constants in zip(calibrations, carried_over(calibrations), strict=True):
        if not (each.corrects and held):
            since = max(since, each.since or each.time)
        held[since] = constants
    return [Held(None if since == EARLIEST else since, constants) for since, constants in held.items()]


def held_at(timeline: Sequence[Held], time: int) -> Held:
    """Return the constants that held at that time, or the earliest for a time before all."""
    return next((each for each in reversed(timeline) if (each.since or EARLIEST) <= time), timeline[0])
