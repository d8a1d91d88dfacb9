"""The habits of real servers: SeisComP's, ringserver, and those of digitizers."""

import time

import pytest
from pymseed import MS3Record

from seisterm.cli.subcommands import live
from seisterm.core.time import DAY, HOUR, SECOND
from seisterm.io.live import stations
from seisterm.io.live.seedlink import feed
from seisterm.io.live.seedlink.request import may_match
from tests.io.live.server import SeisComP, Server
from tests.io.live.station import Digitizer, blockette_record, by_channel, log_record, recorded, watching
from tests.support import START, cli, opened
from tests.terminal import until

pytestmark = pytest.mark.usefixtures("hasty")
every_server = pytest.mark.parametrize(("kind", "protocol"), [(SeisComP, 3), (SeisComP, 4), (Server, 3), (Server, 4)])
A, B = "XX.AAA..HHZ", "XX.BBB..HHZ"


@pytest.fixture
def patient(monkeypatch):
    """No connection is made anew for a pause, however busy the machine is."""
    monkeypatch.setattr(feed, "GRACE", 60)
    monkeypatch.setattr(feed, "ECHO", 60)
    monkeypatch.setattr(feed, "ANSWER", 30)


def pair(start=START, ahead=0):
    return Digitizer([A], start=start), Digitizer([B], start=start + ahead)


def send(server, digitizers, rounds=1):
    records = [record for _ in range(rounds) for each in digitizers for record in each.next()]
    server.add(*records)
    return records


def spans(watcher):
    return {trace.id: (trace.start, trace.end) for trace in watcher.watch.traces()}


def keep_sending(server, digitizers, condition):
    until(lambda: condition() or not send(server, digitizers))


# Each station by its own clock.


@every_server
@pytest.mark.parametrize("ahead", [HOUR, -HOUR, 400 * DAY])
def test_back_counts_from_each_stations_own_newest_record(kind, protocol, ahead, patient):
    both = pair(ahead=ahead)
    with kind(protocol) as server:
        send(server, both, 30)
        with watching(server.address, back=9.5) as watcher:
            watcher.until_it_has(2000)
            send(server, both)
            watcher.until_it_has(2200)
    assert spans(watcher) == {
        A: (START + 20 * SECOND, START + 31 * SECOND),
        B: (START + ahead + 20 * SECOND, START + ahead + 31 * SECOND),
    }
    assert not watcher.said


def test_ringserver_refuses_the_time_of_a_clock_that_is_ahead_of_its_own(patient):
    both = pair(time.time_ns() // SECOND * SECOND - 30 * SECOND, HOUR)
    with Server(3) as server:
        send(server, both, 30)
        with watching(server.address, back=9.5) as watcher:
            watcher.until_it_has(2000)
    assert spans(watcher) == {
        id: (each.start + 20 * SECOND, each.start + 30 * SECOND) for each in both for id in each.truth
    }
    assert not watcher.said


def test_a_station_that_died_long_ago_does_not_bring_ringservers_whole_ring(patient):
    alive, dead = pair(ahead=-7 * DAY)
    with Server() as server:
        server.add(*dead.next(5), *alive.next(100))
        with watching(server.address, back=9.5) as watcher:
            watcher.until_it_has(1000)
    assert server.sent == 70


@every_server
@pytest.mark.parametrize("forgets", [False, True])
def test_after_a_restart_each_station_goes_on_from_its_own_time(kind, protocol, forgets):
    both = pair(ahead=HOUR)
    with kind(protocol) as server:
        records = send(server, both, 3)
        with watching(server.address, folder="sds") as watcher:
            watcher.until_it_has(600)
            server.shut_down()
            if forgets:
                server.forget()
            records += send(server, both, 4)
            server.listen()
            watcher.until_it_has(1400)
    assert recorded() == by_channel(records)


def test_a_station_that_had_sent_nothing_before_a_cut_loses_nothing(patient):
    first, second = pair()
    with SeisComP() as server:
        send(server, [first, second])
        with watching(server.address, back=None) as watcher:
            until(lambda: server.streaming)
            send(server, [first])
            watcher.until_it_has(100)
            server.shut_down()
            send(server, [first, second], 3)
            server.listen()
            until(lambda: spans(watcher).get(B, (0, 0))[1] == START + 4 * SECOND)
    assert spans(watcher)[B][0] <= START + SECOND


def test_a_clock_that_is_set_back_does_not_leave_its_station_behind_the_filter(patient, monkeypatch):
    monkeypatch.setattr(stations, "CERTAIN", 0.05)
    monkeypatch.setattr(stations, "_MARGIN", 0.01)
    steady, wrong = pair(ahead=HOUR)
    with SeisComP() as server:
        send(server, [steady, wrong], 3)
        with watching(server.address, back=10) as watcher:
            watcher.until_it_has(600)
            right = Digitizer([B])
            keep_sending(server, [steady, right], lambda: spans(watcher)[B][0] == START)


# Servers that do not list their channels, or not at once.


@every_server
def test_a_list_that_takes_longer_than_a_reply_is_waited_for(kind, protocol, patient, monkeypatch):
    monkeypatch.setattr(feed, "ANSWER", 0.3)
    monkeypatch.setattr(feed, "_SLOW_LIST", 200)
    with kind(protocol) as server:
        server.info_seconds = 0.7
        send(server, pair(), 30)
        with watching(server.address, back=4.5, channels="HHZ", is_attended=True) as watcher:
            watcher.until_it_has(1000)
    assert spans(watcher) == dict.fromkeys([A, B], (START + 25 * SECOND, START + 30 * SECOND))


def test_the_wait_for_the_list_does_not_use_up_the_time_to_listen(patient):
    with SeisComP() as server:
        server.info_seconds = 2.2
        send(server, pair())
        assert len(cli("live", server.address, "--back=5", "--for=2", "--json").json["traces"]) == 2


def listing_less(server, quirk):
    if quirk == "no streams":
        server.without_streams = ("AAA", "BBB")
    elif quirk == "no streams of one":
        server.without_streams = ("BBB",)
    elif quirk == "ERROR":
        server.refuses = ["INFO"]
    else:
        server.info_level = quirk


@every_server
@pytest.mark.parametrize("quirk", ["no streams", "no streams of one", "STATIONS", "ID", "ERROR"])
@pytest.mark.parametrize(("channels", "ids"), [(None, [A, B]), ("HH?", [A, B]), ("*.BBB.*", [B]), ("XX.BBB.*", [B])])
def test_what_was_asked_for_comes_without_a_list_of_streams(kind, protocol, quirk, channels, ids, patient):
    both = pair()
    with kind(protocol) as server:
        listing_less(server, quirk)
        send(server, both)
        with watching(server.address, channels, back=None) as watcher:
            until(lambda: server.streaming)
            send(server, both, 2)
            watcher.until_it_has(200 * len(ids))
    assert list(spans(watcher)) == ids
    assert server.sent == 2 * len(ids)
    is_unbounded = channels is None and quirk in ("ID", "ERROR") and (kind, protocol) != (SeisComP, 3)
    if is_unbounded and (protocol, quirk) != (3, "ID"):  # That refusal looks like an empty ring.
        assert "refuses to list its stations, so all that it has is asked for" in watcher.said
    else:
        assert not watcher.said


@pytest.mark.parametrize(
    ("refuses", "cause"), [(["INFO", "CAT"], "refuses to list"), (["CAT"], "does not answer when")]
)
def test_without_any_list_the_cause_is_named(refuses, cause, patient, monkeypatch):
    ignores = {"INFO"} - set(refuses)
    monkeypatch.setattr(feed, "ANSWER", 1.0 if ignores else 30)
    monkeypatch.setattr(feed, "_SLOW_LIST", 1)
    with SeisComP(3, refuses, ignores) as server:
        send(server, pair())
        with watching(server.address, is_attended=True, back=1e9) as watcher:
            watcher.until_it_has(100)
    assert cause in watcher.said
    assert watcher.said.count("may send only its first; for others, name the channels with their station") == 1


@pytest.mark.parametrize("unlisted", [("BBB",), ("AAA", "BBB")])
def test_this_computers_clock_does_not_shut_out_a_station_whose_time_is_not_listed(unlisted):
    both = pair()
    with SeisComP() as server:
        server.without_streams = unlisted
        send(server, both)
        with watching(server.address, back=60) as watcher:
            keep_sending(server, both, lambda: len(spans(watcher)) == 2)
    assert "does not tell where its data ends" in watcher.said


def test_stations_without_streams_are_offered_whole(patient):
    both = pair()
    with SeisComP() as server:
        server.without_streams = ("AAA", "BBB")
        send(server, both)
        with watching(server.address, back=0, is_attended=True) as watcher:
            watcher.until_it_is("choosing", "has 2 whole stations")
            watcher.watch.feed.choose([watcher.watch.feed.offered[1].id])
            keep_sending(server, both, lambda: spans(watcher))
        assert list(spans(watcher)) == [B]
        assert "there are XX.AAA.*.*, XX.BBB.*.*" in cli("live", server.address, "--channels=*.CAVE.*", "--for=60").err


@pytest.mark.parametrize(
    ("pattern", "fits"),
    [(each, True) for each in ("*", "BH?", "*Z", "10.EN[ZN]", "XX.*", "ROOF.*", "*ROOF*", "XX.R*.00.HHZ", "*.ROOF..L*")]
    + [(each, False) for each in ("YY.ROOF.*", "*.CAVE.*", "CAVE.00.HHZ", "XX.CAVE..HHZ", "*CAVE*")],
)
def test_which_patterns_may_fit_a_station_whose_channels_are_unknown(pattern, fits):
    assert may_match("XX.ROOF.*.*", pattern) == fits


# Greetings and refusals.


@every_server
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_greeting_need_not_be_ascii(kind, protocol, encoding, patient):
    with kind(protocol) as server:
        server.organization = "Universität".encode(encoding)
        send(server, pair())
        with watching(server.address) as watcher:
            watcher.until_it_has(200)
    assert not watcher.said


@pytest.mark.parametrize("kind", [SeisComP, Server])
@pytest.mark.parametrize("lacks", [["INFO", "CAT"], ["STATION"]], ids=["no list", "no STATION"])
def test_a_time_that_is_refused_inside_the_stream_is_asked_for_once(kind, lacks, patient):
    digitizer = Digitizer()
    with kind(3, ["TIME", *lacks]) as server:
        send(server, [digitizer])
        with watching(server.address, folder="sds") as watcher:
            until(lambda: server.streaming > ("STATION" in lacks and "END" in server.commands))
            records = send(server, [digitizer], 2)
            watcher.until_it_has(400)
            server.shut_down()
            records += send(server, [digitizer], 2)
            server.listen()
            watcher.until_it_has(800)
    assert recorded() == by_channel(records)
    assert sum(line.startswith("TIME") for line in server.commands) == 1
    assert watcher.said.count("refuses to go back in time") == 1


def test_a_server_that_refuses_every_stream_is_not_asked_without_end():
    with Server(3, ["INFO", "TIME", "DATA"]) as server:
        printed = cli("live", server.address, "--back", 10, "--for", 60)
    assert printed.status == 1
    assert "the server refuses" in printed.err and "go back in time" not in printed.err


# Records without samples.


@every_server
@pytest.mark.parametrize("channels", [None, "HHZ,LOG"])
def test_a_log_or_a_calibration_in_a_pause_of_the_data_is_no_damage(kind, protocol, channels):
    digitizer = Digitizer(["XX.LIVE.00.HHZ"])
    with kind(protocol) as server:
        records = send(server, [digitizer], 2)
        with watching(server.address, channels, folder="sds") as watcher:
            watcher.until_it_has(200)
            server.add(log_record("GPS lost", START + HOUR), blockette_record(300, start=START + HOUR))
            lists = server.commands.count("INFO STREAMS")
            until(lambda: server.commands.count("INFO STREAMS") >= lists + 3)
            records += send(server, [digitizer], 2)
            watcher.until_it_has(400)
    assert by_channel(records).items() <= recorded().items()
    assert "left out" not in watcher.said


@every_server
def test_back_counts_from_the_samples_and_a_quiet_log_is_no_finding(kind, protocol, patient):
    with kind(protocol) as server:
        server.add(log_record("Booted", START - HOUR), *Digitizer().next(30), log_record("GPS lost", START + HOUR))
        with watching(server.address, back=4.5) as watcher:
            watcher.until_it_has(1000)
    assert [trace.start for trace in watcher.watch.traces()] == [START + 25 * SECOND] * 2
    assert watcher.watch.feed.expected() == ["XX.LIVE.00.HHZ", "XX.LIVE.00.HHN"]


def in_version_3(record):
    parsed = MS3Record.parse(record)
    parsed.formatversion = 3
    (packed,) = parsed.generate()
    return packed


@pytest.mark.parametrize(("protocol", "format"), [(3, 2), (4, 2), (4, 3)])
def test_records_without_samples_go_to_the_files_of_their_type(protocol, format, patient):
    numbers = {"E": [200, 201], "C": [300, 310, 320, 390, 395], "T": [500], "O": [2000]}
    convert = in_version_3 if format == 3 else bytes
    made = {
        type: [convert(blockette_record(each, start=START + each * SECOND)) for each in numbers[type]]
        for type in numbers
    }
    (samples,) = Digitizer(["XX.LIVE.00.HHZ"], format).next()
    with SeisComP(protocol) as server:
        server.add(*(record for records in made.values() for record in records), samples)
        with watching(server.address, folder="sds") as watcher:
            watcher.until_it_has(100)
    files = {f"XX.LIVE.00.HHZ.{type}.2024.061": b"".join(records) for type, records in made.items()}
    assert recorded() == files | by_channel([samples])
    assert not watcher.said
    assert [len(trace.samples) for trace in opened("sds").traces] == [100]


# One station of two.


@pytest.mark.parametrize("as_json", [False, True])
def test_without_the_app_a_stop_and_the_return_are_each_said_once(as_json, patient, monkeypatch):
    monkeypatch.setattr(stations, "CERTAIN", 0.2)
    first = Digitizer([A], count=10)
    second = Digitizer([B], count=10)

    def listen(watch, *_):
        watch.start()
        keep_sending(server, [first], watch.stopped_stations)
        send(server, [first, second])
        until(lambda: not watch.stopped_stations())
        return 0

    monkeypatch.setattr(live, "_listen", listen)
    with SeisComP() as server:
        send(server, [first, second])
        printed = cli("live", server.address, "--back=5", "--for=60", *(["--json"] if as_json else []))
    said = printed.err
    if as_json:
        said = "\n".join(printed.json["warnings"])
    assert said.count("XX.BBB has stopped: no record for") == said.count("XX.BBB is sending again, after") == 1
    assert "XX.AAA" not in said
