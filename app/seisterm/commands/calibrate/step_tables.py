"""DISPCAL and TILTCAL."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from seisterm.calibration.setup import Program
from seisterm.commands.calibrate import step_files, step_parameters
from seisterm.commands.calibrate.step_report import StepReport
from seisterm.commands.context import Context, Message
from seisterm.commands.history import State
from seisterm.commands.registry import command
from seisterm.core import units
from seisterm.core.errors import ParameterError
from seisterm.core.response import Sensor
from seisterm.core.text import counted
from seisterm.core.trace import Trace
from seisterm.formats import atomic, saved_sensors
from seisterm.formats.reading import read
from seisterm.formats.source import ReadOptions


def read_record(path: Path, options: ReadOptions) -> tuple[Trace, list[Message]]:
    """The one trace in a file."""
    traces, _, warnings = read([path], options)
    if len(traces) != 1:
        names = ", ".join(trace.id for trace in traces[:6])
        raise ParameterError(
            "on", f"{path} holds {counted(len(traces), 'trace')} ({names}); choose one with --channels"
        )
    return replace(traces[0], original=traces[0]), [Message(warning, warning=True) for warning in warnings]


def write_files(report: StepReport, state: State, wanted: Mapping[str, Any]) -> list[Message]:
    """Those of `out`, `report`, `save_par` and `save_sensor` that are given: all of them, or none."""
    trace, files = report.trace, step_files.Files()
    out, record, par = (wanted.get(name) for name in ("out", "report", "save_par"))
    if out:
        files |= step_files.signal_files(report, out)
    if record:
        as_read = trace.original is not None and trace.samples is trace.original.samples
        files |= step_files.record_file(report, record, [] if as_read else state.history.lines)
    if par:
        files |= step_files.parameter_file(report, par)
    folders = [out] if out else []
    if name := wanted.get("save_sensor"):
        setup = report.result.setup
        sensor = Sensor(
            setup.period,
            setup.damping,
            report.result.constant,
            report.values.get("microvolts") if trace.unit == units.COUNTS else None,
        )
        stored = saved_sensors.as_file(name, sensor, f"{report.program} of {trace.id}: {report.headline}")
        files, folders = files | stored, [*folders, next(iter(stored)).parent]
    atomic.write_together(files, wanted.get("overwrite", False), *folders)
    messages = [Message(f"Saved {what}") for what in (out, record, par, name and f"the sensor {name}") if what]
    if par and (extra := [name for name in ("drop", "keep", "nominal") if name in report.values]):
        messages.append(Message(f"a parameter file has no line for {' or '.join(extra)}", warning=True))
    return messages


def _calibrate(context: Context, program: Program, arguments: dict[str, Any]) -> StepReport:
    from_file: Mapping[str, Any] = {}
    if arguments["par"]:
        from_file, data = step_parameters.load(arguments["par"], program)
        trace, messages = read_record(data, ReadOptions())
        context.messages.extend(messages)
    elif len(context.targets) == 1:
        trace = context.windowed(context.targets[0])
    else:
        raise ParameterError(
            "on", f"{program} takes one trace, as in on=A, or a parameter file, as in par={program}.par"
        )
    given = {parameter.name: arguments[parameter.argument] for parameter in step_parameters.settings(program)}
    report = StepReport.of(program, trace, step_parameters.merged(from_file, given, arguments["auto"]))
    context.messages.extend(write_files(report, context.state, arguments))
    return report


_OPTIONS: dict[str, Any] = {"needs_traces": False, "window": "view", "own_screen": True}


@command(
    "dispcal",
    *step_parameters.settings("dispcal"),
    *step_parameters.FILES,
    menu="Calibrate > DISPCAL: Step Table",
    **_OPTIONS,
)
def dispcal(context: Context, **arguments: Any) -> StepReport:
    """Generator constant from known steps of displacement.

    The velocity is restored as `v = x + 2hω∫x + ω²∬x`. Each jump of its integral between two rests, over the step, is
    one value of G. Controls that are left out are found.
    """
    return _calibrate(context, "dispcal", arguments)


@command(
    "tiltcal",
    *step_parameters.settings("tiltcal"),
    *step_parameters.FILES,
    menu="Calibrate > TILTCAL: Tilt Table",
    **_OPTIONS,
)
def tiltcal(context: Context, **arguments: Any) -> StepReport:
    """Generator constant of a horizontal sensor from known steps of tilt.

    A tilt θ is an acceleration `g·sin θ`, and `sin θ = lift/base`. Each change of slope of the restored velocity
    between two rests, over the step, is one value of G.
    """
    return _calibrate(context, "tiltcal", arguments)
