"""Puts what was seen in a channel into words: its faults, and the events that are none."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import is_broadband, is_ground_motion, is_low_gain
from seisterm.core.text import brief, counted, listed, some_of
from seisterm.core.time import SECOND, duration, elapsed
from seisterm.core.trace import Integers, Trace
from seisterm.features.coil.disturbed_times import DisturbedTimes
from seisterm.features.health.method.blocks import quantile
from seisterm.features.health.method.examination import (
    EVENT,
    LEAST_TIMING_QUALITY,
    Examination,
    HeaderFlag,
    HeaderFlags,
)
from seisterm.features.health.method.findings import Cases, Finding
from seisterm.features.health.method.level_faults import gain_changes
from seisterm.features.health.method.station import Witnesses
from seisterm.features.health.noise import judge_noise

_FULL_SCALE = 2**23
_USUAL_OFFSET = _FULL_SCALE / 8  # Of a sensor with feedback, whose electronics add a voltage of their own.
_LIFELESS = 1.5  # Counts rms.
_WEAKEST_WITNESS = 15  # Times weaker than a spike, each against its own channel's noise.
_FEELS_TILT = 10  # Hz. Below this rate the blocks are long enough to take in the horizontals' slow noise.
_BEYOND_TILT = 30
# The kind of finding, whether it fails the channel, and its words.
_FLAGS: dict[HeaderFlag, tuple[str, bool, str]] = {
    "clipped": ("clipping", True, "clipping flag set"),
    "doubtful time": ("timing", False, "clock flagged as doubtful"),
    "poor timing": ("timing", False, f"timing quality under {LEAST_TIMING_QUALITY}%"),
    "zero timing": ("timing", False, "timing quality 0%"),
}


class Judgement(NamedTuple):
    findings: list[Finding]
    events: list[Finding]
    note: str = ""  # Why the samples were not judged, if they were not.


def _event(text: str, cases: Cases) -> Finding:
    return Finding("event", False, text, *cases.worst)


def _rounded(value: float, digits: int) -> str:
    """Return a measured size with no more than so many digits, however large it is."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 1000 <= abs(rounded) < 1e10 else brief(rounded, digits)


def _factor(value: float) -> str:
    return _rounded(round(value), 2)


def _count_and_length(count: int, noun: str, length: int) -> str:
    words = f"{counted(count, noun)} of {duration(length)}"
    return f"{words} in all" if count > 1 else words


def _shaking(own: Examination, witnesses: Witnesses) -> list[Finding]:
    """Return the event of loud shaking that the witnesses share. Without other components, all is the ground's."""
    loud = own.seen("loud")
    if loud.number:
        loud = loud.where(loud.sizes > EVENT)._replace(unlisted=0)
    if loud.number and witnesses.components:
        shared = witnesses.shares(lambda other: other.seen("loud").largest_within(*loud[:2]) > 0, loud.number)
        loud = loud.where(shared)
    if not loud.number:
        return []
    return [_event(f"{counted(loud.number, 'event')} of up to {_factor(loud.largest)} times the background", loud)]


def _spikes(own: Examination, template: Trace, witnesses: Witnesses) -> Judgement:
    spikes = own.seen("spikes")
    judgement = Judgement([], [])
    if not spikes.number:
        return judgement
    slack = SECOND // 4 + elapsed(3, template.rate)

    def felt(other: Examination) -> np.ndarray:
        jolts = other.seen("jolts").largest_within(spikes.starts - slack, spikes.ends + slack)
        return np.asarray(jolts > spikes.sizes / own.usual_bend / _WEAKEST_WITNESS)

    shared = witnesses.shares(felt, len(spikes.starts))
    jolts, alone = spikes.where(shared), spikes.where(~shared)
    if jolts.number:
        judgement.events.append(_event(f"{counted(jolts.number, 'jolt')} that the other channels share", jolts))
    if alone.number:
        words = "1 spike or jump" if alone.number == 1 else f"{alone.number:,} spikes or jumps"
        words += f", up to {_rounded(alone.largest, 3)} {units.pretty(template.unit)}"
        judgement.findings.append(Finding("spikes", False, words, *alone.worst))
    return judgement


def _dead_stretches(own: Examination, witnesses: Witnesses) -> Judgement:
    """Judge the quiet stretches. The digitizer's own noise is never the ground's calm, even on all channels."""
    silent, muted = own.seen("silent"), own.seen("muted")
    judgement = Judgement([], [])
    if muted.number:
        shared = witnesses.shares(lambda other: other.seen("muted").largest_within(*muted[:2]) > 0, len(muted.starts))
        calm = muted.where(shared)
        if calm.number:
            words = f"a calm of {duration(calm.total_length)} that the other channels share"
            judgement.events.append(_event(words, calm))
        muted = muted.where(~shared)
    if dead := [cases for cases in (silent, muted) if cases.number]:
        worst = max(dead, key=lambda cases: cases.largest).worst
        words = f"dead for {duration(silent.total_length + muted.total_length)}"
        judgement.findings.append(Finding("dead", True, words, *worst))
    return judgement


def _gain(own: Examination, template: Trace, witnesses: Witnesses) -> Judgement:
    changes = gain_changes(own.minutes, template.unit == units.COUNTS)
    judgement = Judgement([], [])
    if not changes.number:
        return judgement

    def across(each: Examination) -> np.ndarray:
        return np.array([each.minutes.change_across(*interval) for interval in zip(*changes[:2], strict=True)])

    ways = np.sign(across(own))
    shared = witnesses.shares(lambda other: across(other) * ways > np.log(2), changes.number)
    common, alone = changes.where(shared), changes.where(~shared)

    def change(cases: Cases, which: np.ndarray) -> str:
        way = "rises" if ways[which][cases.sizes.argmax()] > 0 else "falls"
        return f"amplitude {way} {_factor(cases.largest)}-fold"

    if common.number:
        words = f"{change(common, shared)} on the other channels too (the ground, or a common gain)"
        judgement.events.append(_event(words, common))
    if alone.number:
        words = f"lasting change: {change(alone, ~shared)}"
        judgement.findings.append(Finding("gain", False, words, *alone.worst))
    return judgement


def _at_limits(own: Examination) -> list[Finding]:
    found = []
    stuck, wraps, clips = own.seen("stuck"), own.seen("wrapped"), own.seen("clipped")
    if stuck.number:
        found.append(Finding("stuck", True, f"stuck for {duration(stuck.total_length)}", *stuck.worst))
    if wraps.number:
        words = f"clipped: the counts wrap around in {counted(wraps.number, 'jump')}"
        found.append(Finding("clipping", True, words, *wraps.worst))
    elif clips.number:
        words = "clipped once" if clips.number == 1 else f"clipped {clips.number:,} times"
        found.append(Finding("clipping", True, words, *clips.worst))
    return found


def _of_level(own: Examination, template: Trace) -> list[Finding]:
    found = []
    unit = units.pretty(template.unit)
    starting = own.seen("start-up")
    if starting.number:
        words = _count_and_length(starting.number, "start-up transient", starting.total_length)
        found.append(Finding("startup", False, words, *starting.worst))
    level = quantile(np.array(own.levels))
    far = 1000 * own.amplitude
    if template.unit == units.COUNTS and (is_broadband(template.id) or is_low_gain(template.id)):
        far = _USUAL_OFFSET
    elif template.unit == units.COUNTS:
        far = min(max(30 * own.amplitude, 30_000), 0.1 * _FULL_SCALE)
    if abs(level) > far:
        found.append(Finding("offset", False, f"offset of {_rounded(level, 3)} {unit}"))
    elif own.drift > 50 * own.amplitude:
        found.append(Finding("offset", False, f"offset drifts by {_rounded(own.drift, 3)} {unit}"))
    return found


def _lifeless(own: Examination, template: Trace) -> list[Finding]:
    """Return the finding on a channel that is dead as a whole. One of low gain that answers an event is alive."""
    if not own.amplitude:
        words = f"dead: constant at {brief(own.levels[0])} {units.pretty(template.unit)}"
        stuck = own.seen("stuck")
        return [Finding("dead", True, words, *(stuck.worst if stuck.number else ()))]
    if template.unit != units.COUNTS or template.samples.dtype.kind != "i" or own.amplitude > _LIFELESS:
        return []
    if own.seen("silent").number or (is_low_gain(template.id) and (own.seen("loud").sizes > EVENT).any()):
        return []
    rms = f"only {brief(own.amplitude, 2)} counts rms"
    if is_low_gain(template.id):
        return [Finding("dead", False, f"dead, or too coarse to show the background noise: {rms}")]
    return [Finding("dead", True, f"dead: {rms}")]


def _hums(own: Examination) -> list[Finding]:
    found = []
    for mains, hum in own.spectrum.hums.items():
        alias = f", seen at {brief(hum.frequency)} Hz" if hum.frequency != mains else ""
        found.append(Finding("hum", False, f"{mains} Hz hum{alias}, {hum.share:.0%} of the rms"))
    return found


def _sizes(each: Examination) -> np.ndarray:
    sensitivity = abs(each.template.response.sensitivity) if each.template and each.template.response else 1
    return np.array([each.amplitude / sensitivity, (each.roughness + 1e-300) / sensitivity])


def _weakness(own: Examination, template: Trace, components: Sequence[Examination]) -> list[Finding]:
    """Return the finding on a channel that is far weaker or stronger than each of the other components.

    On soft ground or a roof, the vertical is weaker by nature.
    """
    kind = template.unit, not template.response
    alike = [_sizes(c) for c in components if c.template and (c.template.unit, not c.template.response) == kind]
    if not alike:
        return []

    def exceeds(factors: np.ndarray, limit: float) -> bool:
        is_tilt = template.rate < _FEELS_TILT and factors[1] < limit and factors[0] < _BEYOND_TILT
        return bool(factors[0] > limit and not is_tilt)

    weaker = np.min(alike, axis=0) / _sizes(own)
    if exceeds(weaker, 8 if template.dip else 5):
        return [Finding("weak", True, f"{_factor(weaker[0])} times weaker than the other components")]
    stronger = _sizes(own) / np.max(alike, axis=0)
    if len(alike) > 1 and exceeds(stronger, 6):
        return [Finding("weak", True, f"{_factor(stronger[0])} times stronger than the other components")]
    return []


def judge_samples(own: Examination, witnesses: Witnesses) -> Judgement:
    template = own.template
    if template and not is_ground_motion(template.id, template.rate):
        low, high = map(brief, own.extremes)
        return Judgement([], [], f"not judged as ground motion; {low} to {high} {units.pretty(template.unit)}")
    if own.left_out_length and not own.levels:
        return Judgement([], [], "nothing is left to judge beside the calibrations")
    if template is None or not own.levels:
        return Judgement([Finding("short", False, "too few samples in a row to judge")], [])
    if lifeless := _lifeless(own, template):
        return Judgement(lifeless, [])
    findings = _at_limits(own)
    if own.duplicates:
        findings.append(Finding("duplicate", True, f"the same signal as {some_of(list(own.duplicates), 2)}"))
    dead = _dead_stretches(own, witnesses)
    spikes = _spikes(own, template, witnesses)
    gain = _gain(own, template, witnesses)
    findings += dead.findings + spikes.findings + _of_level(own, template) + gain.findings
    findings += _hums(own) + judge_noise(own).findings + _weakness(own, template, witnesses.components)
    return Judgement(findings, _shaking(own, witnesses) + dead.events + spikes.events + gain.events)


def calibration_events(own: Examination, times: DisturbedTimes, runs: Integers) -> list[Finding]:
    """Return the event that names what was left out of a channel with those runs, placed at the first of it."""
    if not own.left_out_length:
        return []
    kinds = Counter(each.kind for each in times.signals if ((runs[:, 0] < each.end) & (each.start < runs[:, 1])).any())
    what = "a calibration" if times.signals else "the calibration flag"
    if times.shows_coil:
        what = "a coil's signal on this channel"
    elif kinds:
        names = {"step": "step", "sine": "sine", "random": "random signal"}
        what = "calibration by " + listed([counted(n, names[kind]) for kind, n in kinds.items()], "and")
    spans = np.clip(np.array(times.spans), runs[0, 0], runs[-1, 1])
    first = spans[(spans[:, 1] > spans[:, 0]).argmax()].tolist()
    return [Finding("calibration", False, f"{duration(own.left_out_length)} left out for {what}", *first)]


def judge_flags(flags: HeaderFlags) -> list[Finding]:
    found = []
    for flag, total in flags.totals.items():
        kind, fails, words = _FLAGS[flag]
        # Programs that know no timing quality write 0, so that counts only beside other values.
        if flag != "zero timing" or flags.states_quality:
            found.append(Finding(kind, fails, f"{words} for {duration(total)}", *flags.firsts[flag]))
    return found


def judge_coverage(runs: Integers, overlaps: Integers, span: tuple[int, int], rate: float) -> list[Finding]:
    """Return the gaps, the overlaps and a late start or early end. `span` is that of all the sensor's components."""
    found = []
    whole = span[1] - span[0]
    gaps = np.column_stack([runs[:-1, 1], runs[1:, 0]])
    if len(gaps):
        lengths = np.diff(gaps)[:, 0]
        words = _count_and_length(len(gaps), "gap", int(lengths.sum()))
        found.append(Finding("gaps", bool(lengths.sum() > 0.1 * whole), words, *gaps[lengths.argmax()].tolist()))
    if len(overlaps):
        longest = overlaps[np.diff(overlaps).argmax()].tolist()
        found.append(Finding("overlaps", False, counted(len(overlaps), "overlap"), *longest))
    for start, end, words in (span[0], int(runs[0, 0]), "starts {} late"), (int(runs[-1, 1]), span[1], "ends {} early"):
        # Components start and end a record apart in any case.
        if end - start > max(0.01 * whole, 1000 * SECOND / rate):
            fails = end - start > 0.1 * whole
            found.append(Finding("coverage", fails, words.format(duration(end - start)), start, end))
    return found
