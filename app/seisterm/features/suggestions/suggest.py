"""Declares `suggest`, which asks every command whether it suits the open traces."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from seisterm.core.text import counted
from seisterm.language.declaration import ANY_RECORD, Command, Match, Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Lettered
from seisterm.language.registry import command, commands, names
from seisterm.language.statements import without_defaults
from seisterm.results.reports import Report, Table
from seisterm.runtime.jobs import tracked
from seisterm.session.context import Context

_MOST = 6
_OPEN = "?"  # Stands for a value that only the user knows.


@dataclass(frozen=True, eq=False)
class Suggestions(Table):
    matches: Sequence[tuple[Command, Match]] = field(default=(), kw_only=True)  # One for each row.


def suggestions(traces: Lettered) -> list[tuple[Command, Match]]:
    """Return the few commands that suit the traces, best first, each with its values and its reason."""
    if not traces:
        return []
    found: list[tuple[Command, Match]] = []
    with np.errstate(all="ignore"):
        for declared in tracked(commands()):
            if declared.suits:
                found += ((declared, match) for match in declared.suits(traces))
    return sorted(found, key=lambda pair: -pair[1].aptness)[:_MOST]


def best_job(traces: Lettered) -> str:
    """Return the name of the command that suits the traces best, or "" if none suits them more than any record."""
    found = suggestions(traces)
    return found[0][0].name if found and found[0][1].aptness > ANY_RECORD else ""


def suggested_line(declared: Command, match: Match) -> str:
    """Return the statement as one would type it, with `name=?` at its end for each value that is still open."""
    if match.before:
        name, texts = match.before
        first = suggested_line(names()[name], match._replace(texts=texts, before=None))
        return f"{first}; {without_defaults(declared, match.texts)}"
    known = {name: text for name, text in match.texts.items() if name not in match.asks}
    return " ".join([without_defaults(declared, known), *(f"{name}={_OPEN}" for name in match.asks)])


@command(
    "suggest",
    OUT,
    OVERWRITE,
    menu="Help > What Next?",
    holds="a part at a time",
    subcommand=Subcommand("the jobs that fit these records, best first", "files"),
)
def suggest(context: Context, out: Path | None, overwrite: bool) -> Report:
    """List the jobs that fit the traces, best first, each filled in and with its reason.

    It goes by the traces' codes, units, lengths and headers, and by a bounded part of their samples. A value that only
    you know stands open, as in `step=?`. Columns: `command`, `why`.
    """
    matches = suggestions(context.lettered)
    rows = [(suggested_line(declared, match), match.why) for declared, match in matches]
    headline = f"{counted(len(rows), 'job')} for these traces, the best first" if matches else ""
    notes = [] if matches else ["No job fits these traces."]
    table = Suggestions("What next?", ("command", "why"), rows, notes, headline=headline, matches=matches)
    return context.export(table, out, overwrite)
