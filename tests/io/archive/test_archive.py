"""An archive's traces against the same files read into memory, and its cache."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.core.time import HOUR, SECOND
from seisterm.io.archive import overview, stored_file
from seisterm.render.envelope import column_times
from seisterm.render.sources import source_of
from seisterm.runtime import cache
from seisterm.runtime.paths import cache_folder
from seisterm.session.engine import execute
from tests.archives import archive_state, as_archive, counts, write, write_hours
from tests.io.live.station import packed
from tests.support import START, gappy, opened, same, trace, warned


def whole_outline(each, columns=8):
    source = source_of(each)
    source.fetch(each.start, each.end, columns)
    return source.outline(each.start, each.end, columns)


@pytest.fixture
def decoded(monkeypatch):
    """The names of the files whose overview has been computed."""
    names = []
    computed = overview.computed

    def noting(runs):
        names.append(runs[0][1][0].block.path.name)
        return computed(runs)

    monkeypatch.setattr(overview, "computed", noting)
    return names


class TestTraces:
    @pytest.mark.parametrize("extension", ["mseed", "mseed3", "sac"])
    @pytest.mark.parametrize("options", [{}, {"start": "12.345", "end": "95", "channels": "HHN"}, {"unit": "nm/s"}])
    def test_they_are_those_in_memory(self, extension, options):
        for number, start in enumerate((0, 30, 70, 80)):
            for code in "ZN":
                part = counts(11_000, ord(code))[100 * start :][:3000]
                write(f"{number}{code}.{extension}", trace(part, id=f"XX.A..HH{code}", start=start))
        in_memory = opened("archive", **options).traces
        stored = as_archive(**options).traces
        assert [each.id for each in stored] == [each.id for each in in_memory]
        for one, other in zip(stored, in_memory, strict=True):
            assert same(one.loaded(), other)
            assert (one.azimuth, one.dip, one.read_in_part) == (other.azimuth, other.dip, other.read_in_part)

    @given(st.lists(st.tuples(st.integers(0, 9000), st.integers(1, 3000)), min_size=1, max_size=5), st.data())
    def test_any_part_of_files_with_gaps_and_overlaps(self, files, data):
        for old in Path("archive").glob("*"):
            old.unlink()
        stream = counts(12_000)
        for first, count in files:
            write(f"{first}-{count}.mseed", trace(stream[first : first + count], start=first / 100))
        (stored,) = as_archive().traces
        (in_memory,) = opened("archive").traces
        low = data.draw(st.integers(0, len(in_memory.samples) - 1))
        span = slice(low, data.draw(st.integers(low + 1, len(in_memory.samples))))
        assert same(stored.part(span).loaded(), in_memory.part(span))

    def test_a_damaged_record_is_a_gap_and_is_named(self):
        write("0.mseed", trace(counts(30_000)))
        data = bytearray(Path("archive/0.mseed").read_bytes())
        data[3 * 4096 + 64 : 3 * 4096 + 200] = b"\xff" * 136
        Path("archive/0.mseed").write_bytes(data)
        in_memory = opened("archive")
        assert in_memory.traces[0].gaps == 1
        assert same(as_archive().traces[0].loaded(), in_memory.traces[0])
        assert in_memory.warnings[0] in warned(execute(archive_state(), "stats"))
        whole_outline(as_archive().traces[0])
        assert as_archive().warnings == in_memory.warnings

    def test_values_that_are_not_numbers_are_gaps(self):
        values = np.ones(5000, np.float32)
        values[2000:2100] = np.nan
        write("0.sac", replace(trace([0]), samples=values, offsets=np.array([0, 5000])))
        (stored,) = as_archive().traces
        assert same(stored.loaded(), *opened("archive").traces)
        assert whole_outline(stored, 2).limits == (1, 1)

    def test_a_file_that_changes_while_it_is_open_is_refused_unless_it_only_grew(self):
        write("0.mseed", trace(counts(9000)))
        before = [as_archive().traces[0] for _ in range(2)]
        with Path("archive/0.mseed").open("ab") as file:
            file.writelines(packed(counts(900), "XX.TEST..HHZ", START + 90 * SECOND))
        assert np.array_equal(before[0].loaded().samples, counts(9000))
        write("0.mseed", trace(counts(9000, 1)))
        with pytest.raises(SeistermError, match="has changed since it was opened"):
            before[1].loaded()


class TestOutlines:
    @pytest.mark.parametrize("seconds", [14_400, 9000, 2000, 300, 20, 0.5])
    def test_each_column_holds_its_samples_and_little_else(self, seconds):
        write_hours(codes="Z")
        (stored,) = as_archive().traces
        (in_memory,) = opened("archive").traces
        start = START + round(min(3300, 14_400 - seconds) * SECOND)
        end = start + round(seconds * SECOND)
        source = source_of(stored)
        assert not source.has(start, end, 12)
        assert source.outline(start, end, 12).pending.any()
        source.fetch(start, end, 12)
        assert source.has(start, end, 12)
        shape = source.outline(start, end, 12)
        edges = in_memory.indices_at(column_times(start, end, 12))
        reach = np.diff(edges).max()
        for low, high, first, stop in zip(shape.lows, shape.highs, edges, edges[1:], strict=False):
            if stop > first:
                own = in_memory.samples[first:stop]
                near = in_memory.samples[max(first - reach, 0) : stop + reach]
                assert near.min() <= low <= own[reach // 8 : len(own) - reach // 8].min(initial=own.max())
                assert own[reach // 8 : len(own) - reach // 8].max(initial=own.min()) <= high <= near.max()
        assert np.array_equal(shape.gaps, source_of(in_memory).outline(start, end, 12).gaps)

    @pytest.mark.parametrize("index", [0, 65_535, 65_536, 359_999, 360_000, 500_001])
    def test_a_spike_of_one_sample_shows_at_every_zoom(self, index):
        stream = counts(720_000)
        stream[index] = 99_999
        write("0.mseed", trace(stream[:360_000]))
        write("1.mseed", trace(stream[360_000:], start=3600))
        (stored,) = as_archive().traces
        source = source_of(stored)
        time = stored.time_of(index)
        for halvings in range(18):
            half = HOUR >> halvings
            source.fetch(time - half, time + half, 5)
            assert source.outline(time - half, time + half, 5).highs[2] == 99_999
        assert source_of(as_archive().traces[0]).extreme_times(stored.start, stored.end)[1] == time

    def test_a_large_offset_keeps_its_digits(self):
        write("0.mseed", gappy((0, 2**31 - 1 - np.abs(counts(70_000))), (800, np.full(5, 2**31 - 900, np.int32))))
        assert whole_outline(*as_archive().traces, 1).limits == (2**31 - 900, 2**31 - 1)


class TestCache:
    def test_only_a_changed_or_new_file_is_read_again(self, decoded):
        write_hours(codes="Z")
        first = whole_outline(*as_archive().traces)
        assert sorted(decoded) == ["0.mseed", "1.mseed", "3.mseed"]
        (again,) = as_archive().traces
        assert source_of(again).outline(again.start, again.end, 8).limits == first.limits
        write("1.mseed", trace(counts(360_000) * 9, id="XX.A..HHZ", start=3600))
        assert whole_outline(*as_archive().traces).limits[1] == 9 * counts(360_000).max()
        assert decoded[3:] == ["1.mseed"]

    def test_it_is_under_two_percent_of_the_quietest_data(self):
        write("0.mseed", trace(counts(2_000_000) // 100))
        whole_outline(*as_archive().traces)
        assert (
            sum(path.stat().st_size for path in cache_folder().iterdir())
            < 0.02 * Path("archive/0.mseed").stat().st_size
        )

    @given(st.floats(0, 0.999), st.booleans())
    def test_damage_is_only_slower(self, place, is_cut):
        if not Path("archive").exists():
            write("0.mseed", trace(counts(70_000)))
        expected = counts(70_000).min(), counts(70_000).max()
        whole_outline(*as_archive().traces)
        for path in cache_folder().iterdir():
            data = bytearray(path.read_bytes())
            data[int(place * len(data))] ^= 0x11
            path.write_bytes(data[: int(place * len(data))] if is_cut else data)
        (stored,) = as_archive().traces
        assert whole_outline(stored, 1).limits == whole_outline(stored, 8).limits == expected

    def test_another_versions_is_made_again(self, decoded, monkeypatch):
        write_hours([0], codes="Z")
        whole_outline(*as_archive().traces)
        monkeypatch.setattr(cache, "_SIGNATURE", b"seisterm cache 9\n")
        whole_outline(*as_archive().traces)
        assert len(decoded) == 2

    def test_what_was_used_longest_ago_goes_first(self, monkeypatch):
        write_hours(codes="Z")
        whole_outline(*as_archive().traces)
        oldest, *others = sorted(cache_folder().glob("overview-*"))
        os.utime(oldest, (0, 0))
        (other := cache_folder() / "notes").write_text("not ours")
        monkeypatch.setattr(cache, "MOST_BYTES", sum(path.stat().st_size for path in cache_folder().iterdir()) - 99)
        cache.prune()
        assert [path.exists() for path in (oldest, *others, other)] == [False, True, True, True]

    def test_a_folder_that_cannot_be_written_is_only_slower(self):
        write_hours([0], codes="Z")
        cache_folder().parent.mkdir(exist_ok=True)
        cache_folder().write_text("a file")
        assert whole_outline(*as_archive().traces).limits


def test_a_file_that_has_gone_leaves_a_gap_in_the_picture_and_a_warning():
    write_hours(codes="Z")
    (stored,) = as_archive().traces
    Path("archive/1.mseed").unlink()
    heard = []
    with stored_file.reading_warnings(heard.append):
        shape = whole_outline(stored, 4)
    assert shape.gaps.tolist() == [False, True, True, False]
    assert "1.mseed" in heard[0]
