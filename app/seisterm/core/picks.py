"""Defines picks, which are named times on a trace, and finds and changes them."""

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Literal, NamedTuple

PICK_NAME = r"[A-Za-z][A-Za-z0-9_]{0,7}"
RESERVED_NAMES = ("START", "END", "OFF")
Polarity = Literal["", "up", "down"]
_OPPOSITE: dict[Polarity, Polarity] = {"": "", "up": "down", "down": "up"}
_ARROWS = {"": "", "up": "↑", "down": "↓"}
_FIRST_ARRIVALS = ("", "G", "N", "B")  # After P or S: the crustal phases stand in where there is no plain one.
_time_of = attrgetter("time")


def pick_key(name: str) -> str:
    """Return the key by which names are compared. Case is ignored, but pP is not PP, and PKiKP is not PKIKP."""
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


def is_wave(pick: Pick, wave: str) -> bool:
    """Tell whether the pick can be the first arrival of that wave, which is P or S."""
    key = pick_key(pick.name)
    return key[0] == wave and key[1:] in _FIRST_ARRIVALS


class PickList(tuple[Pick, ...]):
    """Holds a trace's picks in the order in which they were made. Changing one does not sort the others again."""

    @cached_property
    def by_key(self) -> dict[str, list[Pick]]:
        """Return the picks by their `pick_key`, each list in order of time."""
        found: dict[str, list[Pick]] = {}
        for pick in sorted(self, key=_time_of):
            found.setdefault(pick_key(pick.name), []).append(pick)
        return found

    def with_pick(self, new: Pick, old: Pick | None = None) -> "PickList":
        """Return the list with `new` added, or in place of `old`, which has the same name."""
        key = pick_key(new.name)
        namesakes = list(self.by_key.get(key, ()))
        picks = list(self)
        if old:
            namesakes.remove(old)
            picks[picks.index(old)] = new
        else:
            picks.append(new)
        insort(namesakes, new, key=_time_of)
        changed = PickList(picks)
        changed.by_key = self.by_key | {key: namesakes}
        return changed


def between(picks: Sequence[Pick], start: int, end: int) -> Sequence[Pick]:
    """Return the picks from `start` up to, not including, `end`. They must be in order of time."""
    return picks[bisect_left(picks, start, key=_time_of) : bisect_left(picks, end, key=_time_of)]


def around(picks: Sequence[Pick], time: int) -> Sequence[Pick]:
    """Return the last pick before that time and the next one. The picks must be in order of time."""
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
