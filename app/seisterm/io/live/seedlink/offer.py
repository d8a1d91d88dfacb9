"""Finds out what a server has, in whichever way it will tell, and whether the user has to choose from that."""

from collections.abc import Sequence

from seisterm.core.errors import SeistermError
from seisterm.core.spelling import option
from seisterm.core.text import counted, excerpt, some_of
from seisterm.io.live.feed import Offered, Sink, is_whole_station
from seisterm.io.live.origin import Address
from seisterm.io.live.seedlink.connection import Connection, Kind, LinkError, Question
from seisterm.io.live.seedlink.request import may_match

_MOST_UNASKED = 100  # Channels that are taken without a choice.
_USUAL_CHANNELS = 3  # Of a station that does not list them.


class Offer:
    def __init__(self, address: Address) -> None:
        self.listing: list[Offered] = []
        self.lack = ""  # Why there is no list, unless the server only has nothing so far.
        self._address = address
        self._questions = list(Question)  # Those that have not failed.

    @property
    def names(self) -> list[str]:
        return [each.id for each in self.listing]

    @property
    def amount(self) -> str:
        """Return how much the server has, in words."""
        stations = sum(map(is_whole_station, self.names))
        counts = {"channel": len(self.listing) - stations, "whole station": stations}
        return " and ".join(counted(count, noun) for noun, count in counts.items() if count)

    def renew(self, connection: Connection, answer: float, long_answer: float) -> bool:
        """Ask for the list, and wait `long_answer` seconds for one by INFO. Return False if the connection is spent.

        SeisComP's server refuses with an empty list, so only the next question tells that from an empty server.
        """
        for question in self._questions:
            if question is Question.CAT and connection.takes_wildcards:
                break
            try:
                listing = connection.listing(question, answer if question is Question.CAT else long_answer)
            except LinkError as error:
                self._give_up(question, error)
                return False
            if listing:
                self.listing = listing
                return True
        self.listing = [each._replace(end=None) for each in self.listing]  # It has restarted, and they will be back.
        return True

    def _give_up(self, question: Question, error: LinkError) -> None:
        if self.listing and error.kind is not Kind.REFUSED:  # It has answered before, so the link is at fault.
            raise LinkError(Kind.CUT, "the connection was cut")
        self._questions.remove(question)
        if error.kind is Kind.SILENT and question is Question.STREAMS:
            self._questions.remove(Question.STATIONS)  # It would be waited for as long, and in vain.
        if question is Question.STREAMS:
            is_silent = error.kind is Kind.SILENT
            self.lack = "does not answer when asked for its stations" if is_silent else "refuses to list its stations"

    def risk_without_names(self, takes_wildcards: bool, has_patterns: bool) -> str:
        """Return how a request without stations may miss what is wanted, for lack of a list. Else return nothing."""
        lack = f"{self._address} {self.lack or 'lists no stations'}"
        advice = "name the channels with their station, as in XX.ROOF.*"
        if self.listing:
            return ""
        if not takes_wildcards:
            return f"{lack}, so it may send only its first; for others, {advice}"
        if self.lack and not has_patterns:
            return f"{lack}, so all that it has is asked for; for less, {advice}"
        return ""

    def needs_choice(self, patterns: Sequence[str], is_attended: bool, sink: Sink) -> bool:
        """Return whether the user is to choose from the list. Without a user, refuse what would need a choice."""
        names = self.names
        if not names:
            return False
        unmatched = [each for each in patterns if not any(may_match(name, each) for name in names)]
        if unmatched:
            lack = f"{self._address} has no channel that matches {excerpt(','.join(unmatched))}"
            if len(unmatched) == len(patterns) and not is_attended:
                raise SeistermError(f"{lack}; there are {some_of(names, 8)}")
            sink.warn(lack)
        if is_attended:
            is_one_station = len(names) == 1 and is_whole_station(names[0])
            return len(unmatched) == len(patterns) and (bool(patterns) or not is_one_station)
        channels = sum(_USUAL_CHANNELS if is_whole_station(name) else 1 for name in names)
        if not patterns and channels > _MOST_UNASKED:
            raise SeistermError(
                f"{self._address} has {self.amount} ({some_of(names, 3)}); choose some with {option('channels')}"
            )
        return False
