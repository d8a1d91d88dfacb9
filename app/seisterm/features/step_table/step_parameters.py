"""Declares the parameters of DISPCAL and TILTCAL, reads them from a parameter file, and makes a setup of them."""

import math
import re
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from seisterm.core import units
from seisterm.core.errors import FormatError, ParameterError, SeistermError
from seisterm.core.text import brief, excerpt
from seisterm.features.step_table.method.setup import Controls, Program, Setup
from seisterm.io import parameter_files
from seisterm.language.parameters import OVERWRITE, Choice, FilePath, Flag, Integer, Number, Parameter, parse_number
from seisterm.language.scope import Scope
from seisterm.results.reports import Table
from seisterm.session.workspace import Workspace

AUTO = "auto"
MEASURABLE = ("period", "damping")
_DEGREES_IN = {"mrad": 0.18 / math.pi, "urad": 0.18e-3 / math.pi, "rad": 180 / math.pi, "arcsec": 1 / 3600, "deg": 1}
_TILT_FORMS = ("step", "angle", "lift", "base")


class _Angle(Number):
    def parse(self, text: str, scope: Scope) -> Any:
        unit = next((unit for unit in _DEGREES_IN if text.lower().endswith(unit)), "")
        return super().parse(repr(parse_number(text, unit) * _DEGREES_IN[unit]) if unit else text, scope)


class _Measurable(Number):
    """Takes a constant of the sensor as a number, or as `auto` if the record is to tell it."""

    def parse(self, text: str, scope: Scope) -> Any:
        return AUTO if text.lower() == AUTO else super().parse(text, scope)

    def spell(self, value: Any) -> str:
        return AUTO if value == AUTO else super().spell(value)


def _or_auto(number: Number) -> _Measurable:
    return _Measurable(**{**vars(number), "help": f"{number.help}; auto or none for the record's own"})


class _Steps(Parameter):
    def parse(self, text: str, scope: Scope) -> frozenset[int]:
        if not re.fullmatch(r"[1-9]\d{0,5}(,[1-9]\d{0,5})*", text, re.ASCII):
            raise SeistermError(f"{excerpt(text)} is not a list of steps, counted from 1, such as 3,8")
        return frozenset(int(number) for number in text.split(","))

    def spell(self, value: frozenset[int]) -> str:
        return ",".join(map(str, sorted(value)))


def _positive(name: str, help: str, unit: str = "", most: float = 1e9) -> Number:
    return Number(name, help, None, unit=unit, least=1e-9, most=most)


PERIOD = Number("period", "The sensor's free period", None, unit="s", least=0.001, most=10_000)
DAMPING = Number("damping", "The sensor's damping, as a share of critical", None, above=0, most=100)
MICROVOLTS = _positive("microvolts", "The voltage of one count; not needed for a record in volts", "µV/count")
NOMINAL = _positive("nominal", "The expected G, to show the deviation from", "V/(m/s)")
_TRUST = Choice(
    "trust",
    "Whose period and damping count where the record contradicts those entered; the record's if left out",
    None,
    choices=("record", "entered"),
)
_BY_PROGRAM: dict[Program, tuple[Parameter, ...]] = {
    "dispcal": (
        _positive("step", "The table's displacement", "mm"),
        NOMINAL,
        Number("shortest", "The shortest rest between two steps", None, unit="s", above=0, most=1e5),
        _positive("misfit", "The largest misfit of a straight rest, relative to the first one's"),
        Number("trim", "What is dropped from each end of a rest", None, unit="s", least=0, most=1e5),
        Number("trend", "For the signals: the start that sets the trend; 0 for all", None, unit="s", least=0, most=1e9),
        Integer("degree", "For the signals: the degree of the baseline polynomial", None, least=0, most=10),
        _positive("evaluate", "For the classic G: how much of each rest is evaluated", "s"),
    ),
    "tiltcal": (
        _positive("step", "The step in acceleration; or give angle, or lift and base", "mm/s^2"),
        _Angle("angle", "The tilt; also as 0.46mrad, 460urad or 95arcsec", None, unit="°", least=1e-9, most=90),
        _positive("lift", "How far one end of the table is raised", "mm"),
        _positive("base", "The table's length from its pivot to the lifted point", "mm"),
        NOMINAL,
        Number(
            "safety",
            "Distance kept from the flanks; 0 tries five and keeps the best",
            None,
            unit="s",
            least=0,
            most=1e5,
        ),
        Number("lowpass", "The low-pass corner's period; 0 for none", None, unit="s", least=0, most=100),
        Integer("order", "The low-pass's order; 2 if left out", None, least=0, most=20),
        _positive("correction", "A factor on G, as for the digitizer's load on the sensor"),
        Flag("pulses", "List each move's start and end in the protocol", None),
        Parameter("title", "A line for the protocol", None),
    ),
}
CONTROLS = ("trend", "degree", "shortest", "misfit", "trim", "evaluate", "safety")
FILES = (
    FilePath("par", "A parameter file, whose data is read in place of an open trace", None),
    Flag("auto", "Find the controls, whatever the parameter file says", False),
    FilePath("out", "A folder for the signals and the protocol", None),
    FilePath("report", "A file for the calibration record, as text or as .md", None),
    FilePath("save-par", "A parameter file to write", None),
    Parameter("save-sensor", "A name to save the result under, for `sensor NAME`", None),
    OVERWRITE,
)


def settings(program: Program) -> tuple[Parameter, ...]:
    """Return the parameters that bear on the result or its record."""
    named = Parameter("sensor", "The sensor's name or serial number", None)
    by_hand = _Steps("drop", "Steps to leave out, such as 3,8", None), _Steps("keep", "Outliers to use anyway", None)
    every = (_or_auto(PERIOD), _or_auto(DAMPING), MICROVOLTS, *_BY_PROGRAM[program], named, *by_hand, _TRUST)
    return tuple(replace(parameter, positional=False) for parameter in every)


def load(path: Path, program: Program) -> tuple[dict[str, Any], Path]:
    """Return the values in a parameter file, and the path of its data file."""
    content = parameter_files.load(path, program)
    values = {}
    for parameter in settings(program):
        if text := content.texts.get(parameter.name):
            try:
                values[parameter.name] = parameter.parse(text, Workspace())
            except SeistermError as error:
                raise FormatError(f"{path}: line {content.lines[parameter.name]}: {error}") from None
    data = parameter_files.data_path(path, content.texts["data"])
    if not data.is_file():
        raise FormatError(f"{path}: line {content.lines['data']}: there is no data file {data}")
    return values, data


def merged(from_file: Mapping[str, Any], given: Mapping[str, Any], auto: bool) -> dict[str, Any]:
    """Return the file's values with those given on top. `auto` drops its controls, and an angle or lift its step."""
    given = {name: value for name, value in given.items() if value is not None}
    replaced = set(CONTROLS) if auto else set()
    if "angle" in given or "lift" in given:
        replaced.add("step")
    return {name: value for name, value in from_file.items() if name not in replaced} | given


def spelled(program: Program, values: Mapping[str, Any]) -> dict[str, str]:
    """Return the values as they would be typed."""
    given = (parameter for parameter in settings(program) if parameter.name in values)
    return {parameter.name: parameter.spell(values[parameter.name]) for parameter in given}


def _step_size(program: Program, values: Mapping[str, Any]) -> float:
    """Return the table's step in m, or in m/s² for a tilt."""
    forms = [name for name in _TILT_FORMS if name in values]
    if forms == ["step"]:
        return float(values["step"]) / 1000
    if forms == ["angle"]:
        return units.GRAVITY * math.sin(math.radians(values["angle"]))
    if forms == ["lift", "base"]:
        if values["lift"] >= values["base"]:
            raise ParameterError("lift", "the lift must be less than the base; both are in mm")
        return float(units.GRAVITY * values["lift"] / values["base"])
    if program == "dispcal":
        raise ParameterError("step", "dispcal needs step: the table's displacement in mm")
    name = forms[-1] if forms else "step"
    raise ParameterError(name, "give the tilt in one way: step in mm/s^2, or angle, or lift with base")


def _volts_per_unit(unit: str, microvolts: float | None) -> float:
    if unit == units.VOLTS:
        if microvolts not in (None, 1e6):
            raise ParameterError("microvolts", "the record is in volts already; leave microvolts out, or give 1e6")
        return 1.0
    if unit != units.COUNTS:
        raise SeistermError(f"the record is in {unit}; this needs the sensor's raw output, in counts or V")
    if microvolts is None:
        raise ParameterError(
            "microvolts", "the record is in counts, so this needs microvolts: the digitizer's µV per count"
        )
    return microvolts * 1e-6


def setup_from(program: Program, values: Mapping[str, Any], unit: str) -> Setup:
    automatic = frozenset(name for name in MEASURABLE if values.get(name, AUTO) == AUTO)
    controls = {name: values[name] for name in CONTROLS if name in values}
    if "safety" in controls:
        controls["trim"] = controls.pop("safety")
    lowpass = values.get("lowpass", 0), values.get("order", 2)
    return Setup(
        program=program,
        period=math.nan if "period" in automatic else values["period"],
        damping=math.nan if "damping" in automatic else values["damping"],
        volts=_volts_per_unit(unit, values.get("microvolts")),
        step=_step_size(program, values),
        controls=Controls(**controls),
        lowpass=lowpass if all(lowpass) else None,
        correction=values.get("correction", 1.0),
        dropped=frozenset(number - 1 for number in values.get("drop", ())),
        kept=frozenset(number - 1 for number in values.get("keep", ())),
        automatic=automatic,
        trusts_entered=values.get("trust") == "entered",
    )


def settled_values(values: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
    """Return the values given, with those that were found or derived in their place or beside them."""
    found = {"safety": setup.controls.trim} if setup.tilt else asdict(setup.controls)
    derived = {"microvolts": values.get("microvolts", 1e6), "step": float(f"{setup.step * 1000:.12g}")}
    return {**values, **found, "period": setup.period, "damping": setup.damping, **derived}


def parameters_table(program: Program, given: Mapping[str, Any], settled: Mapping[str, Any]) -> Table:
    rows = []
    for parameter in settings(program):
        name = parameter.name
        if name not in settled:
            continue
        origin = ""
        if given.get(name) != settled[name]:
            origin = "derived" if name in ("step", "microvolts") else "automatic"
            if name in MEASURABLE and given.get(name, AUTO) != AUTO:
                origin = f"the record's own; {parameter.spell(given[name])} was entered"
        text = brief(settled[name], 6) if origin == "derived" else parameter.spell(settled[name])
        rows.append((name, text, parameter.unit, origin))
    return Table("Parameters", ("parameter", "value", "unit", ""), rows)
