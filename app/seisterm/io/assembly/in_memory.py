"""Assembles traces in memory: one array for each, allocated once and filled as blocks are decoded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, cast

import numpy as np

from seisterm.core.header import Header
from seisterm.core.names import about
from seisterm.core.spelling import option
from seisterm.core.trace import Samples, Trace, floats
from seisterm.io.assembly.decoding import SizedCache, samples_or_salvage, verified
from seisterm.io.assembly.layout import Layout, laid_out
from seisterm.io.assembly.runs import Place, Run, in_its_unit, parts_in, runs_in
from seisterm.io.options import ReadOptions
from seisterm.io.waveforms.pieces import Block, Findings
from seisterm.runtime import memory
from seisterm.runtime.jobs import in_parallel

BYTES_A_SAMPLE = 5  # Four, and the picture's index.
_KEPT_FOR_COMPARING = 64 * memory.MIB


class _UnsoundError(Exception):
    """Signals that a block does not hold what its headers say, so that what was laid out by them is void."""


def _sound(block: Block) -> Sequence[Samples]:
    if isinstance(arrays := samples_or_salvage(block), Findings):
        raise _UnsoundError
    return arrays


@dataclass(eq=False, slots=True)
class _BlockRun(Run):
    places: Sequence[Place]
    recent: SizedCache[Sequence[Samples]]

    def read(self, span: range) -> Samples:
        return np.concatenate([self._samples_at(place)[part] for place, part in parts_in(self.places, span)])

    def _samples_at(self, place: Place) -> Samples:
        return self.recent.get(place.block, lambda: _sound(place.block))[place.number]

    @property
    def headers(self) -> list[Header]:
        return [header for place in self.places if (header := place.piece.header)]


class _Copy(NamedTuple):
    """Says which samples of one of a block's pieces go where in which layout."""

    piece: int
    part: slice
    scale: float
    layout: int
    offset: int


def _copies(layouts: Sequence[Layout]) -> dict[Block, list[_Copy]]:
    copies: dict[Block, list[_Copy]] = {}
    for number, layout in enumerate(layouts):
        offset = 0
        for run, span in layout.extents:
            for place, part in parts_in(cast(_BlockRun, run).places, span):
                copies.setdefault(place.block, []).append(_Copy(place.number, part, run.piece.scale, number, offset))
                offset += part.stop - part.start
    return copies


def _filled(layouts: Sequence[Layout], blocks: Sequence[Block]) -> list[Samples]:
    """Return each layout's samples, in the narrowest type that holds them all."""
    memory.require(sum(layout.count for layout in layouts), opening_a_part(), BYTES_A_SAMPLE)
    copies = _copies(layouts)
    needed = [block for block in blocks if block in copies]
    arrays: dict[int, Samples] = {}
    for block, pieces in zip(needed, in_parallel(_sound, needed), strict=True):
        for piece, part, scale, layout, offset in copies[block]:
            samples = pieces[piece][part] if scale == 1 else floats(pieces[piece][part]) * scale
            if layout not in arrays:
                arrays[layout] = np.zeros(layouts[layout].count, samples.dtype.newbyteorder("="))
            elif samples.dtype != arrays[layout].dtype:
                arrays[layout] = arrays[layout].astype(np.result_type(arrays[layout], samples), copy=False)
            arrays[layout][offset : offset + len(samples)] = samples
    return [arrays[number] for number in range(len(layouts))]


def _traces(found: Findings, options: ReadOptions) -> list[Trace]:
    recent = SizedCache[Sequence[Samples]](_KEPT_FOR_COMPARING, lambda arrays: sum(each.nbytes for each in arrays))
    layouts = laid_out(
        _BlockRun(in_its_unit(piece, options), places[0].block.path, places[0].block.has_floats, places, recent)
        for piece, places in runs_in(found.blocks)
    )
    traces = list(map(Layout.trace, layouts, _filled(layouts, found.blocks)))
    for layout, trace in zip(layouts, traces, strict=True):
        layout.tell(trace, found)
    return traces


def opening_a_part() -> str:
    return f"open a part with {option('from')}, {option('to')} or {option('channels')}"


def assembled(found: Findings, options: ReadOptions) -> list[Trace]:
    """Return the traces in what the readers found, to whose remarks all damage and each decision is added."""
    try:
        return _traces(found, options)
    except _UnsoundError:
        sound = verified(Findings(found.blocks))
    emptied = {piece.id for piece in found.pieces if piece.count} - {piece.id for piece in sound.pieces}
    found.blocks = []
    found.add(sound)
    found.warnings += [
        about(name, "left out, for want of any number", alone=f"{name} holds no numbers and is left out")
        for name in sorted(emptied)
    ]
    return _traces(found, options)
