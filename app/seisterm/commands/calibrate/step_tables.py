"""DISPCAL and TILTCAL."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.calibration.setup import Program
from seisterm.core import units
from seisterm.core.errors import ParameterError
from seisterm.core.response import Sensor
from seisterm.core.time import duration
from seisterm.core.trace import Trace, floats
from seisterm.io.metadata import saved_sensors
from seisterm.io.options import ReadOptions
from seisterm.language.registry import command
from seisterm.render.calibration_record import record_text
from seisterm.render.cells.reports import report_text
from seisterm.results.step_report import StepReport
from seisterm.runtime import atomic
from seisterm.session.context import Context
from seisterm.session.opening import read_record
from seisterm.session.step_calibration import step_parameters
from seisterm.session.step_calibration.step_files import Files, parameter_file, signal_files

_PROTOCOL_WIDTH = 100
_QUIET = 0.1  # Of the largest swing. A stretch that stays below this holds no step.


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
    from seisterm.session.step_calibration.step_setup import step_report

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
)
def tiltcal(context: Context, **arguments: Any) -> StepReport:
    """Generator constant of a horizontal sensor from known steps of tilt.

    A tilt θ is an acceleration `g·sin θ`, and `sin θ = lift/base`. Each change of slope of the restored velocity
    between two rests, over the step, is one value of G.
    """
    return _calibrate(context, "tiltcal", **arguments)
