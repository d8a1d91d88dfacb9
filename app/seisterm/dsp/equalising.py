"""Gives records of unlike sensors one response, so that they can be added up or averaged."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from seisterm.core.installations import by_installation, rejoined
from seisterm.core.response import USABLE_SHARE, Complexes, Response, responses_agree
from seisterm.core.trace import Floats, Samples, Trace, floats
from seisterm.dsp.deconvolution import through_spectrum
from seisterm.dsp.segments import map_segments
from seisterm.runtime import memory

_SAME_SHAPE = 1e-4
_DECADES = 4


def _ratio(wanted: Response, own: Response, rate: float, frequencies: Floats) -> Complexes:
    """Return the factors from one response to the other, held constant at the ends, where both fall to nothing."""
    highest = min(USABLE_SHARE * rate, 0.9 * wanted.stop_band, 0.9 * own.stop_band)
    held = np.clip(frequencies, min(frequencies[frequencies > 0].min(), highest), highest)
    return wanted.at(held) / own.at(held)


def _probed_ratio(wanted: Response, own: Response, rate: float) -> Complexes:
    return _ratio(wanted, own, rate, np.geomspace(rate / 10**_DECADES, rate / 2, 10 * _DECADES, dtype=np.float64))


def _narrowest(responses: Sequence[Response], rate: float) -> Response:
    """Return the response to which the others are brought with the least amplification of their noise."""

    def amplification(wanted: Response) -> float:
        sizes = (np.abs(_probed_ratio(wanted, own, rate) * own.sensitivity / wanted.sensitivity) for own in responses)
        return round(max(float(size.max()) for size in sizes), 2)

    return min(responses, key=amplification)


def _with_response(trace: Trace, wanted: Response) -> Trace:
    """Return the trace as a sensor with that response would have recorded it."""
    own = trace.response
    assert own
    if responses_agree(own, wanted, trace.rate):
        return replace(trace, response=wanted)
    header = trace.header and trace.header.amplified()
    ratio = _probed_ratio(wanted, own, trace.rate)
    factor = float(ratio[-1].real)
    if np.allclose(ratio, factor, rtol=_SAME_SHAPE, atol=0):
        return trace.with_samples(floats(trace.samples) * factor, response=wanted, header=header)
    memory.require(trace.longest_segment, "cut or decimate first", bytes_each=100)

    def filtered(samples: Samples) -> Floats:
        offset = samples.mean(dtype=np.float64) * wanted.sensitivity / own.sensitivity
        return floats(through_spectrum(samples, trace.rate, partial(_ratio, wanted, own, trace.rate), None) + offset)

    return map_segments(trace, filtered, response=wanted, header=header)


def can_be_equalised(traces: Sequence[Trace]) -> bool:
    """Return whether all have a response, for one quantity and one unit of the samples."""
    responses = [trace.response for trace in traces if trace.response]
    kinds = {response.kind for response in responses}
    return len(responses) == len(traces) and len(kinds) == 1 and len({trace.unit for trace in traces}) == 1


def equalised(traces: Sequence[Trace]) -> list[Trace]:
    """Return traces that `can_be_equalised`, all with one of their responses. Those that agree keep their samples."""
    responses = [trace.response for trace in traces if trace.response]
    # A sum holds some of every trace, and so inherits the doubts about them all.
    doubts = tuple(dict.fromkeys(doubt for response in responses for doubt in response.doubts))
    wanted = _narrowest(responses, traces[0].rate)
    if doubts != wanted.doubts:
        wanted = replace(wanted, doubts=doubts)
    return [_with_response(trace, wanted) for trace in traces]


def with_one_response(trace: Trace) -> Trace:
    """Return a trace whose response changes as if it had had one of them throughout, where that can be done.

    Each change starts a segment, since the offset jumps there.
    """
    parts = by_installation(trace)
    if trace.response or not can_be_equalised(parts):
        return trace
    alike = equalised(parts)
    assert alike[0].response
    description = f"{alike[0].response.description}, to which the other epochs were brought"
    response = replace(alike[0].response, description=description)
    joined = rejoined(trace, [replace(part, response=response) for part in alike])
    lengths = np.concatenate([np.diff(part.offsets) for part in parts])
    starts = np.concatenate([part.starts for part in parts])
    return replace(joined, starts=starts, offsets=np.append(0, np.cumsum(lengths)))
