"""A pick: a named time on a trace."""

from collections.abc import Callable, Iterable, Mapping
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

    def inverted(self) -> "Pick":
        return self._replace(polarity=_OPPOSITE[self.polarity])


def plain_picks(times: Mapping[str, int]) -> tuple[Pick, ...]:
    return tuple(Pick(name, time) for name, time in times.items())


def retimed(picks: Iterable[Pick], new_time: Callable[[int], int]) -> tuple[Pick, ...]:
    return tuple(pick._replace(time=new_time(pick.time)) for pick in picks)


def nearest_pick(picks: Iterable[Pick], time: int) -> Pick | None:
    return min(picks, key=lambda pick: abs(pick.time - time), default=None)
