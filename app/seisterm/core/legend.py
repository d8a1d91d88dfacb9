"""What a strong-motion agency's header says of a channel, beyond its codes and its orientation."""

from collections.abc import Sequence
from typing import NamedTuple


class Legend(NamedTuple):
    number: int | None = None  # Of the channel at its station, if that has more than one sensor.
    place: str = ""  # Such as "Abutment 1".
    direction: str = ""  # As the header words it, such as "Long", for a channel with a number.
    is_interpolated: bool = False  # From samples that were unevenly spaced.
    is_corrected: bool = False  # Whether its long periods have been dealt with.
    highpass: float | None = None  # The corner that was used for that, in Hz.

    @property
    def words(self) -> str:
        """Return the channel's number, direction and place, as far as they are known."""
        number = "" if self.number is None else f"channel {self.number}"
        return ", ".join(part for part in (number, self.direction, self.place) if part)

    @property
    def columns(self) -> dict[str, int | str | None]:
        """Return the same for a table's row, with None for what is not known."""
        return {"channel_number": self.number, "direction": self.direction or None, "place": self.place or None}


def mixed(legends: Sequence[Legend]) -> Legend:
    """Return what still holds for a trace that is computed from channels with those legends."""
    first, *others = dict.fromkeys(legends)
    if not others:
        return first
    is_corrected = all(each.is_corrected for each in legends)
    return Legend(
        place=first.place if all(each.place == first.place for each in others) else "",
        is_interpolated=any(each.is_interpolated for each in legends),
        is_corrected=is_corrected,
        highpass=max(each.highpass or 0 for each in legends) or None if is_corrected else None,
    )
