"""Works out the commands that the picking keys stand for."""

from typing import NamedTuple

from seisterm.core.errors import SeistermError
from seisterm.core.picks import Pick, nearest_pick
from seisterm.core.text import exact
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.session.view import View
from seisterm.session.workspace import Workspace
from seisterm.tui.widgets import navigation, requests


class Picker(NamedTuple):
    """Holds the focused trace and the cursor, at which picks are set, changed and deleted."""

    workspace: Workspace
    view: View
    trace: Trace
    zero: int  # The trace's time at the axis's zero.

    @classmethod
    def at_cursor(cls, workspace: Workspace, view: View) -> "Picker":
        trace = view.focused(workspace)
        zero = view.zero(workspace, trace) if trace else None
        if trace is None or zero is None:
            raise SeistermError("the focused trace is not drawn; use `align off`, or `show all`")
        return cls(workspace, view, trace, zero)

    @property
    def letter(self) -> str:
        return self.workspace.letter_of(self.trace)

    @property
    def _cursor(self) -> int:
        """Return the cursor's place in the trace's own time."""
        return navigation.cursor_time(self.workspace, self.view) + self.zero

    def _spelled(self, time: int) -> str:
        return str(self.view.time_at(time - self.zero, self.workspace))

    def _is_in_view(self, pick: Pick) -> bool:
        start, end = self.view.shown(self.workspace)
        return start <= pick.time - self.zero < end

    def nearest_in_view(self) -> Pick | None:
        return nearest_pick(filter(self._is_in_view, self.trace.catalogue), self._cursor)

    def next_place(self) -> int | None:
        """Return the axis time of the next pick, if there is any pick. After the last comes the first."""
        first, last = self.view.extent(self.workspace)
        places = sorted(pick.time - self.zero for pick in self.trace.catalogue if first <= pick.time - self.zero < last)
        later = (place for place in places if place > (self.view.cursor or 0))
        return next(later, places[0]) if places else None

    def _view_edges(self) -> dict[str, str]:
        start, end = (self._spelled(place + self.zero) for place in self.view.shown(self.workspace))
        return {"from": start, "to": end}

    def texts_for_new(self, name: str) -> dict[str, str]:
        """Return the texts for `pick` that set this pick at the cursor. They move only a pick that is in view."""
        texts = {"name": name, "time": self._spelled(self._cursor), "on": self.letter}
        in_view = list(map(self._is_in_view, self.trace.picks_named(name)))
        if all(in_view):
            return texts
        return texts | (self._view_edges() if any(in_view) else {"add": "yes"})

    def texts_for_unnamed(self) -> dict[str, str]:
        """Return the texts for the form of `pick`, where the name is yet to be given."""
        texts = {"time": self._spelled(self._cursor), "on": self.letter}
        return texts if all(map(self._is_in_view, self.trace.catalogue)) else texts | self._view_edges()

    def _identifying_texts(self, pick: Pick) -> dict[str, str]:
        return {"name": pick.name, "time": self._spelled(pick.time), "on": self.letter}

    def texts_of(self, pick: Pick) -> dict[str, str]:
        """Return the texts that edit the pick. A narrow window makes a new time move this pick, and no nearer one."""
        texts = self._identifying_texts(pick) | {
            "polarity": pick.polarity or "none",
            "uncertainty": exact(pick.uncertainty or 0),
        }
        if len(self.trace.picks_named(pick.name)) > 1:
            texts |= {"from": self._spelled(pick.time), "to": self._spelled(pick.time + 1000)}
        return texts

    def unpick_command(self, pick: Pick) -> requests.RunCommand:
        """Return the command that deletes the pick."""
        texts = self._identifying_texts(pick)
        if len(self.trace.picks_named(pick.name)) == 1:
            del texts["time"]
        return requests.RunCommand("unpick", texts)

    def polarity_command(self, pick: Pick, polarity: str) -> requests.RunCommand:
        """Return the command that gives the pick this polarity, or takes it away if the pick has it already."""
        wanted = "none" if pick.polarity == polarity else polarity
        return requests.RunCommand("pick", self._identifying_texts(pick) | {"polarity": wanted})

    def uncertainty_command(self, pick: Pick) -> requests.RunCommand:
        """Return the command that lets the pick's uncertainty reach to the cursor."""
        seconds = abs(self._cursor - pick.time) / SECOND
        return requests.RunCommand("pick", self._identifying_texts(pick) | {"uncertainty": exact(seconds)})
