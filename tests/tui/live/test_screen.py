"""The live screen, by keystrokes."""

import errno
import re
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest

from seisterm.core.time import SECOND
from seisterm.io.live import recorder
from seisterm.io.live.watch import Watch
from seisterm.tui.live import scrolling_stack
from seisterm.tui.terminal.link import Link
from tests.io.live.server import Server, other_service
from tests.io.live.station import Digitizer, by_channel, packed, recorded
from tests.support import QUAKE, START, opened
from tests.user import User

pytestmark = pytest.mark.usefixtures("hasty")
Z = "XX.LIVE.00.HHZ"


@pytest.fixture(autouse=True)
def unpaced(monkeypatch):
    monkeypatch.setattr(scrolling_stack, "_BYTES_A_CELL", 1e6)
    monkeypatch.setattr(scrolling_stack, "_LEAST_INTERVAL", 0.02)
    monkeypatch.setattr("seisterm.tui.live.scrolling_stack._HEARTBEAT", 0.1)


@pytest.fixture
def server():
    with Server() as running:
        yield running


def sees(user, words):
    return user.wait(lambda: re.search(words, user.words))


def draws(user, samples):
    return user.wait(lambda: sum(len(trace.samples) for trace in user.top.plot.workspace.traces) >= samples)


def watcher(server, digitizer, seconds=90, more="", user=None):
    server.add(*digitizer.next(seconds))
    return draws((user or User()).command(f"live {server.address} * back=600 {more}"), digitizer.total)


def window(user):
    return user.top.plot.view.zoom


def test_the_traces_scroll_and_each_shows_its_latency(server):
    digitizer = Digitizer()
    user = watcher(server, digitizer)
    assert len(re.findall(r"XX.LIVE.00.HH[ZN] +latency [\d.e+]+ d", user.screen)) == 2
    assert server.address in user.screen and "window 60 s" in user.screen
    server.add(*digitizer.next(30))
    start, end = window(draws(user, digitizer.total))
    assert START + 120 * SECOND <= end < START + 122 * SECOND
    assert end - start == pytest.approx(60 * SECOND, rel=1e-6)
    assert "window 30 s" in user.press("+").screen and "paused" not in user.screen
    assert "window 120 s" in user.press("0").screen


def test_a_spike_in_the_newest_sample_shows(server):
    server.add(*packed(np.zeros(6000, int)))
    user = draws(User().command(f"live {server.address} HHZ"), 6000)
    server.add(*packed([0] * 99 + [12345], start=START + 60 * SECOND))
    sees(user, "… 12345")


@pytest.mark.parametrize("key", ["left", ",", "z", "home", "k"])
@pytest.mark.parametrize("back", ["end", "z"])
def test_moving_about_pauses_and_one_key_returns_to_now(server, key, back):
    digitizer = Digitizer()
    user = watcher(server, digitizer).press(key)
    held = window(user)
    assert "paused" in user.screen and "end now" in user.screen and "no sample" not in user.screen
    server.add(*digitizer.next(30))
    user.wait(lambda: digitizer.is_in(user.controller.watch.traces()))
    assert window(user.press("down", "up")) == held
    assert "paused" not in user.press(back).screen
    assert window(user)[1] >= START + 120 * SECOND


def test_six_channels_fit_on_24_rows(server):
    user = watcher(server, Digitizer([f"XX.LIVE.00.{band}{axis}" for band in ("HH", "HN") for axis in "ZNE"]), 5)
    user.wait(lambda: user.screen.count("latency") == 6)
    assert user.press("C").screen.count("latency") == 6


def test_the_screen_tells_a_stall_a_refusal_and_the_recovery(server):
    digitizer = Digitizer()
    user = watcher(server, digitizer, more="record=sds")
    sees(user, "stalled: no record for")
    server.shut_down()
    sees(user, "retrying: .* refuses the connection")
    server.add(*digitizer.next(3))
    server.listen()
    draws(user, digitizer.total)
    assert not user.controller.notices
    assert any("records are coming again" in notice.text for notice in user.controller.log)
    user.command("stop-live")
    assert "Stopped watching" in user.screen and "Seisterm" in user.screen
    assert digitizer.is_in(opened("sds").traces)


def test_a_server_that_is_not_seedlink_is_named():
    with other_service(b"HTTP/1.1 400 Bad Request\r\nServer: x\r\n\r\n") as address:
        user = sees(User().command(f"live {address}"), "stopped: .* is not a SeedLink server")
    assert "no samples have come yet" in user.press("left", "+", "0", "b", "k", "tab", "t", "z", "F").words
    assert len(user.errors) <= 2


def test_a_full_disk_stops_the_recording_and_not_the_display(server, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    digitizer = Digitizer()
    user = sees(watcher(server, digitizer, more="record=sds"), "recorded 92 kB to sds")
    monkeypatch.setattr(recorder._DayFile, "append", fail)
    server.add(*digitizer.next(5))
    sees(draws(user, digitizer.total), "the recording to sds has stopped: No space left")
    assert "not recording" in user.screen.splitlines()[0]
    assert "not recording: No space left on device" in user.press("down").screen


def test_without_channels_the_servers_list_is_offered(server):
    names = ["XX.A.00.HHZ", "XX.A.00.HHN", "XX.A.00.LHZ", "XX.B..HHZ", "YY.C..ENZ"]
    server.add(*Digitizer(names).next(3))

    def chosen(*keys, count):
        user = sees(User().command(f"live {server.address}"), "Choose Channels")
        assert all(name in user.screen for name in names) and "2024-03-01 12:00:02" in user.screen
        return [trace.id for trace in draws(user.press(*keys, "enter"), 300 * count).top.workspace.traces]

    assert chosen(count=2) == names[:2]
    assert chosen("s", "down", "space", count=2) == [names[0], names[2]]
    assert chosen("a", count=5) == names
    assert chosen("/", *"*.b.*,enz", "enter", count=2) == names[3:]
    user = sees(User().command(f"live {server.address}"), "Choose Channels").press("escape")
    assert user.controller.watch is None and "Seisterm" in user.screen


def with_a_burst(server, channels="HHZ"):
    times = np.arange(9000) / 100
    burst = 3000 * np.sin(2 * np.pi * 12.5 * times) * (times >= 70) * (times < 73)
    server.add(*packed(np.rint(burst + np.random.default_rng(0).normal(0, 30, 9000)).astype(int)))
    return draws(User().command(f"live {server.address} {channels} back=600"), 9000)


def test_marks_show_where_the_trigger_switches_on(server):
    user = with_a_burst(server).press("t")
    (pick,) = user.wait(lambda: user.top.plot.workspace.traces[0].catalogue).top.plot.workspace.traces[0].catalogue
    assert pick.time == pytest.approx(START + 70 * SECOND, abs=0.05 * SECOND)
    assert not user.press("t").top.plot.workspace.traces[0].catalogue
    user.command("trigger 0.2 5 3 1 name=STAMP")
    sees(user, "STAMP")
    sees(user.command("trigger 5 1 3 1"), "must be longer than the STA")


def test_a_spectrum_and_a_spectrogram(server):
    user = sees(with_a_burst(server).press("tab"), "▼ 12.5 Hz")
    assert "40 Hz" in sees(user.press("tab"), "dB of").screen
    assert "Hz ▀" not in user.press("tab").screen and "dB of" not in user.screen
    sees(user.command("psd 100000"), "100000|100,000")
    assert "press F to freeze" in user.command("psd out=a.csv").words


def test_the_view_filter_gives_what_it_does_on_frozen_data(server):
    user = with_a_burst(server).command("view-filter 1 5")
    live = user.wait(lambda: user.top.plot.filtered).top.plot.filtered[1].trace
    assert "view BP 1–5" in user.screen and "paused" not in user.press("4", "3").screen
    frozen = user.press("F", "B").traces[0]
    np.testing.assert_allclose(live.samples, frozen.samples[-len(live.samples) :], atol=1e-6)


def accept_form(user):
    """Enter may first go through the fields that are needed."""
    for _ in range(10):
        if len(user.screens) > 2:
            user.press("enter")
    assert len(user.screens) == 2, user.screen


def test_a_form_sets_what_works_live(server):
    user = with_a_burst(server).menu("View > Filter > Set").type("2").press("enter")
    accept_form(user)
    sees(user, "view HP 2")


def test_the_triggers_form_has_the_live_values_and_a_slow_channel_goes_without(server):
    server.add(*packed(np.arange(90), "XX.LIVE.00.LHZ", rate=1.0))
    user = with_a_burst(server, "?HZ").command("trigger")
    assert re.search(r"0.5 .* 10 .* 4 .* 1.5 .* T ", user.words)
    accept_form(user)
    user.wait(lambda: [len(trace.catalogue) for trace in user.top.plot.workspace.traces] == [1, 0])
    assert not user.errors
    assert "bandpass works on frozen data" in user.command("bandpass 1 8").words


def test_the_triggers_form_runs_when_the_slow_channel_came_first(server):
    server.add(*packed(np.arange(90), "XX.LIVE.00.LHZ", rate=1.0))
    user = draws(User().command(f"live {server.address} ?HZ back=600"), 90)
    server.add(*packed(np.arange(9000) % 50))
    accept_form(draws(user, 9090).command("trigger"))
    assert user.top.setup.shows_onsets


def test_other_commands_never_act_on_the_work_behind(server):
    user = watcher(server, Digitizer(), user=User(QUAKE))
    for line in ("demean", "bandpass", "view-filter 1 2; save a.mseed", "dispcal"):
        assert "works on frozen data; press F" in user.command(line).words
    assert not user.steps and user.top.view.filter is None
    assert "quake.mseed3" in user.press("q").screen
    assert "latency" in user.press("L").screen


def test_a_statement_that_is_typed_twice_runs_twice(server):
    user = watcher(server, Digitizer(), user=User(QUAKE).command("demean; reverse-sign"))
    assert not user.command("undo; undo").steps


def test_the_menu_freezes_shows_and_stops(server):
    digitizer = Digitizer()
    user = watcher(server, digitizer).menu("File > Live > Freeze")
    assert digitizer.is_in(user.traces)
    assert "latency" in user.menu("File > Live > Show").screen
    assert user.menu("File > Live > Stop").press("y").controller.watch is None
    assert "SeedLink server" in user.menu("File > Live > Watch").words


def test_a_frame_that_is_due_within_a_moment_is_not_lost(server, monkeypatch):
    digitizer = Digitizer()
    user = watcher(server, digitizer)
    waits = cycle([1e-9, 1e-9, 1e-9, 0])
    monkeypatch.setattr(scrolling_stack.Pacing, "wait", lambda *_: next(waits))
    server.add(*digitizer.next(5))
    assert digitizer.is_in(draws(user, digitizer.total).top.plot.workspace.traces)


def test_the_watch_goes_on_behind_frozen_data(server):
    digitizer = Digitizer()
    user = watcher(server, digitizer, more="record=sds").press("b", "F")
    assert digitizer.is_in(user.traces) and user.controller.view.filter
    server.shut_down()
    sees(user, "live, [0-9:]+ UTC: the connection was cut")
    server.add(*digitizer.next(5))
    server.listen()
    assert "view BP" in draws(user.press("L"), digitizer.total).screen
    assert digitizer.is_in(user.press("F").traces)
    assert recorded() == by_channel(packet.data for packet in server.ring)


@pytest.mark.parametrize("line", ["freeze", "show-live", "stop-live"])
def test_without_a_station(line):
    assert "no station is being watched" in User().command(line).screen


def test_a_recipe_never_connects(monkeypatch):
    started = []
    monkeypatch.setattr(Watch, "start", started.append)
    Path("inner.recipe").write_text("demean\nlive 127.0.0.1:1\n")
    Path("outer.recipe").write_text("replay inner.recipe\n")
    user = User(QUAKE).command("replay outer.recipe")
    assert "which a recipe may not" in user.words
    assert not user.steps and not started


@pytest.mark.parametrize("rate", [None, 2000])
def test_frames_keep_within_the_link_and_none_is_queued(rate, monkeypatch):
    monkeypatch.undo()
    link = Link()
    link.rate = rate
    paced = scrolling_stack.Pacing(link)
    now = 100.0
    while now < 400:
        if wait := paced.wait(now, 80 * 24):
            now += wait + 1e-6
        else:
            paced.drawn(now)
            link.sent += 5000
    assert 0.7 < link.sent / 300 / (rate or 8000) < 0.9


def test_the_window_moves_by_whole_columns():
    first, *later = (scrolling_stack.window_at(START + n * SECOND // 3, 60 * SECOND, 79, False) for n in range(100))
    column = (first[1] - first[0]) // 79
    assert all((end - first[1]) % column == 0 for _, end in later)
    assert 20 <= len(set(later)) <= 24


def test_a_station_that_stops_is_named_until_it_returns(server, monkeypatch):
    monkeypatch.setattr("seisterm.io.live.stations.CERTAIN", 0.2)
    monkeypatch.setattr("seisterm.io.live.watch._QUIET", 60)
    steady = Digitizer([Z], count=10)
    other = Digitizer(["XX.ROOF..HHZ"], count=10)
    server.add(*other.next())
    user = watcher(server, steady, 1)
    user.wait(lambda: server.add(*steady.next()) or "receiving: XX.ROOF has stopped" in user.words)
    sees(user, "XX.ROOF has stopped: no record for")
    server.add(*other.next())
    sees(user, "XX.ROOF is sending again")
    user.wait(lambda: "receiving: XX.ROOF" not in user.words)
    assert sum("XX.ROOF" in notice.text for notice in user.controller.log) == 2
