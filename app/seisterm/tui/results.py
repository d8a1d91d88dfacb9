"""Decides what the app shows for a command's report, and which errors it can offer to mend."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from seisterm.core.errors import ExistsError, OptionNeededError, SeistermError
from seisterm.io.options import ReadOptions
from seisterm.language.registry import names
from seisterm.language.statements import read_statement, reading_texts, spell
from seisterm.language.syntax import statements
from seisterm.render.cells.glyphs import BY_NAME
from seisterm.results.health_report import HealthReport
from seisterm.results.reports import Report, Table
from seisterm.results.requests import (
    ChooseEarlierWork,
    ChooseSpan,
    Quit,
    Request,
    SetGlyphs,
    SetTheme,
    ShowChannels,
    ShowKeys,
    ShowMessages,
    ShowTimeline,
    TurnPage,
)
from seisterm.results.step_report import StepReport
from seisterm.session import binding
from seisterm.session.settings import settings_path
from seisterm.tui import resuming
from seisterm.tui.screens import timeline
from seisterm.tui.screens.channels import ChannelsScreen
from seisterm.tui.screens.choosing import ChooseScreen
from seisterm.tui.screens.confirm import ConfirmScreen
from seisterm.tui.screens.form import FormScreen
from seisterm.tui.screens.health import HealthScreen
from seisterm.tui.screens.reading import TableScreen, keys_screen, messages_screen
from seisterm.tui.screens.step_table import StepTableScreen
from seisterm.tui.workbench import Workbench


def present(bench: Workbench, line: str, report: Report) -> None:
    if isinstance(report, Table):
        bench.open(TableScreen(bench, line, report))
    elif isinstance(report, StepReport):
        bench.open(StepTableScreen(bench, report.program, report.record, report.values, part=report.trace))
    elif isinstance(report, HealthReport):
        bench.open(HealthScreen(bench, line, report))


def serve(bench: Workbench, request: Request) -> None:
    match request:
        case Quit():
            bench.finished = True
        case SetTheme(name):
            bench.set_theme(name)
            bench.hint(f'To keep it, put theme = "{bench.theme.name}" in {settings_path()}')
        case SetGlyphs(name):
            bench.glyphs = BY_NAME[name]
            bench.hint(f'To keep them, put glyphs = "{bench.glyphs.name}" in {settings_path()}')
        case ChooseEarlierWork():
            if not (options := resuming.options(bench)):
                raise SeistermError("there is no earlier work to resume")
            bench.open(ChooseScreen(bench, "Resume", options))
        case ChooseSpan(paths, read_options, index):
            bench.open(timeline.TimelineScreen(bench, paths, read_options, index))
        case ShowTimeline():
            timeline.open_timeline(bench)
        case TurnPage(forward):
            timeline.turn_page(bench, forward)
        case ShowKeys():
            bench.open(keys_screen(bench))
        case ShowMessages():
            bench.open(messages_screen(bench))
        case ShowChannels():
            bench.open(ChannelsScreen(bench))
        case _:
            raise TypeError(f"the app cannot serve {type(request).__name__}")


def _without_flags(error: Exception) -> str:
    """A form has fields where the command line has flags."""
    return re.sub(r" --(rate|unit|decimal|time-column|time-unit|date-order|wrapped)( HZ)?", r" \1", str(error))


def recover(bench: Workbench, script: str, error: Exception) -> None:
    """Ask before replacing a file, and for what a file does not say; report anything else."""
    if isinstance(error, ExistsError | OptionNeededError):
        parts = [statement.text for statement in statements(script)]
        calls = [read_statement(part) for part in parts]
        wanted = "overwrite" if isinstance(error, ExistsError) else error.option
        able = [number for number, (command, _) in enumerate(calls) if command.parameter(wanted)]
        if len(able) == 1 and isinstance(error, ExistsError):
            command, texts = calls[able[0]]
            if texts.get("overwrite") != "yes":
                parts[able[0]] = spell(command, texts | {"overwrite": "yes"})
                bench.open(
                    ConfirmScreen(bench, f"{error.path} exists. Replace it?", lambda: bench.run("; ".join(parts)))
                )
                return
        elif able and len(parts) == 1:
            bench.open(FormScreen(bench, calls[0][0], calls[0][1], problem=(wanted, _without_flags(error))))
            return
    bench.fail(error)


def recover_opening(bench: Workbench, paths: Sequence[Path], options: ReadOptions, error: Exception) -> None:
    if not isinstance(error, OptionNeededError):
        bench.fail(error)
        return
    command = names()["open"]
    known = reading_texts(options)

    def reopen(call: binding.Call) -> None:
        bench.begin(
            paths, replace(options, **{name: value for name, value in call.arguments.items() if name != "path"})
        )

    bench.open(
        FormScreen(bench, command, known, {"path": str(paths[0])}, (error.option, _without_flags(error)), reopen)
    )
