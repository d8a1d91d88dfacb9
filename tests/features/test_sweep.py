"""A change that is not physical changes no result, for every command in the registry.

A command is let off only the changes that it names in `depends_on`, and each of those must really change its result.
"""

import re
import shutil
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from seisterm.core.time import SECOND
from seisterm.language.registry import commands
from seisterm.language.statements import read_statement
from seisterm.session.engine import execute
from tests.support import LIBRARIES, SAMPLES, START, noise, opened, run, state_of, trace

LATER = 3  # Samples.
NOMINAL = f'metadata "{SAMPLES / "vault/nominal.xml"}" match=no'
SENSOR = "set unit=counts; sensor period=1 damping=0.7 gain=100 microvolts=1"
# For those that their own example does not serve: the line, what must come before it, and the sample files.
SCENES = {
    "fit-response": ("fit-response A B", "", "coil-output.mseed coil-input.mseed"),
    "compare": ("compare A B gain=1500", "", "pier-reference.mseed pier-unknown.mseed"),
    "sine-response": ("sine-response A B", f"{NOMINAL} on=B", "vault/sine-input.mseed vault/sine-output.mseed"),
    "fit-poles": ("fit-poles A B", f"{NOMINAL} on=B", "vault/random-input.mseed vault/random-output.mseed"),
    "orient": ("orient A B C", "", "vault/north.mseed vault/east.mseed vault/unknown-1.mseed"),
    "self-noise": ("self-noise A B C", NOMINAL, "vault/huddle-1.mseed vault/huddle-2.mseed vault/huddle-3.mseed"),
    "dispcal": ("dispcal period=120 damping=0.707 microvolts=1 step=1", "", "steps.mseed"),
    "tiltcal": ("tiltcal period=30 damping=0.707 microvolts=1 step=10", "", "tilts.sfe"),
    "correct": ("correct", SENSOR, ""),
    "state": ("state", "set name=XX.A..VMZ on=A", ""),
    "log20": ("log20", "envelope 0.1", ""),
    "metadata": ("metadata sensor.pz", "set unit=counts", ""),
    "sensor": ("sensor STS-2-gen3 microvolts=1", "set unit=counts", ""),
    "nrl": (None, "set unit=counts", ""),
    **dict.fromkeys(
        ("sensor-history", "withdraw-calibration"), (None, "save-sensor mine period=1 damping=1 gain=1", "")
    ),
    "keep-filter": ("keep-filter", "view-filter 1 10", ""),
    "measure": ("measure 1 5", "view-filter 1 10", ""),
    "formula": ("formula A-2*B+C", "", ""),
    "move": ("move B top", "", ""),
    "pick": ("pick S 12", "", ""),
    "undo": ("undo", "reverse-sign", ""),
    "redo": ("redo", "reverse-sign; undo", ""),
    **dict.fromkeys(("sections", "axes", "view"), (None, "psd 256 from=start to=end", "")),
}
OTHER_LINES = [
    "bp 1 10 zerophase=yes",
    "fir bandpass 1 10",
    "rotate zne",
    "resample 33.3",
    "demean",
    "psd",
    "hv",
    "ratio B C",
]
# An update of the metadata takes only the results of other commands.
SWEPT = [each for each in commands() if each.name != "update-metadata"]
LINES = [SCENES.get(each.name, [None])[0] or each.example for each in SWEPT] + OTHER_LINES


@cache
def records(files):
    """Those of the samples, or else three components of a building that an earthquake shakes from 30 s on."""
    if files:
        return opened(*(SAMPLES / name for name in files.split())).traces
    time = np.arange(8000) / 100
    strength = 1 + 10 * (time > 30) * np.exp(-np.abs(time - 30) / 3)
    ground = noise(8000, 9)
    traces = []
    for seed, code in enumerate("ZNE"):
        ringing = signal.lfilter(*signal.iirpeak(3 + seed, 4, fs=100), ground)
        samples = 100 * strength * (ground + 4 * seed * ringing + 0.2 * noise(8000, seed))
        traces.append(trace(samples - samples.mean(), id=f"XX.A..HN{code}", unit="m/s^2"))
    return traces


def with_offset(traces):
    return [each.with_samples(each.samples + 30.0 * (1 + n) * np.ptp(each.samples)) for n, each in enumerate(traces)]


def late(each):
    return each.part(slice(LATER, len(each.samples)))


def through_files(traces, pieces):
    """Saved in so many files each, and opened again."""
    paths = []
    for number, each in enumerate(traces):
        edges = np.linspace(0, len(each.samples), pieces + 1).astype(int)
        for piece in reversed(range(pieces)):
            paths.append(f"{pieces}-{number}-{piece}.mseed3")
            named = each if each.id.count(".") == 3 else replace(each, id="XX.A..HHE")
            run(f"save {paths[-1]}", named.part(slice(*edges[piece : piece + 2])))
    return [replace(again, id=each.id) for again, each in zip(opened(*paths).traces, traces, strict=True)]


def numbers_in(value):
    if isinstance(value, dict):
        return [number for each in value.values() for number in numbers_in(each)]
    if isinstance(value, list | tuple):
        return [number for each in value for number in numbers_in(each)]
    if isinstance(value, np.ndarray):
        return numbers_in(value.tolist())
    return [float(value)] if isinstance(value, int | float) and np.isfinite(value) else []


def outcome_of(line, traces, before="", is_reordered=False):
    """The traces by their ids, and the numbers of each report."""
    name = read_statement(line)[0].name
    prelude = SCENES.get(name, ("", "", ""))[1]
    script = f"{prelude}; {line}"
    if is_reordered:
        letters = "ABC"[: len(traces)]
        swapped = dict(zip(letters, reversed(letters), strict=True))
        script = re.sub(r"(?<![\w/.])[ABC](?![\w/.])", lambda found: swapped.get(found[0], found[0]), script)
        traces = traces[::-1]
    for written in Path().glob("out*"):
        written.unlink()
    shutil.rmtree(Path.cwd().parent / "home", ignore_errors=True)
    picked = [replace(each, catalogue=trace([0], picks={"P": START + 10 * SECOND}).catalogue) for each in traces]
    outcome = execute(state_of(*picked), f"{before}; {script}")
    ids = {each.id for each in traces}
    results = sorted(
        outcome.state.workspace.traces, key=lambda each: each.id if each.id[:3] == "XX." or each.id in ids else "~"
    )
    return results, [
        numbers_in(report.findings()) + numbers_in(getattr(report, "columns", {})) for _, report in outcome.reports
    ]


def same_traces(ours, theirs, tolerance, share=1.0):
    """But for a constant, which an operation may carry along; over that share of the end of the record."""
    if [(each.rate, each.unit) for each in ours] != [(each.rate, each.unit) for each in theirs]:
        return False
    for one, other in zip(ours, theirs, strict=True):
        if share == 1 and (one.start, one.end) != (other.start, other.end):
            return False
        end = min(one.end, other.end)
        start = end - round(share * (end - max(one.start, other.start)))
        one, other = (each.part(each.span(start, end)) for each in (one, other))
        if (one.start, len(one.samples)) != (other.start, len(other.samples)):
            return False
        if np.std(one.samples - other.samples.astype(float)) > tolerance * np.std(other.samples):
            return False
        if [pick.name for pick in one.catalogue] != [pick.name for pick in other.catalogue]:
            return False
    return True


def same_numbers(ours, *theirs, tolerance=1e-6):
    """Whether each number is in one of the others too, wherever it stands there."""
    known = np.sort([number for reports in theirs for numbers in reports for number in numbers] + [np.inf, -np.inf])
    values = np.array([number for numbers in ours for number in numbers])
    places = np.searchsorted(known, values).astype(int)
    distances = np.minimum(known[places] - values, values - known[places - 1])
    return len(ours) == len(theirs[0]) and bool(
        (distances <= tolerance * np.abs(values) + 1e-9 * np.abs(known[1:-1]).min(initial=0)).all()
    )


def changes_that_matter(line):
    command, texts = read_statement(line)
    traces = records(SCENES.get(command.name, ("", "", ""))[2])
    usual_traces, usual_numbers = outcome_of(line, traces)
    # The window is meant to follow the zoom, unless it is given.
    whole = f"{line} from=start to=end" if command.window == "view" and not texts.keys() & {"from", "to"} else line
    changed = {
        "offset": outcome_of(line, with_offset(traces)),
        "zoom": outcome_of(whole, traces, "zoom 2 9"),
        "order": outcome_of(line, traces, is_reordered=True),
        "files": outcome_of(line, through_files(traces, 3)),
        "saving": outcome_of(line, through_files(traces, 1)),
    }
    found = {
        change
        for change, (results, numbers) in changed.items()
        if not (same_traces(results, usual_traces, 1e-6) and same_numbers(numbers, usual_numbers))
    }
    # Fewer samples are a small physical change, so each number may also be the one for all traces that much shorter.
    results, numbers = outcome_of(line, [*traces[:-1], late(traces[-1])])
    _, all_late = outcome_of(line, list(map(late, traces)))
    if not (
        same_traces(results, usual_traces, 1e-2, 0.5) and same_numbers(numbers, usual_numbers, all_late, tolerance=1e-3)
    ):
        found.add("start")
    return found


@pytest.mark.parametrize("line", LINES)
def test_a_change_that_is_not_physical_changes_no_result(line):
    Path("steps.recipe").write_text("demean")
    Path("picks.csv").write_text("id,phase,time\nXX.A..HNZ,S,2024-03-01T12:00:01\n")
    Path("sensor.pz").write_text("ZEROS 3\nPOLES 2\n-4 4\n-4 -4\nCONSTANT 1e8")
    shutil.copy(SAMPLES / "quake.mseed3", ".")
    Path("NRL").symlink_to(LIBRARIES / "IRIS_v2_stationxml")
    assert changes_that_matter(line) == set(read_statement(line)[0].depends_on)
