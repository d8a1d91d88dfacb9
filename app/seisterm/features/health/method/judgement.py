"""Puts what was seen in a channel into words: its faults, and the events that are none."""

from typing import NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.channel_codes import is_ground_motion, is_low_gain
from seisterm.core.text import brief, counted, some_of
from seisterm.core.time import SECOND, duration
from seisterm.core.trace import Trace, elapsed
from seisterm.features.health.method.blocks import quantile
from seisterm.features.health.method.examination import Examination
from seisterm.features.health.method.findings import Cases, Finding
from seisterm.features.health.method.gain_changes import gain_changes
from seisterm.features.health.method.neighbours import Company, weakness

_FULL_SCALE = 2**23
_LIFELESS = 1.5  # Counts rms.
_WEAKEST_WITNESS = 15  # Times weaker than a spike, each against its own channel's noise.
_EVENT = 10  # Times the background.


class Judgement(NamedTuple):
    findings: list[Finding]
    events: list[Finding]
    note: str = ""


def _event(text: str, cases: Cases) -> Finding:
    return Finding("event", False, text, *cases.worst)


def _shaking(own: Examination, company: Company) -> list[Finding]:
    """Without fellows, it is taken to be the ground's."""
    loud = own.seen("loud")
    if loud.number:
        loud = loud.where(loud.sizes > _EVENT)._replace(unlisted=0)
    if loud.number and company.fellows:
        loud = loud.where(company.shares(lambda e: e.seen("loud").largest_within(*loud[:2]) > 0, loud.number))
    if not loud.number:
        return []
    return [_event(f"{counted(loud.number, 'event')} of up to {loud.largest:.0f} times the background", loud)]


def _spikes(own: Examination, like: Trace, company: Company) -> Judgement:
    spikes, judgement = own.seen("spikes"), Judgement([], [])
    if not spikes.number:
        return judgement
    slack = SECOND // 4 + elapsed(3, like.rate)

    def felt(other: Examination) -> np.ndarray:
        jolts = other.seen("jolts").largest_within(spikes.starts - slack, spikes.ends + slack)
        return np.asarray(jolts > spikes.sizes / own.usual_bend / _WEAKEST_WITNESS)

    shared = company.shares(felt, len(spikes.starts))
    if (jolts := spikes.where(shared)).number:
        judgement.events.append(_event(f"{counted(jolts.number, 'jolt')} that the other channels share", jolts))
    if (alone := spikes.where(~shared)).number:
        words = f"{counted(alone.number, 'spike')} or jump{'s' * (alone.number > 1)}"
        words += f", up to {brief(alone.largest, 3)} {units.pretty(like.unit)}"
        judgement.findings.append(Finding("spikes", False, words, *alone.worst))
    return judgement


def _dead_stretches(own: Examination, company: Company) -> Judgement:
    """The digitizer's own noise is never the ground, even on all channels."""
    silent, muted, judgement = own.seen("silent"), own.seen("muted"), Judgement([], [])
    if muted.number:
        shared = company.shares(lambda other: other.seen("muted").largest_within(*muted[:2]) > 0, len(muted.starts))
        if (calm := muted.where(shared)).number:
            judgement.events.append(_event(f"a calm of {duration(calm.total)} that the other channels share", calm))
        muted = muted.where(~shared)
    if dead := [cases for cases in (silent, muted) if cases.number]:
        worst = max(dead, key=lambda cases: cases.largest).worst
        judgement.findings.append(Finding("dead", True, f"dead for {duration(silent.total + muted.total)}", *worst))
    return judgement


def _gain(own: Examination, like: Trace, company: Company) -> Judgement:
    changes, judgement = gain_changes(own.minutes, like.unit == units.COUNTS), Judgement([], [])
    if not changes.number:
        return judgement

    def across(each: Examination) -> np.ndarray:
        return np.array([each.minutes.change_across(*interval) for interval in zip(*changes[:2], strict=True)])

    ways = np.sign(across(own))
    shared = company.shares(lambda other: across(other) * ways > np.log(2), changes.number)
    if (common := changes.where(shared)).number:
        words = f"amplitude changes {common.largest:.0f} times, as on the other channels: the ground, or a common gain"
        judgement.events.append(_event(words, common))
    if (alone := changes.where(~shared)).number:
        words = f"amplitude changes {alone.largest:.0f} times at once, and stays"
        judgement.findings.append(Finding("gain", False, words, *alone.worst))
    return judgement


def _at_limits(own: Examination) -> list[Finding]:
    found = []
    if (stuck := own.seen("stuck")).number:
        found.append(Finding("stuck", True, f"stuck for {duration(stuck.total)}", *stuck.worst))
    if (wraps := own.seen("wrapped")).number:
        words = f"clipped: the counts wrap around in {counted(wraps.number, 'jump')}"
        found.append(Finding("clipping", True, words, *wraps.worst))
    elif (clips := own.seen("clipped")).number:
        found.append(Finding("clipping", True, f"clipped {counted(clips.number, 'time')}", *clips.worst))
    return found


def _of_level(own: Examination, like: Trace) -> list[Finding]:
    found, unit = [], units.pretty(like.unit)
    if (starting := own.seen("start-up")).number:
        words = f"{counted(starting.number, 'start-up transient')} of {duration(starting.total)}"
        found.append(Finding("startup", False, words + " in all" * (starting.number > 1), *starting.worst))
    level, far = quantile(np.array(own.levels)), 1000 * own.amplitude
    if like.unit == units.COUNTS:
        far = min(max(30 * own.amplitude, 30_000), 0.1 * _FULL_SCALE)
    if abs(level) > far:
        found.append(Finding("offset", False, f"offset of {brief(level, 3)} {unit}"))
    elif own.drift > 50 * own.amplitude:
        found.append(Finding("offset", False, f"offset drifts by {brief(own.drift, 3)} {unit}"))
    return found


def _lifeless(own: Examination, like: Trace) -> list[Finding]:
    """Of a channel as a whole. One of low gain that answers an event is alive."""
    if not own.amplitude:
        words = f"dead: constant at {brief(own.levels[0])} {units.pretty(like.unit)}"
        stuck = own.seen("stuck")
        return [Finding("dead", True, words, *(stuck.worst if stuck.number else ()))]
    if like.unit != units.COUNTS or like.samples.dtype.kind != "i" or own.amplitude > _LIFELESS:
        return []
    if own.seen("silent").number or (is_low_gain(like.id) and (own.seen("loud").sizes > _EVENT).any()):
        return []
    rms = f"only {brief(own.amplitude, 2)} counts rms"
    if is_low_gain(like.id):
        return [Finding("dead", False, f"{rms}: dead, or too coarse to show the background noise")]
    return [Finding("dead", True, f"dead: {rms}")]


def judged(own: Examination, company: Company) -> Judgement:
    like = own.like
    if like and not is_ground_motion(like.id, like.rate):
        low, high = map(brief, own.extremes)
        return Judgement([], [], f"not judged as ground motion; {low} to {high} {units.pretty(like.unit)}")
    if like is None or not own.levels:
        return Judgement([Finding("short", False, "too few samples in a row to judge")], [])
    if lifeless := _lifeless(own, like):
        return Judgement(lifeless, [])
    findings, events = _at_limits(own), _shaking(own, company)
    if own.duplicates:
        findings.append(Finding("duplicate", True, f"the same signal as {some_of(list(own.duplicates), 2)}"))
    dead, spikes, gain = _dead_stretches(own, company), _spikes(own, like, company), _gain(own, like, company)
    findings += dead.findings + spikes.findings + _of_level(own, like) + gain.findings
    findings += own.spectrum.findings(like) + weakness(own, company.fellows)
    return Judgement(findings, events + dead.events + spikes.events + gain.events)
