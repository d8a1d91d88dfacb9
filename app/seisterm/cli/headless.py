"""`info`, `plot` and `run`."""

import re
import shutil
from argparse import Namespace

from seisterm.cli.options import read_options
from seisterm.cli.output import print_canvas, print_json, print_messages, print_report
from seisterm.commands import engine, recipes
from seisterm.commands.engine import Outcome
from seisterm.commands.opening import begin
from seisterm.commands.reports import Request, Table
from seisterm.commands.summary import describe, overview
from seisterm.core.errors import SeistermError
from seisterm.core.time import iso
from seisterm.plot.canvas import Canvas
from seisterm.plot.glyphs import BRAILLE
from seisterm.plot.stack import LEAST_HEIGHT, draw_stack

_LARGEST_PICTURE = 2000


def _document(outcome: Outcome) -> dict[str, object]:
    return {
        "traces": [describe(trace) for trace in outcome.state.workspace.traces],
        "logs": [{"id": log.id, "start": iso(log.start), "text": log.text} for log in outcome.state.workspace.logs],
        "warnings": [message.text for message in outcome.messages if message.warning],
    }


def info(arguments: Namespace) -> None:
    outcome = begin(arguments.files, read_options(arguments))
    if arguments.json:
        print_json(_document(outcome))
    else:
        print_report(overview(outcome.state.workspace))
        if not outcome.state.workspace.traces:
            print_report(engine.perform(outcome.state, "logs").reports[0][1])
        print_messages(outcome.messages)


def _work(arguments: Namespace, script: str, source: str = "") -> Outcome:
    # Without a user to press undo, no earlier state is kept; a script's own undo computes it again.
    total = begin(arguments.files, read_options(arguments), budget=0)
    for outcome in engine.play(total.state, script, source):
        for line, report in outcome.reports:
            if isinstance(report, Request) and not outcome.quits:
                raise SeistermError(f"{line.split()[0]} works only in the app")
        total = total.then(outcome)
    return Outcome(total.state, total.messages, [item for item in total.reports if not isinstance(item[1], Request)])


def run(arguments: Namespace) -> None:
    if arguments.recipe:
        outcome = _work(arguments, recipes.load(arguments.recipe), str(arguments.recipe))
    else:
        outcome = _work(arguments, "\n".join(arguments.commands))
    if arguments.json:
        reports = [{"command": line, **report.as_json()} for line, report in outcome.reports]
        print_json(_document(outcome) | {"reports": reports})
        return
    for _, report in outcome.reports:
        print_report(report, arguments.theme)
    print_messages(outcome.messages)


def _size(arguments: Namespace) -> tuple[int, int]:
    if not arguments.size:
        columns, rows = shutil.get_terminal_size()
        return columns, rows - 1
    match = re.fullmatch(r"(\d{1,4})x(\d{1,4})", arguments.size)
    if not match or not (20 <= int(match[1]) <= _LARGEST_PICTURE and 5 <= int(match[2]) <= _LARGEST_PICTURE):
        arguments.parser.error(f"--size is COLUMNSxROWS, from 20x5 to {_LARGEST_PICTURE}x{_LARGEST_PICTURE}")
    assert match
    return int(match[1]), int(match[2])


def plot(arguments: Namespace) -> None:
    width, height = _size(arguments)
    outcome = _work(arguments, "\n".join(arguments.commands or ()))
    workspace, shown = outcome.state.workspace, outcome.state.shown
    if shown:
        print_canvas(shown.analysis.picture(width, height - len(shown.analysis.facts), BRAILLE), arguments.theme)
        print_report(Table("", (), (), shown.analysis.facts))
    elif workspace.visible:
        canvas = Canvas.blank(width, max(height, LEAST_HEIGHT * len(workspace.visible) + 1))
        draw_stack(canvas, workspace, outcome.state.view, workspace.visible, BRAILLE)
        print_canvas(canvas, arguments.theme)
    else:
        raise SeistermError("there is no trace to plot")
    for _, report in outcome.reports:
        if isinstance(report, Table):
            print_report(report, arguments.theme)
    print_messages(outcome.messages)
