"""An archive in the trace view, from all of it down to one sample."""

import threading
from pathlib import Path

import numpy as np
import pytest

import seisterm
from seisterm.core.time import HOUR, SECOND
from seisterm.io.archive import overview, stored_file
from seisterm.session import archives, opening
from tests.archives import counts, write, write_hours
from tests.support import START, cli, noise, opened, same, trace
from tests.user import User

SPIKE = 123_456


@pytest.fixture(autouse=True)
def archive(monkeypatch):
    """Hours 0, 1 and 3 of three channels, of which only an hour may be held at once."""
    monkeypatch.setattr(archives, "MOST_SAMPLES", 1_100_000)
    monkeypatch.setattr(opening, "look_like_events", lambda intervals: False)  # As they would, being so short.
    write_hours()
    traces = opened("archive/1.mseed").traces
    spiked = traces[0].samples.copy()
    spiked[SPIKE] = 50_000
    write("1.mseed", traces[0].with_samples(spiked), *traces[1:])


def test_it_opens_on_waveforms_and_zooms_down_to_the_one_sample_of_a_spike():
    user = User("archive")
    assert all(each.stored for each in user.traces)
    assert all(part in user.screen for part in ("1 gap", "░", "… 50000"))
    user.press("k")
    for _ in range(20):
        assert "… 50000" in user.press("+").screen
    assert f"13:20:34.560 @{360_000 + SPIKE} A 50000 counts window 0.04 s" in user.words
    assert "•" in user.screen


def test_coverage_shows_and_keys_act_while_the_waveforms_are_read(monkeypatch):
    may_go_on = threading.Event()
    computed = overview.computed

    def held_up(runs):
        if runs[0][0].start > START:
            may_go_on.wait(60)
        return computed(runs)

    monkeypatch.setattr(overview, "computed", held_up)
    user = User("archive", waits=False)
    user.wait(lambda: "read the files" in user.screen and "⣿" in user.screen)
    assert all(sign in user.screen for sign in "·░")
    user.send("\x1b[B").wait(lambda: "▌B" in user.screen)
    may_go_on.set()
    assert "·" not in user.wait().screen


def test_the_second_time_needs_no_decoding_and_the_apps_thread_never_reads(monkeypatch):
    User("archive")
    threads = set()
    scanned = stored_file.scanned
    decode = stored_file.decode
    monkeypatch.setattr(overview, "computed", None)
    monkeypatch.setattr(stored_file, "scanned", lambda *a: threads.add(threading.current_thread()) or scanned(*a))
    monkeypatch.setattr(stored_file, "decode", lambda *a: threads.add(threading.current_thread()) or decode(*a))
    user = User("archive")
    assert "… 50000" in user.screen
    assert not threads
    user.type("k" + "+" * 9 + "x[xx]by}{pc").press("escape").command("psd").press("e", "escape", "escape")
    user.menu("Station > Station Health").press("escape").command("dispcal").press("escape")
    assert threads
    assert threading.main_thread() not in threads


def test_a_narrow_view_is_the_picture_of_the_same_files_in_memory():
    def picture(user):
        user.command("zoom 3590 3610; view-filter 1 10; cursor 3601").type("x[xx]p").press("f12")
        return user.screen.splitlines()[1:]

    assert picture(User("archive")) == picture(User(*opened("archive").traces))


def test_picks_an_analysis_and_a_cut_work_and_a_step_on_all_of_it_is_refused():
    user = User("archive").command("zoom 3500 3700; pick P 3600.5 on=A; bandpass 1 8")
    assert "use `cut` first" in user.errors[0]
    assert "zoom in" in user.command("psd").errors[1]
    user.command("zoom 3500 3700; pick P 3600.5 on=A; psd on=A")
    assert [path.name for path in user.controller.state.shown.analysis.basis.files] == ["0.mseed", "1.mseed"]
    user.press("escape").command("cut; bandpass 1 8")
    expected = seisterm.run(seisterm.read("archive"), "cut 3500 3700; bandpass 1 8")
    assert all(map(same, user.traces, expected))
    assert all(each.stored for each in user.type("uu").traces)
    assert user.traces[0].picks == {"P": START + 3600 * SECOND + SECOND // 2}


def test_paging_goes_by_the_window_and_past_gaps():
    user = User("archive").command("zoom 0 3600").press("}", "}")
    assert user.controller.view.zoom == (START + 3 * HOUR, START + 4 * HOUR)
    assert "no data after" in user.press("}").errors[0]
    assert user.press("{").controller.view.zoom == (START + HOUR, START + 2 * HOUR)


def test_work_on_it_is_resumed():
    User("archive").type("k++++++p").controller.journal.flush()
    user = User().command("resume").press("enter")
    assert user.traces[0].stored
    assert user.traces[0].picks == {"P": START + HOUR + SPIKE * SECOND // 100}
    assert [notice.text for notice in user.controller.log] == ["Resumed with 1 step"]


def test_a_file_that_has_grown_or_is_new_does_not_stand_in_the_way_of_resuming():
    User("archive").type("k++++++p").controller.journal.flush()
    write("more.mseed", trace(counts(9000), id="XX.A..HHZ", start=4 * 3600))
    with Path("archive/3.mseed").open("ab") as file:
        file.write(Path("archive/more.mseed").read_bytes())
    Path("archive/more.mseed").unlink()
    write("5.mseed", trace(counts(9000), id="XX.A..HHZ", start=5 * 3600))
    user = User().command("resume").press("enter")
    assert len(user.steps) == 1
    assert "without 2 newer files" in user.words
    assert not user.command("zoom 14000 14400; stats").errors


def test_a_channel_that_comes_later_does_not_stand_in_the_way_of_a_window():
    write("late.mseed", trace(counts(900_000), 50, "XX.A..HHE", 4 * 3600))
    user = User("archive").command("zoom 100 200; stats")
    assert "Left out, without samples in the window: D" in user.press("i").words
    user.press("escape", "escape").command("cut; bandpass 1 8")
    assert not user.errors
    assert user.controller.view.shown(user.controller.workspace) == (START + 100 * SECOND, START + 200 * SECOND)


def test_check_goes_through_the_files_and_leads_to_the_spike():
    user = User("archive").command("check")
    assert not user.errors
    assert "spike" in user.screen
    assert "… 50000" in user.press("down", "enter").screen


def test_a_damaged_file_is_named_when_it_is_drawn():
    data = bytearray(Path("archive/3.mseed").read_bytes())
    data[3 * 4096 + 64 : 3 * 4096 + 200] = b"\xff" * 136
    Path("archive/3.mseed").write_bytes(data)
    assert "3.mseed: lost 1 record" in User("archive").words


class TestWithoutTheApp:
    def test_plot_and_a_figure(self):
        assert "… 50000" in cli("plot archive").out
        assert "… 50000" in cli("plot archive -e 'zoom 4834 4835; figure a.png'").out

    def test_a_script_gives_what_it_did_in_memory(self, monkeypatch):
        script = "run archive --json -e 'stats from=3000 to=4000; bandpass 1 8 on=B; save b.mseed3 on=B overwrite=yes'"
        stored = cli(script).json
        written = Path("b.mseed3").read_bytes()
        monkeypatch.setattr(archives, "MOST_SAMPLES", 10**9)
        in_memory = cli(script).json
        assert stored["traces"] == in_memory["traces"]
        assert stored["reports"][0]["rows"] == in_memory["reports"][0]["rows"]
        assert written == Path("b.mseed3").read_bytes()

    def test_a_script_still_compares_files_that_overlap(self):
        write("other.mseed", trace(counts(360_000, 9), id="XX.A..HHZ"))
        assert "is its own trace" in cli("run archive -e 'stats to=9'").err

    def test_python_always_gets_arrays(self):
        for traces in (seisterm.read("archive"), seisterm.run([], "open archive")):
            assert all(isinstance(each.samples, np.ndarray) for each in traces)


def test_a_finding_without_a_time_leads_to_its_own_channels_record():
    dead = trace(np.rint(noise(6000, 1)).astype(np.int32), id="XX.DEAD..HHZ", start=86400 * 400)
    user = User(trace(100 * noise(6000)), dead).command("check").press("enter")
    assert user.controller.view.shown(user.controller.workspace) == (dead.start, dead.end)
