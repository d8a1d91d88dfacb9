"""The parameters that describe a sensor, and the sensor that they give."""

from collections.abc import Collection, Mapping
from typing import Any

from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import Sensor
from seisterm.core.text import exact, excerpt, listed
from seisterm.io.metadata.instrument import root_doubts
from seisterm.io.metadata.saved_sensors import constants_of
from seisterm.language.parameters import Lettered, Number, Numbers, Parameter
from seisterm.language.scope import Scope

_SHEET = ("g0", "rc", "rx", "cdr", "h0")


def _constant(name: str, help: str, unit: str = "", least: float = 1e-9, most: float = 1e12) -> Number:
    return Number(name, help, None, unit=unit, least=least, most=most, positional=False)


_MOST_ROOTS = 30


class _Roots(Parameter):
    """Separated by commas, as in `-1.083,-97.34+400.7j,-97.34-400.7j`."""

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


class _Span(Numbers):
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
    _Span("band", "F1,F2: where the model is known to hold", None, unit="Hz", least=0, positional=False),
    Parameter("label", "What results call the sensor", None, positional=False),
)


def _from_sheet(sheet: Mapping[str, float], given: Collection[str]) -> dict[str, float]:
    """The gain, the damping or both, as far as a calibration sheet's values were given."""
    found = {}
    only_resistances = bool(sheet) and sheet.keys() <= {"rc", "rx"}
    for result, own in (("gain", ("g0",)), ("damping", ("cdr", "h0"))):
        if not (sheet.keys() & own or only_resistances):
            continue
        if lacking := [name for name in (*own, "rc", "rx") if name not in sheet]:
            raise ParameterError(
                lacking[0], f"for the {result}, a calibration sheet also needs {listed(lacking, 'and')}"
            )
        if result in given:
            raise ParameterError(result, f"give {result} or {own[0]}, not both")
        loop = sheet["rx"] + sheet["rc"]
        found[result] = sheet["g0"] * sheet["rx"] / loop if result == "gain" else sheet["h0"] + sheet["cdr"] / loop
    return found


def sensor_from(given: Mapping[str, Any], base: Mapping[str, Any]) -> Sensor:
    """`base` supplies what is not given."""
    values = {name: value for name, value in given.items() if value is not None}
    if "frequency" in values:
        if "period" in values:
            raise ParameterError("frequency", "give period or frequency, not both")
        values["period"] = 1 / values.pop("frequency")
    sheet = {name: values.pop(name) for name in _SHEET if name in values}
    values |= _from_sheet(sheet, values)
    if "label" in base and values.keys() & {"period", "damping", "gain"}:
        values.setdefault("label", base["label"].removeprefix("nominal "))
    values = {**base, **values}
    if values.get("gain") == 0:
        raise ParameterError("gain", "the gain cannot be 0")
    if lacking := [name for name in ("period", "damping", "gain") if name not in values]:
        otherwise = "its sheet's g0, rc, rx, cdr and h0" if base else "the name of a saved one"
        raise ParameterError(lacking[0], f"a sensor needs {listed(lacking, 'and')}, or {otherwise}")
    return Sensor(**values)


def as_typed(sensor: Sensor) -> dict[str, str]:
    constants = constants_of(sensor)
    return {p.name: p.spell(constants[p.argument]) for p in CONSTANTS if p.argument in constants}
