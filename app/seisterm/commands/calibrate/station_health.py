"""Station Health."""

from pathlib import Path

from seisterm.core.errors import ParameterError
from seisterm.core.true_times import unjoined
from seisterm.language.parameters import Flag
from seisterm.language.registry import command
from seisterm.language.times import Window
from seisterm.results.health_report import HealthReport
from seisterm.session.context import Context


@command(
    "check",
    Flag(
        "files",
        "Check the files that the work began with, and not the open traces; if left out, only for an archive",
        None,
        positional=False,
    ),
    menu="Calibrate > Station Health",
    window="view",
    needs_traces=False,
)
def check(context: Context, files: bool | None) -> HealthReport:
    """Judge each channel: gaps, dead stretches, clipping, spikes, offset, hum and noise.

    It is meant for raw records. What all components share is listed as an event, not a fault. With a response attached,
    the noise is held against Peterson's models. With `files=yes` the files are read a part at a time, so they may
    hold more than memory does. An archive that is wholly in view is checked that way.
    """
    from seisterm.session.station_check import check_files, check_traces

    history = context.state.history
    is_whole_archive = any(t.stored for t in context.targets) and context.window == Window() and not history.done
    if files or (files is None and is_whole_archive and len(context.targets) == len(context.workspace.traces)):
        if not history.inputs:
            raise ParameterError(
                "files", "this work did not begin with files; leave files out to check the open traces"
            )
        if context.window != Window() or len(context.targets) < len(context.workspace.traces):
            context.warn("files=yes checks the files as they are, so the window and the choice of traces are not used")
        report = check_files([Path(name) for name in history.inputs], history.options)
    else:
        context.require_targets()
        traces = [unjoined(context.windowed(trace)) for trace in context.targets]
        for trace in traces:
            context.uses_response(trace)
        report = check_traces(traces, history.options)
    context.warn(*report.warnings)
    return report
