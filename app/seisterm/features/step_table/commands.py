"""Declares the commands `dispcal` and `tiltcal`, and opens their records."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np

from seisterm.core.errors import CalibrationError, ParameterError
from seisterm.core.text import brief, counted
from seisterm.core.time import SECOND, duration, iso
from seisterm.core.trace import Trace, floats
from seisterm.features.responses.nominal import TOLERANCES, Tolerances, digitizer_of
from seisterm.features.step_table import step_parameters
from seisterm.features.step_table.checks import held_against_response
from seisterm.features.step_table.method.generator_constant import calibrate
from seisterm.features.step_table.method.setup import Program
from seisterm.features.step_table.outputs import Outputs, write_outputs
from seisterm.features.step_table.report import StepReport, step_verdict
from seisterm.features.step_table.suitability import table_matches
from seisterm.io import parameter_files
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command, Subcommand
from seisterm.language.parameters import ON
from seisterm.language.registry import command
from seisterm.results.requests import Request
from seisterm.session.binding import bind
from seisterm.session.context import Context
from seisterm.session.history import State
from seisterm.session.opening import begin, read_record
from seisterm.session.outcome import Outcome

_QUIET = 0.1  # Of the largest swing. A stretch that stays below this holds no step.


@dataclass(frozen=True)
class ChooseCalibration(Request):
    """Asks for DISPCAL's or TILTCAL's screen, with as many of its values as have been given."""

    program: Program
    trace: Trace | None
    values: Mapping[str, Any] | None = None
    carried: Mapping[str, str] | None = None  # The texts of constants that another test has found.


def _input(context: Context, program: Program, par: Path | None) -> tuple[Trace, Trace, dict[str, Any]]:
    """Return the record, its part in the window, and the values that come with it from a parameter file."""
    if par:
        values, data = step_parameters.load(par, program)
        record, messages = read_record(data, ReadOptions())
        context.messages.extend(messages)
        context.usage.add(record)
        return record, record, values
    if len(context.targets) != 1:
        raise ParameterError(
            "on", f"{program} takes one trace, as in on=A, or a parameter file, as in par={program}.par"
        )
    return context.targets[0], context.windowed(context.targets[0]), {}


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


def _require_unbroken(trace: Trace) -> None:
    if trace.gaps:
        end = int(trace.ends[0])
        when = iso(trace.time_map.true_time(end))
        seconds = (end - trace.start) / SECOND
        raise CalibrationError(f"the record has a gap at {seconds:.1f} s ({when}); choose a part without gaps")


def _step_report(program: Program, record: Trace, trace: Trace, values: Mapping[str, Any]) -> StepReport:
    """Calibrate `trace`, which is the part of the record in the window. `values` holds only what is given."""
    setup = step_parameters.setup_from(program, values, trace.unit)
    _require_unbroken(trace)
    result = calibrate(trace.samples, trace.rate, setup)
    settled = step_parameters.settled_values(values, result.setup)
    parameters = step_parameters.parameters_table(program, values, settled)
    return StepReport(program, record, trace, values, settled, parameters, result, verdict=step_verdict(result))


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
    tolerances: Tolerances | None,
    **settings: Any,
) -> StepReport:
    record, part, from_file = _input(context, program, par)
    values = step_parameters.merged(from_file, settings, auto)
    trace = _stretch_with_steps(context, part)
    if "microvolts" not in values and (microvolts := digitizer_of(trace)):
        values["microvolts"] = float(f"{microvolts:.7g}")
        context.note(f"The digitizer has {brief(microvolts, 7)} µV/count, by the attached response")
    own = _step_report(program, record, trace, values)
    result = context.grounded(held_against_response(context, own, tolerances or Tolerances()))
    write_outputs(context, result, Outputs(out, report, save_par, save_sensor), overwrite)
    return result


@command(
    "dispcal",
    *step_parameters.settings("dispcal"),
    *step_parameters.FILES,
    TOLERANCES,
    menu="Sensor > DISPCAL: Step Table",
    example="dispcal par=dispcal.par",
    window="view",
    calibrates=True,
    needs_traces=False,
    own_screen=True,
    is_test=True,
    subcommand=Subcommand("generator constant from steps of displacement", "parameter file"),
    suits=partial(table_matches, "dispcal"),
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
    TOLERANCES,
    menu="Sensor > TILTCAL: Tilt Table",
    example="tiltcal par=tiltcal.par",
    window="view",
    calibrates=True,
    needs_traces=False,
    own_screen=True,
    is_test=True,
    subcommand=Subcommand("generator constant from steps of tilt", "parameter file"),
    suits=partial(table_matches, "tiltcal"),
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
