"""Declares the parameters that give a sensor: its name, its constants, and their changes over time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from seisterm.core.errors import SeistermError
from seisterm.core.response import Response, Sensor
from seisterm.core.text import exact, excerpt
from seisterm.core.time import DAY, EARLIEST, date, parse_iso, short_iso
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.instrument import root_doubts
from seisterm.io.metadata.sensor_past import Constants, Held
from seisterm.language.parameters import Lettered, Number, Numbers, Parameter
from seisterm.language.scope import Scope
from seisterm.language.syntax import quote, statements, words
from seisterm.session.context import Context

_MOST_ROOTS = 30


def _constant(name: str, help: str, unit: str = "", least: float = 1e-9, most: float = 1e12) -> Number:
    return Number(name, help, None, unit=unit, least=least, most=most, positional=False)


class _Roots(Parameter):
    """Takes complex numbers separated by commas, as in `-1.083,-97.34+400.7j,-97.34-400.7j`."""

    def parse(self, text: str, scope: Scope) -> tuple[complex, ...]:
        try:
            roots = tuple(complex(part.strip().lower().replace("i", "j")) for part in text.split(","))
        except ValueError:
            raise SeistermError(f"{excerpt(text)} is not a list such as -1.08,-97+401j,-97-401j") from None
        if len(roots) > _MOST_ROOTS or not all(abs(root) < 1e7 for root in roots):
            raise SeistermError(f"{self.name} are at most {_MOST_ROOTS}, each below 1e7 rad/s")
        doubts = root_doubts(roots, ()) if self.name == "poles" else root_doubts((), roots)
        if doubts or (self.name == "poles" and not all(root.real for root in roots)):
            raise SeistermError(doubts[0] if doubts else "a pole needs a negative real part")
        return roots

    def spell(self, value: tuple[complex, ...]) -> str:
        return ",".join(str(root).strip("()") if root.imag else exact(root.real) for root in value)

    def limits(self, targets: Lettered) -> str:
        return "rad/s, such as -97+401j,-97-401j"


class Band(Numbers):
    def check(self, value: tuple[float, ...], targets: Lettered) -> None:
        if len(value) != 2 or value[0] >= value[1]:
            raise SeistermError("the band is two rising frequencies, such as 0.01,50")


CONSTANTS = (
    _constant("period", "The free period; or give frequency", "s", 1e-4, 1e5),
    _constant("frequency", "The natural frequency", "Hz", 1e-5, 1e4),
    _constant("damping", "As a share of critical", most=100),
    _constant("gain", "The generator constant as loaded; negative for a reversed sensor", "V/(m/s)", -1e12),
    _constant("microvolts", "The voltage of one count, for a trace in counts", "µV/count"),
    _constant("g0", "From a calibration sheet: the open-circuit generator constant", "V/(m/s)"),
    _constant("rc", "From a sheet: the coil's resistance", "ohm"),
    _constant("rx", "From a sheet: the external resistance", "ohm"),
    _constant("cdr", "From a sheet: the critical damping resistance", "ohm"),
    _constant("h0", "From a sheet: the open-circuit damping", least=0, most=100),
    _Roots("poles", "Any further poles", None, positional=False),
    _Roots("zeros", "Any further zeros", None, positional=False),
    _constant("gain-frequency", "Where those leave the gain as it is", "Hz", 1e-5, 1e4),
    Band("band", "F1,F2: where the model is known to hold", None, unit="Hz", least=0, positional=False),
    Parameter("label", "What results call the sensor", None, positional=False),
)


def constant_texts(constants: Constants) -> dict[str, str]:
    """Return the constants as they are typed, by the parameters' names. One that is None has an empty text."""
    given = [each for each in CONSTANTS if each.argument in constants]
    return {p.name: p.spell(constants[p.argument]) if constants[p.argument] else "" for p in given}


class Date(Parameter):
    """Takes a day in UTC, with a time of day or without."""

    def parse(self, text: str, scope: Scope) -> int:
        if (time := parse_iso(text)) is None:
            raise SeistermError(f"{excerpt(text)} is not a date such as 2024-03-01, or 2024-03-01T12:30")
        return time

    def spell(self, value: int) -> str:
        return short_iso(value) if value % DAY else date(value)

    def limits(self, targets: Lettered) -> str:
        return "such as 2024-03-01"


DATE = Date("date", "When they were measured; today if left out", None, positional=False)


class _Changes(Parameter):
    """Takes dates with the constants that change on each, as in `2024-03-01 gain=1490; 2025-01-10 period=119`."""

    def parse(self, text: str, scope: Scope) -> tuple[Held, ...]:
        by_name = {each.name: each for each in CONSTANTS}
        changes = []
        for statement in statements(text):
            first, *others = words(statement.text)
            changed = {}
            for key, value, *_ in others:
                if key not in by_name:
                    raise SeistermError(f"{excerpt(key or value)} is no constant; write a change as gain=1490")
                changed[by_name[key].argument] = by_name[key].parse(value, scope) if value else None
            changes.append(Held(DATE.parse(first.value, scope), changed))
        return tuple(sorted(changes, key=lambda change: change.since or EARLIEST))

    def spell(self, value: Sequence[Held]) -> str:
        spelled = []
        for since, changed in value:
            pairs = [f"{name}={quote(text)}" for name, text in constant_texts(changed).items()]
            spelled.append(" ".join([DATE.spell(since or EARLIEST), *pairs]))
        return "; ".join(spelled)

    def limits(self, targets: Lettered) -> str:
        return "such as 2025-01-10 gain=1490"


LATER = _Changes("later", "Later calibrations: each one's date and what it changes", None, positional=False)


def changes_in(timeline: Sequence[Held]) -> list[Held]:
    """Return what each later calibration changes. A constant that it no longer has is None."""
    return [
        Held(since, {name: new.get(name) for name in {**old, **new} if old.get(name) != new.get(name)})
        for (_, old), (since, new) in pairwise(timeline)
    ]


class SensorName(Parameter):
    def options(self, scope: Scope) -> list[str]:
        return [named.name for named in saved_sensors.listing()[0] if " " not in named.name]


def named_sensor(context: Context, name: str) -> saved_sensors.Named:
    """Return the saved or nominal sensor of that name, and warn of what is not used of its file."""
    named = saved_sensors.find(name)
    if named.caution:
        context.warn(f"{named.name}: {named.caution}")
    return named


def calibrated_response(sensor: Sensor, saved_as: str, since: int | None) -> Response:
    """Return the sensor's response, whose description says which calibration of which saved sensor it is."""
    words = [sensor.description]
    if saved_as:
        words.append(f"saved as {saved_as}")
    if since is not None:
        words.append(f"calibration of {date(since)}")
    return replace(sensor.response, description=", ".join(words), saved_as=saved_as)
