"""What many tests share."""

import contextlib
import io
import json
import shlex
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import strategies as st

from seisterm.cli import main
from seisterm.core.channel_codes import default_orientation
from seisterm.core.time import SECOND, parse_iso
from seisterm.core.trace import Segment, Trace
from seisterm.io.options import ReadOptions
from seisterm.io.reading import read
from seisterm.render.cells.glyphs import BRAILLE
from seisterm.render.still import Medium, still_of_shown
from seisterm.results.analysis import ShownAnalysis
from seisterm.session.engine import execute
from seisterm.session.history import History, State
from seisterm.session.workspace import Workspace

ROOT = Path(__file__).parents[1]
SAMPLES = ROOT / "samples"
QUAKE = SAMPLES / "quake.mseed3"
OBSPY = Path(find_spec("obspy").origin).parent
LIBRARIES = OBSPY / "clients/nrl/tests/data"  # Small copies of the Nominal Response Library.
START = parse_iso("2024-03-01T12:00:00")


def reference(name):
    """A file of the reference recordings, which are not part of the project."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the reference recording {name} is absent")
    return path


def noise(count=2000, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def trace(samples, rate=100.0, id="XX.TEST..HHZ", start=0.0, **details):
    azimuth, dip = default_orientation(id)
    details = {"azimuth": azimuth, "dip": dip} | details
    return Trace.whole(id, rate, np.array(samples), START + round(start * SECOND), **details)


def gappy(*parts, **details):
    """From pairs of a start in seconds and samples."""
    segments = [Segment(START + round(start * SECOND), np.array(samples)) for start, samples in parts]
    return trace([0], **details).with_segments(segments)


def state_of(*traces):
    return State(History(Workspace().appending(replace(each, original=each) for each in traces)))


def run(script, *traces):
    return execute(state_of(*traces), script)


def after(script, *traces):
    return run(script, *traces).state.workspace.traces


def result(script, *traces):
    """The last trace's samples after the script."""
    return after(script, *traces)[-1].samples


def report(script, *traces):
    return run(script, *traces).reports[-1][1]


def picture(analysis, width=80, height=24):
    """Of its first page."""
    return still_of_shown(ShownAnalysis("chart", analysis), width, height, Medium(BRAILLE)).canvas


def said(outcome):
    return " ".join(message.text for message in outcome.messages)


def warned(outcome):
    return " ".join(message.text for message in outcome.messages if message.warning)


def opened(*paths, **options):
    return read([Path(path) for path in paths], ReadOptions(**options))


def same(first, second):
    """Whether two traces have the same samples at the same times, bit for bit."""
    return (first.rate, first.unit) == (second.rate, second.unit) and all(
        np.array_equal(getattr(first, part), getattr(second, part)) for part in ("samples", "starts", "offsets")
    )


def mutations(text):
    """The text with a few stretches replaced."""

    def apply(changes):
        changed = text
        for at, length, new in changes:
            changed = changed[:at] + new + changed[at + length :]
        return changed

    change = st.tuples(
        st.integers(0, len(text)), st.integers(0, 6), st.text("0123456789 .,;-+eEdD()*'\"%\n\tx", max_size=4)
    )
    return st.lists(change, min_size=1, max_size=3).map(apply)


class Printed(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


def cli(*arguments):
    """The command line, in this process. One argument is split as a shell would."""
    words = shlex.split(arguments[0]) if len(arguments) == 1 else list(map(str, arguments))
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        try:
            status = main(words)
        except SystemExit as leaving:
            status = leaving.code
    return Printed(status, out.getvalue(), err.getvalue())


def reading(content, name="a.txt", **options):
    """Opens a file of this text or of these bytes."""
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return opened(name, **options)


def notes(recording):
    return " ".join([*recording.warnings, *recording.notes])
