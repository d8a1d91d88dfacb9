"""A pick: a named time on a trace."""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

PICK_NAME = r"[A-Za-z][A-Za-z0-9_]{0,7}"
RESERVED_NAMES = ("START", "END", "OFF")
Polarity = Literal["", "up", "down"]
_OPPOSITE: dict[Polarity, Polarity] = {"": "", "up": "down", "down": "up"}
_ARROWS = {"": "", "up": "↑", "down": "↓"}


def pick_key(name: str) -> str:
    """What tells picks apart. Letter case does not, but pP is not PP, and PKiKP is not PKIKP."""
    is_depth_phase = name[:1] in ("p", "s") and name[1:2].isupper()
    key = name[:1] + name[1:].upper() if is_depth_phase else name.upper()
    return key.replace("KIK", "KiK") if "KiK" in name else key


class Pick(NamedTuple):
    name: str
    time: int
    polarity: Polarity = ""  # Of the first motion, as the trace shows it.
    uncertainty: float | None = None  # Seconds, to either side.
    automatic: bool = False

    @property
    def label(self) -> str:
        return self.name + _ARROWS[self.polarity]


def _time_of(pick: Pick) -> int:
    return pick.time


class Catalogue(tuple[Pick, ...]):
    """A trace's picks, in the order in which they were made. Changing one does not sort the others again."""

    @cached_property
    def by_key(self) -> dict[str, list[Pick]]:
        """Each name's in order of time."""
        found: dict[str, list[Pick]] = {}
        for pick in sorted(self, key=_time_of):
            found.setdefault(pick_key(pick.name), []).append(pick)
        return found

    def with_pick(self, new: Pick, old: Pick | None = None) -> "Catalogue":
        """Added, or in place of one of the same name."""
        key = pick_key(new.name)
        namesakes = list(self.by_key.get(key, ()))
        picks = list(self)
        if old:
            namesakes.remove(old)
            picks[picks.index(old)] = new
        else:
            picks.append(new)
        insort(namesakes, new, key=_time_of)
        changed = Catalogue(picks)
        changed.by_key = self.by_key | {key: namesakes}
        return changed


def between(picks: Sequence[Pick], start: int, end: int) -> Sequence[Pick]:
    """Of picks in order of time, those from `start` up to, not including, `end`."""
    return picks[bisect_left(picks, start, key=_time_of) : bisect_left(picks, end, key=_time_of)]


def around(picks: Sequence[Pick], time: int) -> Sequence[Pick]:
    """Of picks in order of time, the last one before then and the next."""
    place = bisect_left(picks, time, key=_time_of)
    return picks[max(place - 1, 0) : place + 1]


def plain_picks(times: Mapping[str, int]) -> tuple[Pick, ...]:
    return tuple(Pick(name, time) for name, time in times.items())


def retimed(picks: Iterable[Pick], new_time: Callable[[int], int]) -> tuple[Pick, ...]:
    return tuple(pick._replace(time=new_time(pick.time)) for pick in picks)


def inverted(picks: Iterable[Pick]) -> tuple[Pick, ...]:
    return tuple(pick._replace(polarity=_OPPOSITE[pick.polarity]) for pick in picks)


def without_polarity(picks: Iterable[Pick]) -> tuple[Pick, ...]:
    return tuple(pick._replace(polarity="") for pick in picks)


def nearest_pick(picks: Iterable[Pick], time: int) -> Pick | None:
    return min(picks, key=lambda pick: abs(pick.time - time), default=None)
