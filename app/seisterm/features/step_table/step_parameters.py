"""The parameters of DISPCAL and TILTCAL, and how they come from a parameter file."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.errors import FormatError, SeistermError
from seisterm.core.text import excerpt
from seisterm.features.step_table.method.setup import Program
from seisterm.io import parameter_files
from seisterm.language.parameters import OVERWRITE, Choice, FilePath, Flag, Integer, Number, Parameter, parse_number
from seisterm.language.scope import Scope
from seisterm.session.workspace import Workspace

AUTO = "auto"
MEASURABLE = ("period", "damping")
_DEGREES_IN = {"mrad": 0.18 / math.pi, "urad": 0.18e-3 / math.pi, "rad": 180 / math.pi, "arcsec": 1 / 3600, "deg": 1}


class _Angle(Number):
    def parse(self, text: str, scope: Scope) -> Any:
        unit = next((unit for unit in _DEGREES_IN if text.lower().endswith(unit)), "")
        return super().parse(repr(parse_number(text, unit) * _DEGREES_IN[unit]) if unit else text, scope)


class _Measurable(Number):
    """A constant of the sensor that the record may be able to tell."""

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
_OWN: dict[Program, tuple[Parameter, ...]] = {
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
    """All that bears on the result or its record."""
    named = Parameter("sensor", "The sensor's name or serial number", None)
    by_hand = _Steps("drop", "Steps to leave out, such as 3,8", None), _Steps("keep", "Outliers to use anyway", None)
    every = (_or_auto(PERIOD), _or_auto(DAMPING), MICROVOLTS, *_OWN[program], named, *by_hand, _TRUST)
    return tuple(replace(parameter, positional=False) for parameter in every)


class FromFile(NamedTuple):
    values: dict[str, Any]
    data: Path


def load(path: Path, program: Program) -> FromFile:
    content, values = parameter_files.load(path, program), {}
    for parameter in settings(program):
        if text := content.texts.get(parameter.name):
            try:
                values[parameter.name] = parameter.parse(text, Workspace())
            except SeistermError as error:
                raise FormatError(f"{path}: line {content.lines[parameter.name]}: {error}") from None
    data = parameter_files.data_path(path, content.texts["data"])
    if not data.is_file():
        raise FormatError(f"{path}: line {content.lines['data']}: there is no data file {data}")
    return FromFile(values, data)


def merged(from_file: Mapping[str, Any], given: Mapping[str, Any], auto: bool) -> dict[str, Any]:
    given = {name: value for name, value in given.items() if value is not None}
    replaced = (CONTROLS if auto else ()) + (("step",) if given.keys() & {"angle", "lift"} else ())
    return {name: value for name, value in from_file.items() if name not in replaced} | given


def spelled(program: Program, values: Mapping[str, Any]) -> dict[str, str]:
    """As they would be typed."""
    given = (parameter for parameter in settings(program) if parameter.name in values)
    return {parameter.name: parameter.spell(values[parameter.name]) for parameter in given}
