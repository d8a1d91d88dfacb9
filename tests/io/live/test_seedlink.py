"""Against a server on 127.0.0.1, in both versions of the protocol and of the format."""

import socket
import struct
from pathlib import Path

import numpy as np
import obspy
import pytest
from obspy.clients.filesystem.sds import Client as SdsClient
from obspy.clients.seedlink.basic_client import Client

from seisterm.core.time import HOUR, SECOND
from seisterm.io.live.seedlink import feed
from tests.io.live.server import HOST, Server, other_service
from tests.io.live.station import Digitizer, by_channel, log_record, recorded, watching
from tests.support import START, cli, opened
from tests.terminal import until

pytestmark = pytest.mark.usefixtures("hasty")
every_version = pytest.mark.parametrize(("protocol", "format"), [(3, 2), (3, 3), (4, 2), (4, 3)])
both_protocols = pytest.mark.parametrize("protocol", [3, 4])
FIRST = obspy.UTCDateTime(ns=START)


def sent(server, records, **options):
    server.add(*records, **options)
    return records


def test_obspys_client_reads_the_test_server():
    digitizer = Digitizer()
    with Server(4) as server:
        server.add(*digitizer.next(10))
        client = Client(HOST, server.port, timeout=60)
        (trace,) = client.get_waveforms("XX", "LIVE", "00", "HHZ", FIRST + 2, FIRST + 6)
    assert trace.data.tolist() == digitizer.truth["XX.LIVE.00.HHZ"][200:601].tolist()


def test_obspy_finds_the_recording_by_its_layout():
    digitizer = Digitizer(start=START + 12 * HOUR - 3 * SECOND)
    with Server() as server:
        server.add(*digitizer.next(6), log_record("GPS locked"))
        with watching(server.address, folder="sds") as watcher:
            until(watcher.watch.logs)
    assert Path("sds/2024/XX/LIVE/HHZ.D/XX.LIVE.00.HHZ.D.2024.062").stat().st_size == 3 * 512
    assert Path("sds/2024/XX/LIVE/LOG.L/XX.LIVE..LOG.L.2024.061").exists()
    (trace,) = SdsClient("sds").get_waveforms("XX", "LIVE", "00", "HHN", FIRST, FIRST + 86400)
    assert trace.data.tolist() == digitizer.truth[trace.id].tolist()


def cut(server):
    server.cut()


def stall(server):
    server.stall()


def restart_with_its_ring(server):
    server.shut_down()


def restart_empty(server):
    server.shut_down()
    server.forget()


@every_version
@pytest.mark.parametrize("mishap", [cut, stall, restart_with_its_ring, restart_empty])
@pytest.mark.parametrize("meanwhile", [2, 9], ids=["numbers behind", "numbers ahead"])
def test_every_record_is_recorded_once(protocol, format, mishap, meanwhile):
    digitizer = Digitizer(("XX.LIVE.00.HHZ", "XX.LIVE.00.HHN", "XX.OTHER..HHZ"), format)
    with Server(protocol) as server:
        records = sent(server, digitizer.next(4))
        with watching(server.address, folder="sds") as watcher:
            watcher.until_it_has(digitizer.total)
            mishap(server)
            records += sent(server, digitizer.next(meanwhile))
            if mishap.__name__.startswith("restart"):
                watcher.until_it_is("retrying", "refuses the connection")
                server.listen()
            watcher.until_it_has(digitizer.total)
            records += sent(server, digitizer.next(2))
            watcher.until_it_has(digitizer.total)
    assert recorded() == by_channel(records)
    assert digitizer.is_in(watcher.watch.traces())
    assert "records are coming again" in watcher.said


@both_protocols
def test_after_a_cut_it_goes_on_by_number_so_that_late_records_come_too(protocol):
    digitizer = Digitizer(["XX.LIVE.00.HHZ"])
    records = digitizer.next(9)
    with Server(protocol) as server, pytest.MonkeyPatch.context() as patch:
        patch.setattr(feed, "ECHO", 60)
        server.add(records[0], *records[2:])
        with watching(server.address) as watcher:
            watcher.until_it_has(800)
            server.shut_down()
            server.add(records[1])
            server.listen()
            watcher.until_it_has(900)
    assert digitizer.is_in(watcher.watch.traces())
    assert "DATA 8" in server.commands


@every_version
def test_what_the_server_has_lost_shows_as_a_gap(protocol, format):
    digitizer = Digitizer(version=format)
    with Server(protocol) as server:
        records = sent(server, digitizer.next(3))
        with watching(server.address, folder="sds") as watcher:
            watcher.until_it_has(600)
            restart_empty(server)
            digitizer.next(5)
            records += sent(server, digitizer.next(2))
            server.listen()
            watcher.until_it_has(1000)
    assert recorded() == by_channel(records)
    for trace in (*watcher.watch.traces(), *opened("sds").traces):
        assert (trace.ends[0], trace.starts[1:].tolist()) == (START + 3 * SECOND, [START + 8 * SECOND])


@both_protocols
def test_a_digitizer_that_reboots_with_its_clock_behind_is_followed(protocol):
    with Server(protocol) as server:
        records = sent(server, Digitizer().next(3))
        with watching(server.address, folder="sds") as watcher:
            watcher.until_it_has(600)
            restart_empty(server)
            reset = Digitizer(start=START - HOUR)
            records += sent(server, reset.next(1))
            server.listen()
            watcher.until_it_has(800)
            records += sent(server, reset.next(2))
            watcher.until_it_has(1200)
    assert recorded() == by_channel(records)


@both_protocols
def test_a_second_run_duplicates_nothing(protocol):
    digitizer = Digitizer()
    records = []
    with Server(protocol) as server:
        for _ in range(3):
            records += sent(server, digitizer.next(100))
            with watching(server.address, folder="sds") as watcher:
                watcher.until_it_has(digitizer.total)
    assert recorded() == by_channel(records)


@both_protocols
def test_the_status_tells_a_stall_and_a_station_that_has_nothing_new(protocol):
    with Server(protocol) as server:
        server.add(*Digitizer().next(2))
        with watching(server.address) as watcher:
            watcher.until_it_has(400)
            watcher.until_it_is("stalled", "the server answers, but has nothing new")
            server.shut_down()
            watcher.until_it_is("retrying", f"{server.address} refuses the connection")
    assert "left out" not in watcher.said


def once(spoil):
    pending = [spoil]
    return lambda frame: pending.pop()(frame) if pending else frame


def header_length(frame):
    return 8 if frame[:2] == b"SL" else 17 + frame[16]


def garbled_header(frame):
    at = header_length(frame)
    return frame[:at] + b"\xff" * 48 + frame[at + 48 :]


def garbled_samples(frame):
    at = header_length(frame) + 150
    return frame[:at] + bytes([frame[at] ^ 0x10]) + frame[at + 1 :]


def garbled_signature(frame):
    return b"??" + frame[2:]


def claiming(length):
    def spoil(frame):
        at = header_length(frame)
        if frame[:2] == b"SE":
            return frame[:4] + struct.pack("<I", length) + frame[8:]
        if frame[at : at + 2] == b"MS":
            return frame[: at + 36] + struct.pack("<I", length) + frame[at + 40 :]
        return frame[: at + 54] + bytes([length.bit_length() - 1]) + frame[at + 55 :]

    return spoil


DAMAGE = {
    "header": garbled_header,
    "samples": garbled_samples,
    "signature": garbled_signature,
    "2 GiB": claiming(1 << 31),
    "64 KiB": claiming(1 << 16),
}


@every_version
@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("lasts", [False, True], ids=["on the way", "in the ring"])
def test_damage_is_named_and_costs_no_other_record(protocol, format, damage, lasts, monkeypatch):
    monkeypatch.setattr(feed, "ANSWER", 1.0 if damage == "64 KiB" else 30)
    monkeypatch.setattr(feed, "ECHO", 30)
    digitizer = Digitizer(version=format)
    with Server(protocol) as server:
        records = sent(server, digitizer.next(3))
        bad, good = digitizer.next(1)
        server.add(*Digitizer(["XX.ELSE..HHZ"]).next(3))
        server.add(bad, spoil=DAMAGE[damage] if lasts else once(DAMAGE[damage]))
        # Of damage that stays, the recording takes a record whose header is whole, as it came. Under protocol 3,
        # the client library hands on no record that fails its CRC.
        is_recorded = lasts and damage == "samples" and (protocol, format) != (3, 3)
        records += [bad] * (not lasts) + [bad[:150] + bytes([bad[150] ^ 0x10]) + bad[151:]] * is_recorded
        records += sent(server, [good, *digitizer.next(3)])
        is_decoded = is_recorded and format == 2
        with watching(server.address, "XX.LIVE.*", folder="sds") as watcher:
            watcher.until_it_has(100 * (len(records) - (is_recorded and not is_decoded)))
    assert recorded() == by_channel(records)
    assert [trace.gaps for trace in watcher.watch.traces()] == [lasts and not is_decoded, 0]
    assert ("Steim's check failed" if is_decoded else "left out") in watcher.said or not lasts
    assert lasts or "left out" not in watcher.said
    # Where the rest of the frame might yet come, its first sending is a stall.
    is_awaited = damage == "64 KiB" or (damage, protocol, format) == ("2 GiB", 3, 2)
    if is_awaited and not lasts:
        assert "connecting again" in watcher.said
    else:
        assert ("oversized frame" if "iB" in damage else "damaged record") in watcher.said


@both_protocols
@pytest.mark.parametrize(
    ("pattern", "ids", "selectors"),
    [
        ("HH?", ["XX.A.00.HHZ", "XX.A.00.HHN", "XX.B..HHZ"], 2),
        ("*Z", ["XX.A.00.HHZ", "XX.A.10.ENZ", "XX.B..HHZ"], 2),
        ("*.a.*", ["XX.A.00.HHZ", "XX.A.00.HHN", "XX.A.10.ENZ"], 0),
        ("XX.B..HHZ, 10.ENZ", ["XX.A.10.ENZ", "XX.B..HHZ"], 2),
        ("XX.A.*.H*", ["XX.A.00.HHZ", "XX.A.00.HHN"], 1),
    ],
)
def test_patterns_mean_what_they_do_for_files_and_the_server_does_the_selecting(protocol, pattern, ids, selectors):
    with Server(protocol) as server:
        server.add(*Digitizer(["XX.A.00.HHN", "XX.A.10.ENZ", "XX.B..HHZ", "XX.A.00.HHZ"]).next(2))
        with watching(server.address, pattern) as watcher:
            watcher.until_it_has(200 * len(ids))
    assert [trace.id for trace in watcher.watch.traces()] == ids
    first_request = server.commands[: server.commands.index("END")]
    assert sum(line.startswith("SELECT") for line in first_request) == selectors


@both_protocols
def test_a_channel_that_is_switched_on_later_comes_too(protocol):
    with Server(protocol) as server:
        server.add(*Digitizer(["XX.LIVE.00.HHZ"]).next())
        with watching(server.address, "HH?") as watcher:
            watcher.until_it_has(100)
            server.add(*Digitizer(["XX.LIVE.00.HHE"]).next())
            watcher.until_it_has(200)


@both_protocols
@pytest.mark.parametrize("quirk", ["no list", "no answer to INFO", "empty ring", "no SELECT", "no TIME"])
def test_servers_that_can_do_less(protocol, quirk, monkeypatch):
    refuses = {"no list": ["INFO"], "no SELECT": ["SELECT"], "no TIME": ["TIME"]}.get(quirk, [])
    ignores = ["INFO"] if quirk == "no answer to INFO" else []
    monkeypatch.setattr(feed, "ANSWER", 1.5 if ignores else 30)
    monkeypatch.setattr(feed, "_SLOW_LIST", 1)
    monkeypatch.setattr(feed, "GRACE", 60)
    digitizer = Digitizer()
    with Server(protocol, refuses, ignores) as server:
        server.add(*digitizer.next(0 if quirk == "empty ring" else 1))
        with watching(server.address, "HHZ", back=1e9, folder="sds") as watcher:
            until(lambda: server.streaming > (protocol == 3 and quirk in ("no SELECT", "no TIME")))
            server.add(*digitizer.next(2))
            count = 200 if quirk in ("empty ring", "no TIME") else 300
            watcher.until_it_has(count)
    (trace,) = opened("sds").traces
    assert np.array_equal(trace.samples, digitizer.truth["XX.LIVE.00.HHZ"][-count:])
    assert ("refuses to go back in time" in watcher.said) == (quirk == "no TIME")
    assert ("refuses to select" in watcher.said) == (quirk == "no SELECT")


@both_protocols
def test_back_counts_from_the_servers_newest_record(protocol):
    with Server(protocol) as server:
        server.add(*Digitizer().next(30))
        with watching(server.address, back=9.5) as watcher:
            watcher.until_it_has(2000)
    assert [trace.start for trace in watcher.watch.traces()] == [START + 20 * SECOND] * 2


@both_protocols
def test_without_back_only_new_records_come_and_a_cut_before_the_first_loses_none(protocol):
    digitizer = Digitizer()
    with Server(protocol) as server:
        server.add(*digitizer.next(5))
        with watching(server.address, back=None) as watcher:
            until(lambda: server.streaming > 1)
            assert not watcher.watch.traces()
            server.shut_down()
            server.add(*digitizer.next(3))
            server.listen()
            until(lambda: [trace.end for trace in watcher.watch.traces()] == [START + 8 * SECOND] * 2)
    assert all(trace.start <= START + 5 * SECOND and not trace.gaps for trace in watcher.watch.traces())


def failure(*arguments):
    printed = cli("live", *arguments, "--for", 60)
    assert printed.status == 1
    assert not printed.out and len(printed.err.splitlines()) == 1
    return printed.err


def test_a_refused_connection():
    with Server() as server:
        pass
    assert f"{server.address} refuses the connection" in failure(server.address)


def test_an_unknown_host(monkeypatch):
    asked = []

    def fail(host, port, *_):
        asked.append((host, port))
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", fail)
    assert "no host named 'digitizer' is known, and no file or folder either" in failure("digitizer")
    assert "today.mseed: no such file" in failure("today.mseed")
    assert "card/day: no such file" in failure("card/day")
    assert "a port is from 1 to 65535" in failure("digitizer:70000")
    assert "a server is HOST:PORT" in failure("digitizer:port")
    assert "watched alone" in failure("digitizer:1", "other:2")
    assert asked == [("digitizer", 18000)]


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"HTTP/1.1 400 Bad Request\r\nServer: x\r\n\r\n", "is not a SeedLink server: it answers 'HTTP/1.1 400 Bad"),
        (b"\x1b[2Jwelcome\r\n\r\n", "it answers '\\x1b[2Jwelcome'"),
        (b"\xff\xfb\x01\r\n", "is not a SeedLink server: its answer is not text"),
        (b"SSH-2.0-OpenSSH_9.2\r\n", "or is not a SeedLink server"),
        (None, "does not answer as a SeedLink server would"),
    ],
)
def test_a_server_that_is_not_seedlink(answer, words, monkeypatch):
    monkeypatch.setattr(feed, "ANSWER", 30 if answer else 0.2)
    with other_service(answer) as address:
        assert words in failure(address)


@both_protocols
def test_an_unknown_station(protocol):
    with Server(protocol) as server:
        server.add(*Digitizer().next())
        words = "has no channel that matches 'XX.NONE.*'; there are XX.LIVE.00.HHZ, XX.LIVE.00.HHN"
        assert words in failure(server.address, "--channels", "XX.NONE.*")
        server.refuses = ["INFO"]
        with watching(server.address, "XX.NONE.*") as watcher:
            watcher.until_it_is("stalled", "check the station's name")
            watcher.until_it_is("stalled", "no record yet")
        server.knows_stations = True
        assert ("has no station XX.NONE" if protocol == 3 else "refuses") in failure(
            server.address, "--channels", "XX.NONE.*"
        )


def test_a_listed_channel_that_sends_nothing_is_named():
    with Server() as server:
        server.add(*Digitizer(["XX.LIVE.00.LHZ"], start=START - HOUR).next(), *Digitizer().next())
        summary = cli("live", server.address, "--back", 10, "--for", 2, "--json").json
    assert len(summary["traces"]) == 2
    assert "no record came in that time from XX.LIVE.00.LHZ" in summary["warnings"]


def test_a_large_server_needs_a_choice():
    with Server() as server:
        server.add(*Digitizer([f"XX.S{number}..HHZ" for number in range(101)]).next())
        assert "has 101 channels" in failure(server.address)
