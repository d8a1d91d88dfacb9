"""Keeps a server's records coming, across cuts, stalls, restarts and damage."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from glob import escape
from pathlib import Path

from seedlink_client import SeedLinkPacket

from seisterm.core.time import SECOND, date_and_clock
from seisterm.io.live.feed import Feed, Sink, Status, is_whole_station
from seisterm.io.live.origin import Address
from seisterm.io.live.records import DamagedRecordError, Record, decode, header_alone
from seisterm.io.live.seedlink.connection import Connection, Kind, LinkError, lacks_stations
from seisterm.io.live.seedlink.offer import Offer
from seisterm.io.live.seedlink.request import (
    ALL_STATIONS,
    Bookmark,
    Start,
    is_wildcard,
    named_station,
    seedlink_name,
    subscription,
)
from seisterm.io.live.seedlink.starts import StartTimes, in_one_ring
from seisterm.io.live.seedlink.tls import TLS_PORT, tls_context

# In seconds.
ANSWER = 4.0  # For a reply. It grows with each that fails to come, for a slow link's sake.
ECHO = 3.0  # For the last packet to come again.
GRACE = 3.0  # From a stall to a new connection. It grows while the server answers and has nothing.
RETRIES = (0.2, 1.0, 2.0, 3.0)
_LONGEST_ANSWER = 16.0
_LONGEST_GRACE = 60.0
_SECOND_LOOKS = 10.0  # Between asking again for records that came damaged.
_SHORT_LIST = 1000  # Channels. A longer one is not fetched for every stall.
_SLOW_LIST = 8  # Times as long as a reply: a large server takes its time over the list.
_NO_TIME = "the server refuses to go back in time, so only new records come"
_NO_SELECTORS = "the server refuses to select channels, so it sends all, and the others are dropped here"
_NO_ENDS = "the server does not tell where its data ends, so it is asked by this computer's clock, and may not go back"


class SeedLinkFeed(Feed):
    def __init__(
        self, address: Address, patterns: Sequence[str], back: float | None, tls: bool | Path | None, is_attended: bool
    ) -> None:
        """Prepare the feed. If it `is_attended`, someone can choose channels, and mend a link that does not come up."""
        super().__init__(patterns)
        self._tls = tls_context(address.port == TLS_PORT if tls is None else tls)
        self._connecting = Status("connecting", f"to {address} over TLS" if self._tls else f"to {address}")
        self.name = str(address)
        self.activity = self._connecting
        self.why_silent = "the server took the request, so check the station's name"
        self._address = address
        self._is_attended = is_attended
        self._chosen = threading.Event()
        self._connection: Connection | None = None
        self._bookmark = Bookmark()
        self._offer = Offer(address)
        self._times = StartTimes(back)
        self._takes_selectors = True
        self._takes_stations = True
        self._told: set[str] = set()
        self._is_settled = False  # Whether it is decided which channels are wanted.
        self._trouble = ""  # The fault that the user was last told of, while it lasts.
        self._failures = 0
        self._answer = ANSWER
        self._grace = GRACE
        self._looked_again = -_SECOND_LOOKS

    def stop(self) -> None:
        super().stop()
        self._chosen.set()
        if connection := self._connection:
            connection.close()

    def choose(self, ids: Sequence[str]) -> None:
        self.patterns = [name.upper() if is_whole_station(name) else escape(name.upper()) for name in ids]
        self._wanted = {}
        self.offered = ()
        self.turn_to(self._connecting)
        self._chosen.set()

    def expected(self) -> list[str]:
        return [each.id for each in self._offer.listing if each.has_samples and self.wants(each.id)]

    def run(self, sink: Sink) -> None:
        while not self.stopped.is_set():
            try:
                with closing(Connection(self._address, self._tls, self._answer)) as self._connection:
                    self._converse(self._connection, sink)
            except LinkError as error:
                if not self.stopped.is_set():
                    self._recover(error, sink)

    def _recover(self, error: LinkError, sink: Sink) -> None:
        if error.kind is Kind.DAMAGED:
            self._pass_damage(str(error), sink)
            return
        if not self._times.has_begun and (error.kind is Kind.HOPELESS or not self._is_attended):
            raise error
        if error.kind is Kind.SILENT:
            self._answer = min(2 * self._answer, _LONGEST_ANSWER)
        if error.args[0] != self._trouble:
            self._trouble = error.args[0]
            sink.note(f"{self._trouble}; trying again")
        self._times.may_guess = True
        self.turn_to(Status("retrying", str(error), error))
        self.stopped.wait(RETRIES[min(self._failures, len(RETRIES) - 1)])
        self._failures += 1

    def _pass_damage(self, what: str, sink: Sink) -> None:
        heads = sink.heads()
        where = f" after {date_and_clock(max(heads.values()))}" if heads else ""
        if self._bookmark.note_damage():
            sink.warn(f"left out {what}{where}", "damage")
        else:
            sink.say(f"the server sent {what}; asking for it again")
        self.stopped.wait(RETRIES[0] / 4)

    # These serve one connection. When they return, the next is made at once.

    def _converse(self, connection: Connection, sink: Sink) -> None:
        connection.open()
        is_stall_unexplained = self._grace > GRACE and len(self._offer.listing) <= _SHORT_LIST
        if (self._bookmark.needs_time or is_stall_unexplained) and not self._renew_listing(connection):
            return
        if not self._is_settled:
            self._is_settled = True
            if self._offer.needs_choice(self.patterns, self._is_attended, sink):
                connection.close()
                self.offered = self._offer.listing
                self.turn_to(Status("choosing", f"{self._address} has {self._offer.amount}"))
                self._chosen.wait()
                return
        selectors = self._selectors(connection)
        times = self._times.of(selectors, sink.heads(), sink.silence())
        start = self._bookmark.start(selectors, in_one_ring(times) if connection.has_one_ring else times)
        if self._ask(connection, selectors, start, sink):
            self._listen(connection, start, sink)

    def _renew_listing(self, connection: Connection) -> bool:
        """Ask what the server has. Return False if the connection is spent."""
        if not self._times.has_begun:
            self.awaits_list = True
            self.turn_to(Status("connecting", f"to {self._address}, and waiting for its list of channels"))
        is_needed = self._times.back or not self.patterns or not all(map(named_station, self.patterns))
        long_answer = max(self._answer, _SLOW_LIST * ANSWER) if is_needed else self._answer
        if not self._offer.renew(connection, self._answer, long_answer):
            return False
        wanted = [each for each in self._offer.listing if each.end and self.wants(each.id)]
        self._times.learn(wanted)
        if wanted and not self._times.has_begun:
            self.why_silent = ""
        return True

    def _selectors(self, connection: Connection) -> dict[str, list[str]]:
        selectors = subscription(self.patterns, self._offer.names, connection.takes_wildcards)
        if not self._takes_stations:
            selectors = {ALL_STATIONS: next(iter(selectors.values()))}
        return selectors if self._takes_selectors else {station: [] for station in selectors}

    def _ask(self, connection: Connection, selectors: dict[str, list[str]], start: Start, sink: Sink) -> bool:
        """Ask for the stream. Return False if something was refused that the next connection will do without."""
        refused = connection.ask_for(selectors, start)
        if len(refused.stations) == len(selectors):
            if {seedlink_name(name) for name in self._offer.names} != {refused.stations[0]}:
                raise LinkError(Kind.HOPELESS, lacks_stations(self._address, refused.stations))
            self._takes_stations = False  # It lists this one station, so it knows only the single-station mode.
        elif refused.sequence:
            self._bookmark.is_lost = True
        elif refused.time:
            self._times.note_refusal(start.times)
        elif refused.selection:
            self._takes_selectors = False
        else:
            if refused.stations and not self._times.has_begun:
                sink.warn(lacks_stations(self._address, refused.stations))
            if ALL_STATIONS in selectors:
                self._tell(self._offer.risk_without_names(connection.takes_wildcards, bool(self.patterns)), sink.warn)
            return True
        return False

    def _tell(self, words: str, tell: Callable[[str], None]) -> None:
        if words and words not in self._told:
            self._told.add(words)
            tell(words)

    def _tell_of_lacks(self, sink: Sink) -> None:
        if not self._times.is_taken:
            self._tell(_NO_TIME, sink.warn)
        elif self._times.back and self._guessed():
            self._tell(_NO_ENDS, sink.say)
        if not self._takes_selectors:
            self._tell(_NO_SELECTORS, sink.say)

    def _guessed(self) -> set[str]:
        """Return the stations that may have data, at times which the server does not tell."""
        return self._times.guessed if self._offer.listing or self._offer.lack else set()

    def _listen(self, connection: Connection, start: Start, sink: Sink) -> None:
        bookmark = self._bookmark
        had_begun = self._times.has_begun
        self._times.has_begun = True
        self.awaits_list = False
        self.turn_to(None)
        timeout = ECHO * self._answer / ANSWER if bookmark.is_exact else self._grace + sink.patience()
        try:
            packet = connection.next_packet(timeout)
        except LinkError as error:
            if error.kind is not Kind.REFUSED:
                raise
            self._times.has_begun = had_begun
            self._after_late_refusal(error, start)
            return
        self._tell_of_lacks(sink)
        if bookmark.is_exact and not (packet and bookmark.is_marked(packet)):
            bookmark.is_lost = True
            if self._times.is_taken:
                return
        holds_back = self._filter_check(start, sink)
        while packet:
            if not self._deliver(packet, sink) or holds_back():
                return
            packet = connection.next_packet(self._grace + sink.patience())
        self._after_silence(connection, sink)

    def _after_late_refusal(self, error: LinkError, start: Start) -> None:
        """Ask for less the next time. In single-station mode a start gets no reply, so its refusal opens the stream."""
        if start.sequences:
            self._bookmark.is_lost = True
        elif start.times:
            self._times.note_refusal(start.times)
        else:
            self._times.is_taken = True  # That was not the cause.
            raise error

    def _filter_check(self, start: Start, sink: Sink) -> Callable[[], bool]:
        """Return a test of whether a start time may be holding a station back, so that it is asked for without one.

        SeisComP's server never sends what is older, as all records are once their clock has been set back.
        """
        stopped_before = sink.stopped_stations()
        unheard = {station for station in self._guessed() if station in start.times and not is_wildcard(station)}
        due = time.monotonic() + self._grace

        def holds_back() -> bool:
            if unheard and time.monotonic() > due:
                unheard.difference_update(map(seedlink_name, sink.heads()))
                if unheard:
                    self._times.may_guess = False
                    return True
            return any(name.replace(".", "_") in start.times for name in sink.stopped_stations() - stopped_before)

        return holds_back

    def _after_silence(self, connection: Connection, sink: Sink) -> None:
        heads = sink.heads()
        was_silent_before = self._grace > GRACE
        lists_more = any(end > heads[name] + SECOND for name, end, _ in self._offer.listing if end and name in heads)
        if was_silent_before and lists_more and connection.is_within_frame:
            # A frame that overstates its length would swallow all that follows.
            self._bookmark.skip()
            sink.warn(f"left out an oversized frame after {date_and_clock(max(heads.values()))}", "damage")
            return
        if was_silent_before:
            self.why_silent = "the server answers, but has nothing new"
        else:
            self._trouble = "no record has come for too long"
            sink.note(f"{self._trouble}; connecting again")
        if self._guessed():
            self._times.may_guess = False
        self._grace = min(2 * self._grace, _LONGEST_GRACE)

    def _deliver(self, packet: SeedLinkPacket, sink: Sink) -> bool:
        """Hand the packet's record to the sink. Return False if it is damaged, and is to be asked for again."""
        record = None
        if packet.payload_format in ("2", "3"):
            try:
                record = decode(packet.payload)
            except DamagedRecordError:
                if self._may_look_again(packet, sink):
                    return False
                sink.warn(f"left out a damaged record of {packet.station_id.replace('_', '.')}", "damage")
                record = header_alone(packet.payload)
        if record and record.is_suspect and self._may_look_again(packet, sink):
            return False
        is_echo = self._bookmark.is_marked(packet)
        self._bookmark.move_to(packet)
        self._failures = 0
        if record and not is_echo and self.wants(record.id) and not self._times.is_too_early(record):
            self._take(record, sink)
        return True

    def _take(self, record: Record, sink: Sink) -> None:
        if not sink.take(record) or (not len(record.samples) and sink.heads()):  # A log does not end the data's pause.
            return
        self._grace = GRACE
        self.why_silent = ""
        if self._trouble:
            self._trouble = ""
            sink.note("records are coming again")

    def _may_look_again(self, packet: SeedLinkPacket, sink: Sink) -> bool:
        """Tell whether to ask for a damaged packet again, since the damage may have happened on the way."""
        now = time.monotonic()
        if not self._bookmark.is_exact or self._bookmark.is_marked(packet) or now < self._looked_again + _SECOND_LOOKS:
            return False
        self._looked_again = now
        sink.say("the server sent a damaged record; asking for it again")
        return True
