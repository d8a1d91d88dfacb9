"""DISPCAL and TILTCAL, from their parameters to their report."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from seisterm.core import units
from seisterm.core.errors import CalibrationError, ParameterError, SeistermError
from seisterm.core.response import Sensor
from seisterm.core.text import counted
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.trace import Trace, floats
from seisterm.features.step_table import step_parameters
from seisterm.features.step_table.method.generator_constant import calibrate
from seisterm.features.step_table.method.setup import Controls, Program, Setup
from seisterm.features.step_table.outputs import Files, parameter_file, record_text, signal_files
from seisterm.features.step_table.report import StepReport
from seisterm.features.step_table.step_parameters import AUTO, CONTROLS, MEASURABLE, settings
from seisterm.io import parameter_files
from seisterm.io.metadata import saved_sensors
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command, Subcommand
from seisterm.language.parameters import ON
from seisterm.language.registry import command
from seisterm.render.cells.reports import report_text
from seisterm.results.reports import Table
from seisterm.results.requests import (
    Request,
)
from seisterm.runtime import atomic
from seisterm.session.binding import bind
from seisterm.session.context import Context
from seisterm.session.history import State
from seisterm.session.opening import begin, read_record
from seisterm.session.outcome import Outcome

if TYPE_CHECKING:
    from seisterm.features.step_table.method.setup import Program


_TILT_FORMS = ("step", "angle", "lift", "base")

_PROTOCOL_WIDTH = 100
_QUIET = 0.1  # Of the largest swing. A stretch that stays below this holds no step.


@dataclass(frozen=True)
class ChooseCalibration(Request):
    """DISPCAL's or TILTCAL's screen, with as many of its values as have been given."""

    program: Program
    trace: Trace | None
    values: Mapping[str, Any] | None = None
    carried: Mapping[str, str] | None = None  # The texts of constants that another test has found.


def require_unbroken(trace: Trace) -> None:
    if trace.gaps:
        end = int(trace.ends[0])
        when = iso(trace.time_map.true_time(end))
        raise CalibrationError(
            f"the record has a gap at {(end - trace.start) / SECOND:.1f} s ({when}); choose a part without gaps"
        )


def _step(program: Program, values: Mapping[str, Any]) -> float:
    """In m or m/s²."""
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
    raise ParameterError(
        forms[-1] if forms else "step", "give the tilt in one way: step in mm/s^2, or angle, or lift with base"
    )


def volts_per_unit(unit: str, microvolts: float | None) -> float:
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


def _setup(program: Program, values: Mapping[str, Any], unit: str) -> Setup:
    automatic = frozenset(name for name in MEASURABLE if values.get(name, AUTO) == AUTO)
    controls = {name: values[name] for name in CONTROLS if name in values}
    if "safety" in controls:
        controls["trim"] = controls.pop("safety")
    lowpass = values.get("lowpass", 0), values.get("order", 2)
    return Setup(
        program=program,
        period=math.nan if "period" in automatic else values["period"],
        damping=math.nan if "damping" in automatic else values["damping"],
        volts=volts_per_unit(unit, values.get("microvolts")),
        step=_step(program, values),
        controls=Controls(**controls),
        lowpass=lowpass if all(lowpass) else None,
        correction=values.get("correction", 1.0),
        dropped=frozenset(number - 1 for number in values.get("drop", ())),
        kept=frozenset(number - 1 for number in values.get("keep", ())),
        automatic=automatic,
        trusts_entered=values.get("trust") == "entered",
    )


def _settled_values(values: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
    found = {"safety": setup.controls.trim} if setup.tilt else asdict(setup.controls)
    return {
        **values,
        **found,
        "period": setup.period,
        "damping": setup.damping,
        "microvolts": values.get("microvolts", 1e6),
        "step": float(f"{setup.step * 1000:.12g}"),
    }


def _parameters_table(program: Program, given: Mapping[str, Any], settled: Mapping[str, Any]) -> Table:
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
        rows.append((name, parameter.spell(settled[name]), parameter.unit, origin))
    return Table("Parameters", ("parameter", "value", "unit", ""), rows)


def step_report(program: Program, record: Trace, trace: Trace, values: Mapping[str, Any]) -> StepReport:
    """`trace` is the part of the record in the window, and `values` holds only what is given."""
    setup = _setup(program, values, trace.unit)
    require_unbroken(trace)
    result = calibrate(trace.samples, trace.rate, setup)
    settled = _settled_values(values, result.setup)
    return StepReport(
        program=program,
        record=record,
        trace=trace,
        values=values,
        settled_values=settled,
        parameters=_parameters_table(program, values, settled),
        result=result,
    )


def _sensor_file(report: StepReport, name: str) -> Files:
    setup, trace = report.result.setup, report.trace
    microvolts = report.values.get("microvolts") if trace.unit == units.COUNTS else None
    sensor = Sensor(setup.period, setup.damping, report.result.constant, microvolts)
    return saved_sensors.as_file(name, sensor, f"{report.program} of {trace.id}: {report.headline}")


class _Outputs(NamedTuple):
    signals: Path | None
    record: Path | None
    parameters: Path | None
    sensor: str | None


def _write(context: Context, report: StepReport, wanted: _Outputs, overwrite: bool) -> None:
    """All of the files, or none."""
    if wanted.record and wanted.record == wanted.parameters:
        raise ParameterError("report", "report and save-par need different files")
    files: Files = {}
    folders = []
    if wanted.signals:
        files |= signal_files(report, wanted.signals)
        protocol = report_text(replace(report, basis=report.basis and report.basis.handed_on()), _PROTOCOL_WIDTH)
        files[wanted.signals / f"{report.program}.out"] = atomic.encoded(protocol + "\n")
        folders.append(wanted.signals)
    if wanted.record:
        markdown = wanted.record.suffix.lower() in (".md", ".markdown")
        files[wanted.record] = atomic.encoded(record_text(report, markdown))
    if wanted.parameters:
        files |= parameter_file(report, wanted.parameters)
    if wanted.sensor:
        stored = _sensor_file(report, wanted.sensor)
        files |= stored
        folders += [path.parent for path in stored]
    atomic.write_together(files, overwrite, *folders)
    for path in filter(None, (wanted.signals, wanted.record, wanted.parameters)):
        context.say(f"Saved {path}")
    if wanted.sensor:
        context.say(f"Saved the sensor {wanted.sensor}")


class _Input(NamedTuple):
    record: Trace
    part: Trace  # In the window.
    values: dict[str, Any]  # That come with it.


def _input(context: Context, program: Program, par: Path | None) -> _Input:
    if par:
        values, data = step_parameters.load(par, program)
        record, messages = read_record(data, ReadOptions())
        context.messages.extend(messages)
        context.usage.add(record)
        return _Input(record, record, values)
    if len(context.targets) != 1:
        raise ParameterError(
            "on", f"{program} takes one trace, as in on=A, or a parameter file, as in par={program}.par"
        )
    return _Input(context.targets[0], context.windowed(context.targets[0]), {})


def _stretch_with_steps(context: Context, trace: Trace) -> Trace:
    """Return the one stretch between gaps in which the sensor swings far, or the trace if there is not just one."""
    if not trace.gaps:
        return trace
    swings = np.array([np.ptp(floats(samples)) for _, samples in trace.segments])
    (moving,) = np.nonzero(swings >= _QUIET * swings.max())
    if len(moving) > 1:
        return trace
    stretch = trace.part(slice(*trace.offsets[moving[0] : moving[0] + 2].tolist()))
    context.usage.narrow(stretch)
    context.note(f"Only the {duration(stretch.end - stretch.start)} between gaps that hold the steps are used")
    return stretch


def _calibrate(
    context: Context,
    program: Program,
    *,
    par: Path | None,
    auto: bool,
    out: Path | None,
    report: Path | None,
    save_par: Path | None,
    save_sensor: str | None,
    overwrite: bool,
    **settings: Any,
) -> StepReport:
    from seisterm.features.step_table.commands import step_report

    record, part, from_file = _input(context, program, par)
    values = step_parameters.merged(from_file, settings, auto)
    result = context.grounded(step_report(program, record, _stretch_with_steps(context, part), values))
    _write(context, result, _Outputs(out, report, save_par, save_sensor), overwrite)
    return result


@command(
    "dispcal",
    *step_parameters.settings("dispcal"),
    *step_parameters.FILES,
    menu="Calibrate > DISPCAL: Step Table",
    example="dispcal par=dispcal.par",
    window="view",
    calibrates=True,
    needs_traces=False,
    own_screen=True,
    is_test=True,
    subcommand=Subcommand("generator constant from steps of displacement", "parameter file"),
)
def dispcal(context: Context, **arguments: Any) -> StepReport:
    """Generator constant from known steps of displacement.

    The velocity is restored as `v = x + 2hω∫x + ω²∬x`. Each jump of its integral between two rests, over the step, is
    one value of G. Controls that are left out are found.
    """
    return _calibrate(context, "dispcal", **arguments)


@command(
    "tiltcal",
    *step_parameters.settings("tiltcal"),
    *step_parameters.FILES,
    menu="Calibrate > TILTCAL: Tilt Table",
    example="tiltcal par=tiltcal.par",
    window="view",
    calibrates=True,
    needs_traces=False,
    own_screen=True,
    is_test=True,
    subcommand=Subcommand("generator constant from steps of tilt", "parameter file"),
)
def tiltcal(context: Context, **arguments: Any) -> StepReport:
    """Generator constant of a horizontal sensor from known steps of tilt.

    A tilt θ is an acceleration `g·sin θ`, and `sin θ = lift/base`. Each change of slope of the restored velocity
    between two rests, over the step, is one value of G.
    """
    return _calibrate(context, "tiltcal", **arguments)


def open_record(
    command: Command, path: Path, options: ReadOptions, given: Mapping[str, str]
) -> tuple[Outcome, Trace, dict[str, str]]:
    """Return the work on a record or on a parameter file's record, the trace to calibrate, and the parameters' texts.

    This is for the command line, whose reading options would not apply to a record that `par=` opens.
    """
    program = cast(Program, command.name)
    from_file: dict[str, Any] = {}
    if parameter_files.resembles(path):
        from_file, path = step_parameters.load(path, program)
    opened = begin([path], options)
    workspace = opened.state.workspace
    letters = ON.parse(given["on"], workspace) if "on" in given else list(workspace.by_letter)
    if len(letters) != 1:
        listing = ", ".join(f"{name} {trace.id}" for name, trace in list(workspace.by_letter.items())[:6])
        count = counted(len(workspace.traces), "trace")
        raise ParameterError("on", f"{path} holds {count} ({listing}); choose one with --on")
    texts = step_parameters.merged(step_parameters.spelled(program, from_file), given, "auto" in given)
    return opened, workspace.find(letters[0]), texts


def screen_request(command: Command, state: State, trace: Trace, texts: Mapping[str, str]) -> ChooseCalibration:
    """Return the request for the program's screen, with the values of those texts filled in."""
    program = cast(Program, command.name)
    values = bind(command, texts, state).values
    given = {each.name: values[each.name] for each in step_parameters.settings(program) if each.name in texts}
    return ChooseCalibration(program, trace, given)
