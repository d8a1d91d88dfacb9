"""Whatever befalls the records, each way in gives the same traces, and no sample is dropped, mixed or mistimed."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from seisterm.core.errors import FileChangedError
from seisterm.core.time import SECOND
from seisterm.session.engine import execute
from tests.io.assembly import ways
from tests.io.live.station import packed
from tests.support import START, state_of

RATE = 40.0
INTERVAL = SECOND / RATE
# In samples. Those over a half are gaps; the last is a slip of the clock, and neither a gap nor a conflict.
PAUSES = (0.35, 0.7, 1.2, 3, 50, -1.2)
FIRST_VALUE = 1000  # Each sample's value is its number in the recording, from this on.
STEP = 4  # Between the values, so that a wrong one is no other sample's.


class Recorded(NamedTuple):
    start: int
    first: int  # The number of its first sample.
    count: int
    before: str  # What lies between it and the last record: nothing, "gap", "slip", "leap" or "step".

    @property
    def end(self):
        return self.start + round(self.count * INTERVAL)

    def data(self, low=0):
        values = FIRST_VALUE + STEP * np.arange(self.first + low, self.first + self.count)
        (data,) = packed(values, ways.ID, self.start + round(low * INTERVAL), RATE)
        return data


def recording(random):
    has_leap, has_steps = random.random(2) < (0.25, 0.5)
    time = ways.LEAP - 20 * SECOND if has_leap else START
    drift = random.choice([0, 0, 1e-4, -2e-3, 2e-3])
    story, first, before = [], 0, ""
    for _ in range(random.integers(8, 40)):
        story.append(last := Recorded(round(time / 1e5) * 100_000, first, int(random.integers(50, 120)), before))
        first += last.count
        time += round(last.count * INTERVAL * (1 + drift))
        before = ""
        if has_leap and last.end > ways.LEAP:
            has_leap, time, before = False, last.end - SECOND, "leap"
        elif has_steps and not has_leap and random.random() < 0.08:
            time, before = time - round(random.uniform(50, 400) * INTERVAL), "step"
        elif random.random() < 0.15 and not (has_leap and last.end > ways.LEAP - 2 * SECOND):
            pause = random.choice(PAUSES)
            time, before = last.end + round(pause * INTERVAL), "gap" if pause > 0.5 else "slip" if pause < 0 else ""
        elif random.random() < 0.1:
            drift = -drift
    return story


def is_ambiguous(story):
    """Whether a record happens to begin where another ends that it does not follow. Shuffled, nothing tells then."""
    return any(
        abs(later.start - earlier.end) < 3 * INTERVAL or abs(later.start - earlier.end + SECOND) < INTERVAL
        for earlier in story
        for later in story
        if later.first != earlier.first + earlier.count and later != earlier
    )


def delivered(story, random):
    """The records that are not lost, and all that is sent: each with whether it is sound."""
    kept, sent = [], []
    for number, record in enumerate(story):
        fate = random.choice(
            ["sent", "twice", "cut anew", "damaged, again", "wrong, again", "lost"], p=[0.7, *[0.06] * 5]
        )
        if fate == "lost" and (not number or "leap" in (each.before for each in story[number : number + 2])):
            fate = "sent"
        data = record.data()
        copies = {
            "sent": [(data, True)],
            "twice": [(data, True)] * 2,
            "cut anew": [(data, True), (record.data(low=20), True)],
            "damaged, again": [(ways.undecodable(data), False), (data, True)],
            "wrong, again": [(ways.with_wrong_samples(data), False), (data, True)],
            "lost": [(ways.undecodable(data), False)],
        }[fate]
        sent += copies
        kept += [record] if fate != "lost" else []
    disorder = random.choice([0, 0, 2, 50])
    return kept, [sent[n] for n in np.argsort(np.arange(len(sent)) + disorder * random.random(len(sent)))]


def numbers_of(trace):
    numbers, rests = np.divmod(trace.samples - FIRST_VALUE, STEP)
    assert not rests.any(), "a damaged sample was used"
    return numbers


def hold_the_rules(traces, story, kept):
    # 1. No sample is dropped or invented.
    numbers = np.concatenate([numbers_of(trace) for trace in traces])
    assert sorted(numbers) == [n for record in kept for n in range(record.first, record.first + record.count)]

    # 2. Each sample is within one of its record's time, or of a second earlier in the record that spans a leap second.
    times = dict(zip(numbers, np.concatenate([ways.times_of(trace) for trace in traces]), strict=True))
    for record, following in zip(story, [*story[1:], story[0]], strict=True):
        if record in kept:
            stated = record.start + np.arange(record.count) * INTERVAL
            own = np.array([times[record.first + n] for n in range(record.count)])
            is_right = np.abs(own - stated) < INTERVAL
            if following.before == "leap":
                is_right |= np.abs(own - np.maximum(stated - SECOND, min(ways.LEAP, following.start))) < INTERVAL
            assert is_right.all()
    assert all((np.diff(ways.times_of(trace)) > 0).all() for trace in traces)

    # 3. A segment has only samples that followed each other, and ends only where the recording did.
    segments = [numbers_of(trace)[low:high] for trace in traces for low, high in pairwise(trace.offsets)]
    assert all((np.diff(segment) == 1).all() for segment in segments)
    has_steps = any(record.before == "step" for record in story)
    beginnings = {segment[0] for segment in segments}
    for last, record in pairwise(story):
        if record in kept:
            assert (record.first in beginnings) == (record.before in ("gap", "step") or last not in kept)
    assert len(traces) == 1 or has_steps
    assert [bool(trace.version) for trace in traces].count(False) == 1


def outline(traces):
    return sorted((numbers_of(each).tolist(), each.offsets.tolist(), each.start) for each in traces)


@pytest.mark.parametrize("seed", range(120))
def test_each_way_gives_the_same_traces_and_the_four_rules_hold(seed):
    random = np.random.default_rng(seed)
    while is_ambiguous(story := recording(random)):
        pass
    kept, sent = delivered(story, random)
    stream = [data for data, _ in sent]
    cuts = [0, *sorted(random.choice(range(1, len(stream)), random.integers(0, 5), replace=False)), len(stream)]
    folder = ways.written(*(stream[low:high] for low, high in pairwise(cuts)))
    watch = ways.watch_of(stream, looks=seed % 2)
    found = {
        "memory": ways.in_memory(folder),
        "archive": ways.as_archive(folder),
        "live": watch.traces(),
        "frozen": ways.frozen(watch),
        "ObsPy": ways.through_obspy(data for data, is_sound in sent if is_sound),
    }
    for traces in found.values():
        hold_the_rules(traces, story, kept)
        assert outline(traces) == outline(found["memory"])

    # 4. A file that has changed is never read by what was known of it before.
    state = state_of(*ways.archive_in(folder).traces)
    for path in folder.iterdir():
        path.with_name("new").write_bytes(story[0].data())
        path.with_name("new").replace(path)
    with pytest.raises(FileChangedError):
        state.workspace.traces[0].loaded()
    renewed = execute(state, "select all").state.workspace.visible
    assert [numbers_of(each.loaded()).tolist() for each in renewed] == [list(range(story[0].count))]
