"""Small SeedLink servers on 127.0.0.1, after EarthScope's ringserver and SeisComP's, which misbehave on request."""

import contextlib
import json
import re
import select
import socket
import struct
import threading
import time
from fnmatch import fnmatchcase
from typing import NamedTuple

from pymseed import DataEncoding, MS3Record, sourceid2nslc

from seisterm.core.time import calendar_time, iso, parse_iso, to_datetime

HOST = "127.0.0.1"
_GREETINGS = {
    3: "SeedLink v3.1 (2020.075 RingServer) :: SLPROTO:3.1 CAP",
    4: "SeedLink v4.0 (RingServer/4.5.3) :: SLPROTO:4.0 SLPROTO:3.1 CAP",
}
_HANG_UP = object()


class Packet(NamedTuple):
    sequence: int
    codes: tuple
    start: int
    end: int  # Of the last sample.
    data: bytes
    spoil: object  # From the frame that would be sent to the one that is.
    type: str

    @property
    def station(self):
        return "_".join(self.codes[:2])


def _type_of(record):
    for header, letter in (('"Detection"', "E"), ('"Calibration"', "C"), ('"Exception"', "T")):
        if header in record.extra:
            return letter
    return "D" if record.samprate else "L"


def _text_records(text):
    header = MS3Record(reclen=512, encoding=DataEncoding.TEXT)
    header.formatversion = 2
    header.sourceid = "FDSN:SL_INFO__I_N_F"
    header.starttime = parse_iso("2024-01-01")
    return list(header.generate(text, "t"))


def _frame_4(kind, payload, sequence=0, station=""):
    return b"SE" + kind + struct.pack("<IQB", len(payload), sequence, len(station)) + station.encode() + payload


class Server:
    """Behaves as ringserver: all stations share one ring, and a start time only finds the place in it.

    `refuses` holds the commands that get ERROR, and `ignores` those that get no answer. "TIME" is any start time.
    INFO takes `info_seconds`, and lists nothing beyond `info_level`. `tls` is a server's SSLContext.
    """

    def __init__(self, version=4, refuses=(), ignores=(), knows_stations=False, *, tls=None, port=0):
        self.version = version
        self.refuses = refuses
        self.ignores = ignores
        self.knows_stations = knows_stations  # Whether it refuses others, as SeisComP does.
        self.tls = tls
        self.organization = b"Test server"
        self.info_seconds = 0
        self.info_level = "STREAMS"
        self.without_streams = ()  # The stations that are listed without them.
        self.sent = 0  # Records.
        self.ring = []
        self.commands = []
        self.connections = 0
        self.streaming = 0
        self.port = port
        self._next = 1
        self._clients = []
        self._stalled = set()
        self.changed = threading.Condition()
        self.listen()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.shut_down()

    @property
    def address(self):
        return f"{HOST}:{self.port}"

    def listen(self):
        self._listener = socket.create_server((HOST, self.port))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, args=(self._listener,), daemon=True).start()

    def _accept(self, listener):
        with contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._clients.append(client)
                self.connections += 1
                threading.Thread(target=self._serve, args=(client,), daemon=True).start()

    def _serve(self, client):
        with contextlib.suppress(OSError):
            if self.tls:
                client = self.tls.wrap_socket(client, server_side=True)
                self._clients.append(client)
            self.dialogue(client).run()

    def dialogue(self, client):
        return _Dialogue(self, client)

    def add(self, *records, spoil=None):
        with self.changed:
            for data in records:
                record = MS3Record.parse(data)
                codes = tuple(sourceid2nslc(record.sourceid))
                times = record.starttime, record.endtime
                self.ring.append(Packet(self._next, codes, *times, data, spoil, _type_of(record)))
                self._next += 1
            self.changed.notify_all()

    def keep_last(self, count):
        with self.changed:
            del self.ring[:-count]

    def cut(self):
        clients, self._clients = self._clients, []
        for client in clients:
            with contextlib.suppress(OSError):
                socket.socket.shutdown(client, socket.SHUT_RDWR)  # Below any TLS, which another thread is in.

    def stall(self):
        """The present connections stay open, and carry nothing more."""
        with self.changed:
            self._stalled.update(self._clients)

    def is_stalled(self, client):
        return client in self._stalled

    def shut_down(self):
        with contextlib.suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
        self.cut()

    def forget(self):
        """As after a reboot: the ring is empty, and the numbers start anew."""
        with self.changed:
            self.ring.clear()
            self._next = 1

    def listed_type(self, packet):
        return "D"

    def streams(self):
        """The first and the last packet of each, by station."""
        found = {}
        for packet in list(self.ring):
            stream = *packet.codes[2:], self.listed_type(packet)
            found.setdefault(packet.codes[:2], {}).setdefault(stream, [packet, packet])[1] = packet
        return found


class _Dialogue:
    def __init__(self, server, client):
        self.server = server
        self.client = client
        self.version = 3
        self.selectors = {}  # By the stations' patterns.
        self.station = "*"
        self.sequences = {}
        self.starts = {}
        self.end = None
        self.pending = b""

    def run(self):
        with contextlib.suppress(OSError), self.client:
            while (line := self._line()) is not None:
                self.server.commands.append(line)
                verb, *words = line.split() or [""]
                if verb in self.server.ignores:
                    continue
                refused = verb in self.server.refuses or not hasattr(self, f"on_{verb.lower()}")
                reply = "ERROR" if refused else getattr(self, f"on_{verb.lower()}")(*words)
                if reply is _HANG_UP:
                    return
                if reply == "ERROR" and self.version == 4:
                    reply = f"ERROR UNSUPPORTED Unrecognized command: {line}"
                if reply:
                    self.client.sendall((reply if isinstance(reply, bytes) else reply.encode()) + b"\r\n")

    def _line(self):
        while not (match := re.match(rb"[\r\n]*([^\r\n]+)[\r\n]", self.pending)):
            if not (more := self.client.recv(4096)):
                return None
            self.pending += more
        self.pending = self.pending[match.end() :]
        return match[1].decode("ascii", "replace")

    def on_hello(self):
        return _GREETINGS[self.server.version].encode() + b"\r\n" + self.server.organization

    def on_slproto(self, version):
        self.version = int(version[0])
        return "OK"

    def on_useragent(self, *_):
        return "OK"

    on_capabilities = on_useragent

    def on_bye(self):
        return _HANG_UP

    def on_cat(self):
        return "CAT command not implemented"

    listed_time = staticmethod(iso)

    def on_info(self, level):
        time.sleep(self.server.info_seconds)
        levels = ["ID", "CAPABILITIES", "STATIONS", "STREAMS"]
        is_refused = levels.index(level) > levels.index(self.server.info_level)
        stations = {} if is_refused or level not in levels[2:] else self.server.streams()
        for station, streams in stations.items():
            if level == "STATIONS" or station[1] in self.server.without_streams:
                streams.clear()
        self.client.sendall(self._json(stations, is_refused) if self.version == 4 else self._xml(stations))

    def _json(self, stations, is_refused):
        if is_refused:
            return _frame_4(b"JE", json.dumps({"error": {"code": "UNAUTHORIZED", "message": "No"}}).encode())
        listed = [
            {
                "id": "_".join(station),
                "stream": [
                    {"id": "_".join([place, *code]), "subformat": type, "end_time": iso(last.end)}
                    for (place, code, type), (_, last) in streams.items()
                ],
            }
            for station, streams in stations.items()
        ]
        text = json.dumps({"organization": "%s", "station": listed}).encode()
        return _frame_4(b"JI", text.replace(b"%s", self.server.organization))

    def _xml(self, stations):
        """A refusal is the same document without stations."""
        text = '<?xml version="1.0" encoding="utf-8"?><seedlink software="test" organization="%s">'
        for (network, name), streams in stations.items():
            text += f'<station name="{name}" network="{network}">'
            for (place, code, type), (first, last) in streams.items():
                times = f'begin_time="{self.listed_time(first.start)}" end_time="{self.listed_time(last.end)}"'
                text += f'<stream location="{place}" seedname="{code}" type="{type}" {times}/>'
            text += "</station>"
        *more, last = _text_records(f"{text}</seedlink>".encode().replace(b"%s", self.server.organization))
        return b"".join(b"SLINFO *" + record for record in more) + b"SLINFO  " + last

    def on_station(self, *codes):
        self.station = "_".join(reversed(codes))
        is_known = tuple(self.station.split("_")) in self.server.streams() or (
            self.version == 4 and "*" in self.station
        )
        if self.server.knows_stations and not is_known:
            return "ERROR"
        self.selectors[self.station] = []
        return "OK"

    def on_select(self, selector):
        codes = selector.split(".")[0]
        place, code = (codes[:-6], codes[-5::2]) if self.version == 4 else (codes[:-3] or "*", codes[-3:])
        self.selectors.setdefault(self.station, []).append(f"{place}.{code}")
        return "OK"

    def _acknowledged(self):
        """Without STATION, version 3 starts at once."""
        return self.on_end() if self.version == 3 and self.station == "*" else "OK"

    def on_data(self, sequence="ALL", *times):
        if self.version == 4 and times:
            if "TIME" in self.server.refuses:
                return "ERROR"
            self._set_window(*map(parse_iso, times))
        if sequence != "ALL":
            self.sequences[self.station] = int(sequence, 16 if self.version == 3 else 10)
        return self._acknowledged()

    refuses_the_future = True

    def on_time(self, *times):
        window = [calendar_time(each.split(",")) for each in times]
        if self.version == 4 or (self.refuses_the_future and window[0] > time.time_ns()):
            return "ERROR"
        self._set_window(*window)
        return self._acknowledged()

    def _set_window(self, start, end=None):
        self.starts[self.station] = start
        self.end = end

    def _wants(self, packet):
        name = ".".join(packet.codes[2:])
        return any(
            fnmatchcase(packet.station, station) and (not chosen or any(fnmatchcase(name, each) for each in chosen))
            for station, chosen in (self.selectors or {"*": []}).items()
        )

    def _first_sequence(self):
        """The newest of those asked for that it has; else the first after the earliest time; else the next to come."""
        ring = self.server.ring
        if known := [
            each for each in self.sequences.values() if ring and ring[0].sequence <= each <= ring[-1].sequence
        ]:
            return max(known)
        start = min(self.starts.values(), default=None)
        found = (each.sequence for each in ring if start is not None and each.end >= start and self._wants(each))
        return next(found, ring[-1].sequence + 1 if ring else 0)

    def _number(self, packet):
        return packet.sequence

    def _frame(self, packet):
        if self.version == 4:
            kind = ("3" if packet.data[:2] == b"MS" else "2") + self.server.listed_type(packet)
            frame = _frame_4(kind.encode(), packet.data, self._number(packet), packet.station)
        else:
            frame = b"SL%06X" % self._number(packet) + packet.data
        return packet.spoil(frame) if packet.spoil else frame

    def _due(self, sequence):
        with self.server.changed:
            ring = self.server.ring
            if not ring or ring[-1].sequence < sequence or self.server.is_stalled(self.client):
                self.server.changed.wait(0.05)
            if not ring or self.server.is_stalled(self.client):
                return []
            return ring[max(sequence - ring[0].sequence, 0) :]

    def on_end(self):
        with self.server.changed:
            sequence = self._first_sequence()
            self.server.streaming += 1
        while not (select.select([self.client], [], [], 0)[0] and not self.client.recv(4096)):
            for packet in self._due(sequence):
                if self.end is not None and packet.start > self.end:
                    self.client.sendall(b"END")
                    return _HANG_UP
                if self._wants(packet):
                    self.server.sent += 1
                    self.client.sendall(self._frame(packet))
                sequence = packet.sequence + 1
        return _HANG_UP


class SeisComP(Server):
    """Behaves as SeisComP's server, where each station has its own numbers and its own start time.

    That time stays as a filter, and finds older records only for a station that is listed with its streams. Without
    STATION, version 3 sends the first station alone. Version 4 is the same with the other framing and with wildcards.
    """

    def __init__(self, version=3, refuses=(), ignores=(), **options):
        super().__init__(version, refuses, ignores, knows_stations=True, **options)

    def dialogue(self, client):
        return _SeisComPDialogue(self, client)

    def listed_type(self, packet):
        return packet.type


class _SeisComPDialogue(_Dialogue):
    refuses_the_future = False

    def on_hello(self):
        version = "v3.3 (2020.122)" if self.server.version == 3 else "v4.0 (test) :: SLPROTO:4.0"
        return f"SeedLink {version}\r\n".encode() + self.server.organization

    def on_cat(self):
        lines = [f"{network:>2} {name:<5} A station\n" for network, name in self.server.streams()]
        self.client.sendall("".join([*lines, "END"]).encode())

    @staticmethod
    def listed_time(time):
        return f"{to_datetime(time):%Y/%m/%d %H:%M:%S.%f}"[:-2]

    def _number(self, packet):
        return sum(each.station == packet.station for each in self.server.ring if each.sequence < packet.sequence)

    def _first_sequence(self):
        ring = self.server.ring
        self.next = ring[-1].sequence + 1 if ring else 0
        return 0

    def _wants(self, packet):
        if self.version == 3 and self.station == "*" and packet.station != self.server.ring[0].station:
            return False
        if not super()._wants(packet):
            return False
        asked = next(station for station in self.selectors or ["*"] if fnmatchcase(packet.station, station))
        is_new = packet.sequence >= self.next
        if asked in self.starts:
            is_found = is_new or packet.codes[1] not in self.server.without_streams
            return is_found and packet.end >= self.starts[asked]
        return is_new or (asked in self.sequences and self._number(packet) >= self.sequences[asked])


@contextlib.contextmanager
def other_service(answer):
    """One that is not SeedLink. It says this and hangs up, or with None says nothing. Gives its address."""
    listener = socket.create_server((HOST, 0))
    held = []

    def serve():
        with contextlib.suppress(OSError):
            while True:
                client, _ = listener.accept()
                held.append(client)
                if answer is not None:
                    client.recv(100)
                    client.sendall(answer)
                    client.close()

    threading.Thread(target=serve, daemon=True).start()
    try:
        yield f"{HOST}:{listener.getsockname()[1]}"
    finally:
        listener.shutdown(socket.SHUT_RDWR)
        for each in (listener, *held):
            each.close()
