"""Says which test through the coil the open traces were made for."""

from collections.abc import Iterator
from typing import NamedTuple

from seisterm.dsp.band_ratios import Glance, glance_at, middle_of
from seisterm.features.coil.method.signal_kinds import Kind, kind_either_way, signal_kind
from seisterm.features.coil.pairing import CoilPair, coded_pairs, longest_runs, uncoded_pairs
from seisterm.language.declaration import MADE_FOR, Match
from seisterm.language.parameters import Lettered

_MOST_SAMPLES = 1 << 20  # Of each trace of a pair.
_MOST_UNCODED = 1 << 18  # Where no code speaks of a coil, as in most records.
_MOST_STEPS = 1 << 15
_MOST_RUNS = 6
_MOST_COILS = 4
_MOST_SENSORS = 3  # That are tried for one coil.


class _Calibration(NamedTuple):
    pair: CoilPair
    kinds: set[Kind]

    def match(self, signal: str, aptness: float = MADE_FOR) -> Match:
        return Match(self.pair._asdict(), f"{self.pair.output} answers {signal} in {self.pair.input}", aptness)


def _glances(traces: Lettered, pair: CoilPair, most_samples: int = _MOST_SAMPLES) -> Iterator[Glance]:
    """Yield a look at each of the longest stretches without a gap, until the allowance of samples is used up."""
    both = [traces[name] for name in pair]
    left = most_samples
    for run in longest_runs(both)[:_MOST_RUNS]:
        interval = middle_of(run, both, left)
        if glance := glance_at(both, interval, _MOST_STEPS):
            yield glance
        spans = (trace.span(*interval) for trace in both)
        left -= max(span.stop - span.start for span in spans)
        if left <= 0:
            break


def _coded_calibration(traces: Lettered, pair: CoilPair) -> _Calibration:
    kinds = (signal_kind(glance, is_coil=True) for glance in _glances(traces, pair))
    return _Calibration(pair, {kind for kind in kinds if kind})


def _calibrations(traces: Lettered) -> Iterator[_Calibration]:
    """Yield each coil's signal with the likeliest sensor that answers it."""
    for pairs in coded_pairs(traces)[:_MOST_COILS]:
        tried = (_coded_calibration(traces, pair) for pair in pairs[:_MOST_SENSORS])
        if found := next((each for each in tried if each.kinds), None):
            yield found
    for pair in uncoded_pairs(traces):
        signs = [sign for glance in _glances(traces, pair, _MOST_UNCODED) if (sign := kind_either_way(glance))]
        if len({is_exchanged for _, is_exchanged in signs}) == 1:
            yield _Calibration(pair.exchanged if signs[0][1] else pair, {kind for kind, _ in signs})


def for_sine_response(traces: Lettered) -> Iterator[Match]:
    for found in _calibrations(traces):
        if "tones" in found.kinds:
            yield found.match("steady sines")


def for_fit_response(traces: Lettered) -> Iterator[Match]:
    for found in _calibrations(traces):
        if "steps" in found.kinds:
            yield found.match("current steps")
        elif "corner" in found.kinds:
            yield found.match("a signal around its own period")


def for_fit_poles(traces: Lettered) -> Iterator[Match]:
    """Yield the random calibrations of sensors with poles and zeros, or else one that still needs its response."""
    random = [found for found in _calibrations(traces) if "broadband" in found.kinds]
    known = [found for found in random if (response := traces[found.pair.output].response) and response.roots]
    for found in sorted(known, key=lambda found: -traces[found.pair.output].rate):
        yield found.match("a broadband random signal")
    if random and not known:
        match = random[0].match("a random signal", MADE_FOR - 0.1)
        before = "metadata", {"on": random[0].pair.output}
        yield match._replace(why=f"{match.why}; the fit starts from its response", asks=("path",), before=before)
