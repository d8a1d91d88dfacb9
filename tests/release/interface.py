"""Lists what the program offers to scripts and settings, one fact a line.

`python -m tests.release.interface` prints those facts that the manual shows. A release's list is kept in its folder,
and is never edited. Default values are not listed, since a default that gives a wrong result has to change.
"""

import inspect
import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import seisterm
from seisterm.cli.parsers import summaries
from seisterm.language.parameters import REQUIRED, Choice
from seisterm.language.registry import commands
from seisterm.session import settings
from seisterm.tui.app.controller import Controller
from seisterm.tui.widgets.keys import actions_of
from tests.support import QUAKE, ROOT, SAMPLES, cli
from tests.user import User

TRACE_MEMBERS = ("id", "rate", "unit", "samples", "start", "end", "segments", "picks", "azimuth", "dip", "whole")
RESULT_MEMBERS = ("columns", "values", "basis", "command")
# Commands that give a report on the sample earthquake, and can write it as CSV.
EXPORTING = (
    "stats",
    "picks",
    "spectrum",
    "psd",
    "ratio B A",
    "hv 5s fmin=1",
    "response-spectrum periods=0.1,1",
    "intensity",
    "particle B C",
    "spectrogram",
    "measure 15 16",
    "events",
    "dayplot A minutes=1",
)
REPORTING = ("history", "sensors", "help", "help psd", "check")
NOMINAL = "--metadata vault/nominal.xml --match no"
# Subcommands that print JSON and write CSV, as the guide to a site visit calls them.
SENSOR_TESTS = {
    "fit-response": "coil-output.mseed --input coil-input.mseed",
    "compare": "pier-reference.mseed pier-unknown.mseed --gain 1500",
    "sine-response": f"vault/sine-input.mseed vault/sine-output.mseed {NOMINAL}",
    "fit-poles": f"vault/random-input.mseed vault/random-output.mseed {NOMINAL} --band 0.5 35",
    "orient": "vault/north.mseed vault/east.mseed vault/unknown-1.mseed vault/unknown-2.mseed",
    "self-noise": f"vault/huddle-1.mseed vault/huddle-2.mseed vault/huddle-3.mseed {NOMINAL}",
    "ppsd": f"vault/three-days.mseed {NOMINAL}",
}
JSON_CALLS = (
    "info quake.mseed3",
    "check station.mseed",
    "dispcal dispcal.par",
    "tiltcal tiltcal.par",
    "run quake.mseed3 -e stats",
    "run quake.mseed3 dispcal.par --each --jobs 1 -e stats",
)
# The commands that lead to each screen whose keys the settings can change.
SCREENS = {
    "traces": "zoom all",
    "chart": "psd",
    "table": "stats",
    "channels": "channels",
    "timeline": "timeline",
    "health": "check",
    "sensor fit": "sample coil",
    "step table": "sample step-table",
}


def parameter_facts(command):
    positional = [parameter for parameter in command.parameters if parameter.positional]
    for place, parameter in enumerate(positional, 1):
        yield f"value {place} is {parameter.name}"
    for parameter in command.parameters:
        for key in (parameter.name, *parameter.aliases):
            yield f"{key}= sets {parameter.name}"
        if parameter.unit:
            yield f"{parameter.name} is in {parameter.unit}"
        if parameter.default is not REQUIRED:
            yield f"{parameter.name} may be left out"
        if isinstance(parameter, Choice):
            for choice in parameter.choices:
                yield f"{parameter.name} may be {choice}"


def command_facts():
    for command in commands():
        yield f"command {command.name}"
        for alias, preset in command.aliases.items():
            words = [command.name, *(f"{name}={text}" for name, text in preset.items())]
            yield f"command {alias} is {' '.join(words)}"
        for fact in parameter_facts(command):
            yield f"command {command.name}: {fact}"


def flag_facts():
    for subcommand in ("", *summaries()):
        printed = cli(f"{subcommand} --help")
        assert printed.status == 0
        for flag, value in re.findall(r"(?m)^  (--?[\w-]+)( \S)?", printed.out):
            yield f"flag {subcommand or 'app'} {flag}{' VALUE' * bool(value)}"


def key_paths(value, path):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")


def csv_heading(name):
    return next(line for line in Path(name).read_text(encoding="utf-8").splitlines() if not line.startswith("#"))


def output_facts():
    """In the present folder, which gets a copy of the samples."""
    shutil.copytree(SAMPLES, ".", dirs_exist_ok=True)
    for call in JSON_CALLS:
        document = json.loads(cli(f"{call} --json").out)
        yield from (f"json {call}: {path}" for path in key_paths(document, ""))
    for name, arguments in SENSOR_TESTS.items():
        document = cli(f"{name} {arguments} --out {name}.csv --json").json
        yield from (f"json {name}: {path}" for path in key_paths(document, ""))
        yield f"csv {name}: {csv_heading(f'{name}.csv')}"
    for line in (*EXPORTING, *REPORTING):
        output = " out=out.csv overwrite=yes" if line in EXPORTING else ""
        (report,) = cli(f"run quake.mseed3 -e 'pick P 10; {line}{output}' --json").json["reports"]
        yield from (f"json report of {line}: {path}" for path in key_paths(report, ""))
        if output:
            yield f"csv {line}: {csv_heading('out.csv')}"


def key_facts():
    for screen, line in SCREENS.items():
        user = User(QUAKE, controller=Controller("dark", settings=settings.load())).command(line)
        actions = list(actions_of(user.top))
        user.close()  # A running app takes the standard output.
        for action in actions:
            for key in action.keys if action.binding.id else ():
                yield f"key {screen}: {action.binding.id} on {key}"


def signature_facts(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.kind is parameter.KEYWORD_ONLY:
            yield f"python {name} takes {parameter.name}="
        elif parameter.kind is not parameter.VAR_KEYWORD:
            yield f"python {name} takes {parameter.name} in place {place}"


def python_facts():
    for name in seisterm.__all__:
        yield f"python {name}"
        if inspect.isfunction(getattr(seisterm, name)):
            yield from signature_facts(name, getattr(seisterm, name))
    trace = seisterm.read(QUAKE)[0]
    for member in TRACE_MEMBERS:
        if hasattr(trace, member):
            yield f"python Trace.{member}"
    for member in trace.segments[0]._fields:
        yield f"python Trace.segments[].{member}"
    (result,) = seisterm.analyse([trace], "stats")
    for member in RESULT_MEMBERS:
        if hasattr(result, member):
            yield f"python Result.{member}"
    yield from signature_facts("Trace.whole", seisterm.Trace.whole)


# By the first words of the facts that each gives.
SOURCES = {
    ("command",): command_facts,
    ("flag",): flag_facts,
    ("json", "csv"): output_facts,
    ("key",): key_facts,
    ("python",): python_facts,
}


def names_in_manual():
    """Returns every name that the pages for users set as code."""
    pages = [ROOT / "README.md", *(page for page in (ROOT / "docs").rglob("*.md") if page.name != "development.md")]
    text = "\n".join(page.read_text(encoding="utf-8") for page in pages)
    return {name for code in re.findall(r"(?s)```.*?```|`[^`]*`", text) for name in re.findall(r"\w+", code)}


def is_in_manual(fact, names):
    """Tells whether the manual shows a JSON key or a Python name. Its reference and `--help` show all the rest."""
    kind, subject, *_ = fact.split()
    if kind == "json":
        key = fact.rpartition(".")[2]
        # The manual says once that each of some keys has an `_uncertainty`. A capital is a trace's letter.
        return key.removesuffix("_uncertainty") in names and not key.isupper()
    if kind == "python":
        return subject.rpartition(".")[2] in names
    return True


if __name__ == "__main__":
    shown = names_in_manual()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["SEISTERM_HOME"] = folder
        for source in SOURCES.values():
            print(*(fact for fact in dict.fromkeys(source()) if is_in_manual(fact, shown)), sep="\n")
