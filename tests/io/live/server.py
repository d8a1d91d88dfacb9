"""A small SeedLink server on 127.0.0.1, which behaves as EarthScope's ringserver does, and misbehaves on request."""

import contextlib
import json
import re
import select
import socket
import struct
import threading
from fnmatch import fnmatchcase
from typing import NamedTuple

from pymseed import DataEncoding, MS3Record, sourceid2nslc

from seisterm.core.time import calendar_time, iso, parse_iso

HOST = "127.0.0.1"
_GREETINGS = {3: "SeedLink v3.1 (test) :: SLPROTO:3.1 CAP", 4: "SeedLink v4.0 (test) :: SLPROTO:4.0 SLPROTO:3.1 CAP"}
_HANG_UP = object()


class Packet(NamedTuple):
    sequence: int
    codes: tuple
    start: int
    end: int  # Of the last sample.
    data: bytes
    spoil: object  # From the frame that would be sent to the one that is.

    @property
    def station(self):
        return "_".join(self.codes[:2])


def _text_records(text):
    header = MS3Record(reclen=512, encoding=DataEncoding.TEXT)
    header.formatversion = 2
    header.sourceid = "FDSN:SL_INFO__I_N_F"
    header.starttime = parse_iso("2024-01-01")
    return list(header.generate(text.encode(), "t"))


def _frame_4(kind, payload, sequence=0, station=""):
    return b"SE" + kind + struct.pack("<IQB", len(payload), sequence, len(station)) + station.encode() + payload


class Server:
    """`refuses` holds the commands that get ERROR, and `ignores` those that get no answer. "TIME" is any start time."""

    def __init__(self, version=4, refuses=(), ignores=(), knows_stations=False):
        self.version = version
        self.refuses = refuses
        self.ignores = ignores
        self.knows_stations = knows_stations  # Whether it refuses others, as SeisComP does.
        self.ring = []
        self.commands = []
        self.connections = 0
        self.streaming = 0
        self.port = 0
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
                threading.Thread(target=_Dialogue(self, client).run, daemon=True).start()

    def add(self, *records, spoil=None):
        with self.changed:
            for data in records:
                record = MS3Record.parse(data)
                codes = tuple(sourceid2nslc(record.sourceid))
                self.ring.append(Packet(self._next, codes, record.starttime, record.endtime, data, spoil))
                self._next += 1
            self.changed.notify_all()

    def keep_last(self, count):
        with self.changed:
            del self.ring[:-count]

    def cut(self):
        clients, self._clients = self._clients, []
        for client in clients:
            with contextlib.suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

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

    def streams(self):
        """The first and the last packet of each, by station."""
        found = {}
        for packet in list(self.ring):
            found.setdefault(packet.codes[:2], {}).setdefault(packet.codes[2:], [packet, packet])[1] = packet
        return found


class _Dialogue:
    def __init__(self, server, client):
        self.server = server
        self.client = client
        self.version = 3
        self.selectors = {}  # By the stations' patterns.
        self.station = "*"
        self.sequences = []
        self.window = [None, None]
        self.pending = b""

    def run(self):
        with contextlib.suppress(OSError), self.client:
            while (line := self._line()) is not None:
                self.server.commands.append(line)
                verb, *words = line.split()
                if verb in self.server.ignores:
                    continue
                refused = verb in self.server.refuses or not hasattr(self, f"on_{verb.lower()}")
                reply = "ERROR" if refused else getattr(self, f"on_{verb.lower()}")(*words)
                if reply is _HANG_UP:
                    return
                if reply == "ERROR" and self.version == 4:
                    reply = f"ERROR UNSUPPORTED Unrecognized command: {line}"
                if reply:
                    self.client.sendall(f"{reply}\r\n".encode())

    def _line(self):
        while not (match := re.match(rb"[\r\n]*([^\r\n]+)[\r\n]", self.pending)):
            if not (more := self.client.recv(4096)):
                return None
            self.pending += more
        self.pending = self.pending[match.end() :]
        return match[1].decode()

    def on_hello(self):
        return f"{_GREETINGS[self.server.version]}\r\nTest server"

    def on_slproto(self, version):
        self.version = int(version[0])
        return "OK"

    def on_useragent(self, *_):
        return "OK"

    on_capabilities = on_useragent

    def on_bye(self):
        return _HANG_UP

    def on_info(self, level):
        streams = self.server.streams() if level == "STREAMS" else {}
        if self.version == 4:
            stations = [
                {
                    "id": "_".join(station),
                    "stream": [
                        {"id": "_".join([place, *code]), "start_time": iso(first.start), "end_time": iso(last.end)}
                        for (place, code), (first, last) in channels.items()
                    ],
                }
                for station, channels in streams.items()
            ]
            self.client.sendall(_frame_4(b"JI", json.dumps({"software": "test", "station": stations}).encode()))
            return None
        text = '<?xml version="1.0" encoding="utf-8"?><seedlink software="test">'
        for (network, name), channels in streams.items():
            text += f'<station name="{name}" network="{network}">'
            for (place, code), (first, last) in channels.items():
                times = f'begin_time="{iso(first.start)}" end_time="{iso(last.end)}"'
                text += f'<stream location="{place}" seedname="{code}" type="D" {times}/>'
            text += "</station>"
        *more, last = _text_records(f"{text}</seedlink>")
        self.client.sendall(b"".join(b"SLINFO *" + record for record in more) + b"SLINFO  " + last)
        return None

    def on_station(self, *codes):
        self.station = "_".join(reversed(codes))
        if self.server.knows_stations and tuple(self.station.split("_")) not in self.server.streams():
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
            self.window[: len(times)] = map(parse_iso, times)
        if sequence != "ALL":
            self.sequences.append(int(sequence, 16 if self.version == 3 else 10))
        return self._acknowledged()

    def on_time(self, *times):
        if self.version == 4:
            return "ERROR"
        self.window[: len(times)] = (calendar_time(time.split(",")) for time in times)
        return self._acknowledged()

    def _wants(self, packet):
        name = ".".join(packet.codes[2:])
        return (self.window[0] is None or packet.end >= self.window[0]) and any(
            fnmatchcase(packet.station, station) and (not chosen or any(fnmatchcase(name, each) for each in chosen))
            for station, chosen in (self.selectors or {"*": []}).items()
        )

    def _first_sequence(self):
        """The newest of those asked for that it has; else by time; else the next to come."""
        ring = self.server.ring
        if known := [each for each in self.sequences if ring and ring[0].sequence <= each <= ring[-1].sequence]:
            return max(known)
        return 0 if self.window[0] is not None or not ring else ring[-1].sequence + 1

    def _frame(self, packet):
        if self.version == 4:
            frame = _frame_4(b"3D" if packet.data[:2] == b"MS" else b"2D", packet.data, packet.sequence, packet.station)
        else:
            frame = b"SL%06X" % packet.sequence + packet.data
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
                if self.window[1] is not None and packet.start > self.window[1]:
                    self.client.sendall(b"END")
                    return _HANG_UP
                if self._wants(packet):
                    self.client.sendall(self._frame(packet))
                sequence = packet.sequence + 1
        return _HANG_UP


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
