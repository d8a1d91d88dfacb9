"""Says whether DISPCAL or TILTCAL suits the open traces, and which of its values are known."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import is_coil_signal, is_ground_motion
from seisterm.core.components import is_vertical
from seisterm.core.errors import SeistermError
from seisterm.core.text import brief
from seisterm.core.trace import Trace
from seisterm.dsp.root_groups import corner_of
from seisterm.features.responses.nominal import digitizer_of
from seisterm.features.step_table import step_parameters
from seisterm.features.step_table.method.recognition import TableSteps, table_steps
from seisterm.features.step_table.method.setup import Program
from seisterm.language.declaration import LIKELY, MADE_FOR, Match
from seisterm.language.parameters import Lettered
from seisterm.language.suiting import excerpt_of, on_texts

_MOST_TRACES = 12
_MOST_EXAMINED = 3
_MOST_SAMPLES = 750_000  # An hour at 200 Hz.
_LONGEST = 7200  # Seconds.
_DRIVEN = 0.3  # Of the largest swing. A channel below it only feels the steps of another.
_GEOPHONE = 0.4  # Seconds. A hand moves too gently to set a sensor of a shorter period swinging.
_KINDS = {"dispcal": "displacement", "tiltcal": "tilt"}


def _may_be_on_a_table(trace: Trace, traces: Lettered) -> bool:
    """Tell whether it is a seismometer's raw output. Steps through a coil look just like those of a tilt."""
    if trace.unit not in (units.COUNTS, units.VOLTS) or not is_ground_motion(trace.id, trace.rate):
        return False
    if trace.response and trace.response.input_unit != units.VELOCITY:
        return False
    return not any(is_coil_signal(each.id) and each.has_samples_in(trace.start, trace.end) for each in traces.values())


def _largest_swings(traces: Lettered) -> dict[str, Trace]:
    """Return the unbroken stretches that swing most, the largest first, with one at most for each trace."""
    swings = []
    for name, trace in list(traces.items())[:_MOST_TRACES]:
        is_short = len(trace.samples) <= _LONGEST * trace.rate
        if is_short and _may_be_on_a_table(trace, traces) and (part := excerpt_of(trace, _MOST_SAMPLES)):
            firsts = part.offsets[:-1]
            sizes = np.maximum.reduceat(part.samples, firsts).astype(float) - np.minimum.reduceat(part.samples, firsts)
            number = int(sizes.argmax())
            swings.append((sizes[number], name, part.part(slice(*part.offsets[number : number + 2].tolist()))))
    swings.sort(key=lambda each: -each[0])
    return {name: part for size, name, part in swings[:_MOST_EXAMINED] if size >= _DRIVEN * swings[0][0]}


def _parameter_file(trace: Trace, program: Program) -> Path | None:
    """Return the program's parameter file beside the record, if it names this record and the trace is all of that."""
    if len(trace.files) != 1 or trace.steps or trace.read_in_part:
        return None
    (record,) = trace.files
    for path in (record.with_name(f"{program}.par"), record.with_name(f"{record.stem}.par")):
        with suppress(SeistermError, OSError):
            if path.is_file() and step_parameters.load(path, program)[1].samefile(record):
                return Path(min(os.path.relpath(path), str(path), key=len))
    return None


def _known_values(trace: Trace) -> dict[str, str]:
    """Return the texts of the period and the damping, if the response tells them."""
    roots = trace.response.roots if trace.response else None
    corner = corner_of(roots.poles) if roots else None
    return {"period": brief(1 / corner.frequency, 5), "damping": brief(corner.damping)} if corner else {}


def _filled_in(trace: Trace, steps: TableSteps) -> tuple[dict[str, str], tuple[str, ...]]:
    """Return the texts that are known, and the names of those to ask for. A fast sensor's decay tells its constants."""
    known = _known_values(trace)
    shows_decay = steps.is_fast and float(known.get("period", "inf")) > _GEOPHONE
    needed = [] if shows_decay else list(step_parameters.MEASURABLE)
    if trace.unit == units.COUNTS and not digitizer_of(trace):
        needed.append("microvolts")
    asks = [name for name in needed if name not in known]
    return {name: known[name] for name in needed if name in known}, (*asks, "step")


def table_matches(program: Program, traces: Lettered) -> Iterator[Match]:
    """Yield a match for each trace that holds steps of the program's kind, or may do so."""
    for name, part in _largest_swings(traces).items():
        steps = table_steps(part.samples, part.rate)
        if steps is None or program not in steps.programs:
            continue
        trace = traces[name]
        why = f"{name} has {steps.alike} like steps of {' or of '.join(_KINDS[each] for each in steps.programs)}"
        if len(traces) == 1 and (path := _parameter_file(trace, program)):
            yield Match({"par": str(path)}, f"{why}; {path.name} has the values", MADE_FOR)
            continue
        # A coil's signal without a coil's code would go unnoticed here, so the coil tests may come first.
        aptness = MADE_FOR - 0.1 * (1 + steps.programs.index(program))
        if program == "tiltcal" and is_vertical(trace):
            why += ", or of a coil, as it is vertical"
            aptness = LIKELY - 0.5
        texts, asks = _filled_in(trace, steps)
        yield Match(texts | on_texts([name], traces), why, aptness, asks)
