"""Lists what the program offers to scripts and settings, one fact a line.

`python -m tests.release.interface` prints the list. A release's is kept in its folder, and is never edited.
"""

import inspect
import json
import os
import re
import shutil
import tempfile
from pathlib import Path

import seisterm
from seisterm.language.parameters import REQUIRED, Choice
from seisterm.language.registry import commands
from seisterm.tui.keys import actions_of
from tests.support import QUAKE, SAMPLES, cli
from tests.user import User

SUBCOMMANDS = ("", "demo", "info", "plot", "run", "check", "dispcal", "tiltcal", "fit-response", "compare")
TRACE_MEMBERS = ("id", "rate", "unit", "samples", "start", "end", "segments", "picks", "azimuth", "dip", "whole")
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
)
REPORTING = ("history", "sensors", "help", "help psd", "check")
JSON_CALLS = (
    "info quake.mseed3",
    "check station.mseed",
    "dispcal dispcal.par",
    "tiltcal tiltcal.par",
    "fit-response coil-output.mseed --input coil-input.mseed",
    "fit-response coil-output.mseed --input coil-input.mseed --out fit.csv",
    "compare pier-reference.mseed pier-unknown.mseed --gain 1500",
    "compare pier-reference.mseed pier-unknown.mseed --gain 1500 --out compare.csv",
    "run quake.mseed3 dispcal.par --each --jobs 1 -e stats",
    *(f"run quake.mseed3 -e 'pick P 10; {line}'" for line in (*EXPORTING, *REPORTING)),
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
        if parameter.default not in (REQUIRED, None):
            yield f"{parameter.name} defaults to {parameter.spell(parameter.default)}"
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
    for subcommand in SUBCOMMANDS:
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
        if "--out" not in call:
            yield from (f"json {call}: {path}" for path in key_paths(document, ""))
    for name in ("fit.csv", "compare.csv"):
        yield f"csv {name}: {csv_heading(name)}"
    for line in EXPORTING:
        assert cli(f"run quake.mseed3 -e 'pick P 10; {line} out=out.csv overwrite=yes'").status == 0
        yield f"csv {line}: {csv_heading('out.csv')}"


def key_facts():
    for screen, line in SCREENS.items():
        for action in actions_of(User(QUAKE).command(line).top):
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
    yield from signature_facts("Trace.whole", seisterm.Trace.whole)


# By the first words of the facts that each gives.
SOURCES = {
    ("command",): command_facts,
    ("flag",): flag_facts,
    ("json", "csv"): output_facts,
    ("key",): key_facts,
    ("python",): python_facts,
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["SEISTERM_HOME"] = folder
        for source in SOURCES.values():
            print(*dict.fromkeys(source()), sep="\n")
