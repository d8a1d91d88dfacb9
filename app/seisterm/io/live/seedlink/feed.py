"""Keeps a server's records coming, across cuts, stalls, restarts and damage."""

import threading
import time
from collections.abc import Sequence
from contextlib import closing
from glob import escape

from seedlink_client import SeedLinkPacket

from seisterm.core.channel_codes import id_matches
from seisterm.core.errors import SeistermError
from seisterm.core.text import counted, excerpt, some_of
from seisterm.core.time import EARLIEST, SECOND, iso
from seisterm.io.live.feed import Feed, Offered, Sink, Status
from seisterm.io.live.origin import Address
from seisterm.io.live.records import DamagedRecordError, decode, header_alone
from seisterm.io.live.seedlink.connection import Connection, Kind, LinkError, lacks_stations
from seisterm.io.live.seedlink.request import Bookmark, Start, subscription, time_to_resume

# In seconds.
ANSWER = 4.0  # For a reply. It grows with each that fails to come, for a slow link's sake.
ECHO = 3.0  # For the last packet to come again.
GRACE = 3.0  # From a stall to a new connection. It grows while the server answers and has nothing.
RETRIES = (0.2, 1.0, 2.0, 3.0)
_LONGEST_ANSWER = 16.0
_LONGEST_GRACE = 60.0
_SECOND_LOOKS = 10.0  # Between asking again for records that came damaged.
_SHORT_LIST = 1000  # Channels. A longer one is not fetched for every stall.
_MOST_UNASKED = 100  # Channels that are taken without a choice.
_NO_TIME = "the server refuses to go back in time, so only new records come"
_NO_SELECTORS = "the server refuses to select channels, so it sends all, and the others are dropped here"


class SeedLinkFeed(Feed):
    def __init__(self, address: Address, patterns: Sequence[str], back: float | None, is_attended: bool) -> None:
        """Prepare the feed. If it `is_attended`, someone can choose channels, and mend a link that does not come up."""
        super().__init__(patterns)
        self.name = str(address)
        self.activity = Status("connecting", f"to {address}")
        self.why_silent = "the server took the request, so check the station's name"
        self._address = address
        self._back = back
        self._is_attended = is_attended
        self._chosen = threading.Event()
        self._connection: Connection | None = None
        self._bookmark = Bookmark()
        self._listing: list[Offered] = []
        self._first_start: int | None = None
        self._has_list = True
        self._takes_time = True
        self._takes_selectors = True
        self._told: set[str] = set()
        self._is_settled = False  # Whether it is decided which channels are wanted.
        self._has_streamed = False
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
        self.patterns = [escape(name.upper()) for name in ids]
        self._wanted = {}
        self.offered = ()
        self.turn_to(Status("connecting", f"to {self._address}"))
        self._chosen.set()

    def expected(self) -> list[str]:
        return [each.id for each in self._listing if self.wants(each.id)]

    def run(self, sink: Sink) -> None:
        while not self.stopped.is_set():
            try:
                with closing(Connection(self._address, self._answer)) as self._connection:
                    self._converse(self._connection, sink)
            except LinkError as error:
                if not self.stopped.is_set():
                    self._recover(error, sink)

    def _recover(self, error: LinkError, sink: Sink) -> None:
        if error.kind is Kind.DAMAGED:
            self._pass_damage(str(error), sink)
            return
        if not self._has_streamed and (error.kind is Kind.HOPELESS or not self._is_attended):
            raise error
        if error.kind is Kind.SILENT:
            self._answer = min(2 * self._answer, _LONGEST_ANSWER)
        if str(error) != self._trouble:
            self._trouble = str(error)
            sink.note(f"{error}; trying again")
        self.turn_to(Status("retrying", str(error)))
        self.stopped.wait(RETRIES[min(self._failures, len(RETRIES) - 1)])
        self._failures += 1

    def _pass_damage(self, what: str, sink: Sink) -> None:
        heads = sink.heads()
        where = f" after {iso(max(heads.values()))}" if heads else ""
        if self._bookmark.note_damage():
            sink.warn(f"left out {what}{where}", "damage")
        else:
            sink.say(f"the server sent {what}; asking for it again")
        self.stopped.wait(RETRIES[0] / 4)

    # These serve one connection. When they return, the next is made at once.

    def _converse(self, connection: Connection, sink: Sink) -> None:
        connection.open()
        is_stall_unexplained = self._grace > GRACE and len(self._listing) <= _SHORT_LIST
        if self._has_list and (self._bookmark.needs_time or is_stall_unexplained):
            listing = connection.listing()
            if listing is None:
                self._has_list = bool(self._listing)
                if self._has_list:
                    raise LinkError(Kind.CUT, "the connection was cut")
                return
            self._listing = listing
            if self._newest() is not None and not self._has_streamed:
                self.why_silent = ""
        if not self._is_settled:
            self._is_settled = True
            if self._needs_choice(sink):
                connection.close()
                self._wait_for_choice()
                return
        start = self._bookmark.start(self._start_time(sink) if self._takes_time else None)
        if self._ask(connection, start, sink):
            self._has_streamed = True
            self.turn_to(None)
            self._listen(connection, sink)

    def _needs_choice(self, sink: Sink) -> bool:
        names = [each.id for each in self._listing]
        unmatched = [each for each in self.patterns if not any(id_matches(name, each) for name in names)]
        if not names:
            return False
        if unmatched:
            lack = f"{self._address} has no channel that matches {excerpt(','.join(unmatched))}"
            if len(unmatched) == len(self.patterns) and not self._is_attended:
                raise SeistermError(f"{lack}; there are {some_of(names, 8)}")
            sink.warn(lack)
        if self._is_attended:
            return len(unmatched) == len(self.patterns)
        if not self.patterns and len(names) > _MOST_UNASKED:
            offer = f"{self._address} has {counted(len(names), 'channel')} ({some_of(names, 3)})"
            raise SeistermError(f"{offer}; choose some with --channels")
        return False

    def _wait_for_choice(self) -> None:
        self.offered = self._listing
        self.turn_to(Status("choosing", f"{self._address} has {counted(len(self._listing), 'channel')}"))
        self._chosen.wait()

    def _newest(self) -> int | None:
        return max((each.end for each in self._listing if each.end and self.wants(each.id)), default=None)

    def _start_time(self, sink: Sink) -> int | None:
        """Return the time to ask from, by the server's clock if it tells it: a laptop's or digitizer's may be wrong."""
        newest = self._newest()
        if heads := sink.heads():
            return time_to_resume(heads, newest, sink.silence())
        back = round((self._back or 0) * SECOND)
        if self._first_start is None or (newest is not None and newest < self._first_start):
            self._first_start = max((newest or time.time_ns()) - back, EARLIEST)
        has_missed_some = self._has_streamed and newest != self._first_start
        return self._first_start if back or has_missed_some else None

    def _ask(self, connection: Connection, start: Start, sink: Sink) -> bool:
        """Ask for the stream. Return False if something was refused that the next connection will do without."""
        known = [*(each.id for each in self._listing), *sink.heads()]
        selectors = subscription(self.patterns, known)
        if not self._takes_selectors:
            selectors = {station: [] for station in selectors}
        try:
            refused = connection.ask_for(selectors, start)
        except LinkError as error:
            if error.kind is not Kind.REFUSED or not self._ask_for_less(start, any(selectors.values())):
                raise
            return False
        if refused.stations and not self._has_streamed:
            sink.warn(lacks_stations(self._address, refused.stations))
        if refused.start and (start.sequences or start.time is not None):
            self._do_without(start)
            return False
        if refused.selection and self._takes_selectors:
            self._takes_selectors = False
            return False
        self._tell_of_lacks(sink)
        return True

    def _do_without(self, start: Start) -> None:
        if start.sequences:
            self._bookmark.is_lost = True
        else:
            self._takes_time = False

    def _ask_for_less(self, start: Start, has_selectors: bool) -> bool:
        """Leave the selectors out of the next request, then the time, then both. Return False once all has failed.

        Version 4 need not tell which command it refuses.
        """
        if start.sequences:
            self._do_without(start)
        elif has_selectors:
            self._takes_selectors = False
        elif start.time is not None:
            self._do_without(start)
            self._takes_selectors = True
        else:
            self._takes_time = True
            self._takes_selectors = True
            return False
        return True

    def _tell_of_lacks(self, sink: Sink) -> None:
        lacks = (self._takes_time, _NO_TIME, sink.warn), (self._takes_selectors, _NO_SELECTORS, sink.say)
        for is_taken, words, tell in lacks:
            if not is_taken and words not in self._told:
                self._told.add(words)
                tell(words)

    def _listen(self, connection: Connection, sink: Sink) -> None:
        bookmark = self._bookmark
        timeout = ECHO * self._answer / ANSWER if bookmark.is_exact else self._grace + sink.patience()
        packet = connection.next_packet(timeout)
        if bookmark.is_exact and not (packet and bookmark.is_marked(packet)):
            bookmark.is_lost = True
            if self._takes_time:
                return
        while packet:
            if not self._deliver(packet, sink):
                return
            packet = connection.next_packet(self._grace + sink.patience())
        self._after_silence(sink)

    def _after_silence(self, sink: Sink) -> None:
        heads = sink.heads()
        was_silent_before = self._grace > GRACE
        if was_silent_before and heads and (self._newest() or 0) > max(heads.values()) + SECOND:
            # It lists more than it sends. A frame that overstates its length would swallow all that follows.
            self._bookmark.skip()
            sink.warn(f"left out an oversized frame after {iso(max(heads.values()))}", "damage")
            return
        if was_silent_before:
            self.why_silent = "the server answers, but has nothing new"
        else:
            self._trouble = "no record has come for too long"
            sink.note(f"{self._trouble}; connecting again")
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
        if record and not is_echo and self.wants(record.id) and sink.take(record):
            self._grace = GRACE
            self.why_silent = ""
            if self._trouble:
                self._trouble = ""
                sink.note("records are coming again")
        return True

    def _may_look_again(self, packet: SeedLinkPacket, sink: Sink) -> bool:
        """Tell whether to ask for a damaged packet again, since the damage may have happened on the way."""
        now = time.monotonic()
        if not self._bookmark.is_exact or self._bookmark.is_marked(packet) or now < self._looked_again + _SECOND_LOOKS:
            return False
        self._looked_again = now
        sink.say("the server sent a damaged record; asking for it again")
        return True
