"""Names many traces or files in a few words, and joins the messages on them that have one cause."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import PurePath

from seisterm.core.channel_codes import codes_of
from seisterm.core.text import counted, some_of

_MOST_TRACES = 4
_MOST_FILES = 10
_LONGEST_LEAD = 32  # Characters. More would push the cause out of a warning's row.


def short_ids(ids: Sequence[str], most: int) -> str:
    """Return up to `most` names, with a sensor's components as one, as in `BK.BRIB.01.BH?`, and how many ids remain."""
    sensors: dict[str, list[str]] = {}
    for name in dict.fromkeys(ids):
        has_component = len(codes_of(name)[3]) == 3
        sensors.setdefault(f"{name[:-1]}?" if has_component else name, []).append(name)
    groups = list(sensors.items())
    names = [pattern if len(members) > 1 else members[0] for pattern, members in groups[:most]]
    rest = sum(len(members) for _, members in groups[most:])
    return ", ".join(names) + (f" and {rest:,} more" if rest else "")


def telling_parts(ids: Sequence[str]) -> list[str]:
    """Return each id without the codes that all of them share, or whole if they are not all made of codes."""
    if any(name.count(".") != 3 for name in ids):
        return list(ids)
    differing = [codes for codes in zip(*map(codes_of, ids), strict=True) if len(set(codes)) > 1]
    return [".".join(codes) for codes in zip(*differing, strict=True)] or list(ids)


def _position(letters: str) -> int:
    position = 0
    for each in letters:
        position = 26 * position + ord(each) - ord("A") + 1
    return position


def letter_ranges(letters: Iterable[str]) -> str:
    """Return the traces' letters as `on=` takes them, as in `A-C,F`."""
    ordered = sorted(set(letters), key=_position)
    ranges = []
    for _, pairs in groupby(enumerate(ordered), lambda pair: _position(pair[1]) - pair[0]):
        run = [name for _, name in pairs]
        ranges.append(f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(run))
    return ",".join(ranges)


class Remark(str):
    """Holds a message on one trace or file, with what `merged` needs to join it to others of its cause."""

    subject: str | PurePath
    words: str
    cause: str


def about(subject: str | PurePath, words: str, *, cause: str = "", alone: str = "") -> Remark:
    """Return the message "subject: words" on a trace's id or a file.

    `cause` stands for the words where they differ among several subjects, as a count does. `alone` is the whole
    message for one subject, if that is worded in another way.
    """
    remark = Remark(alone or f"{subject}: {words}")
    remark.subject = subject
    remark.words = words
    remark.cause = cause or words
    return remark


def cause_of(text: str) -> object:
    """Return a key that the messages of one cause share."""
    return (text.cause, isinstance(text.subject, PurePath)) if isinstance(text, Remark) else text


def as_one(texts: Sequence[str]) -> str:
    """Return one message for those of one cause."""
    remarks = [text for text in texts if isinstance(text, Remark)]
    if len(set(remarks)) < 2:
        return texts[0]
    first = remarks[0]
    words = first.words if all(each.words == first.words for each in remarks) else first.cause
    subjects = list(dict.fromkeys(each.subject for each in remarks))
    files = [subject for subject in subjects if isinstance(subject, PurePath)]
    if len(files) < 2:
        ids = short_ids(list(map(str, subjects)), _MOST_TRACES)
        return f"{ids}: {words}" if len(ids) <= _LONGEST_LEAD else f"{counted(len(subjects), 'trace')}: {words} ({ids})"
    names = [file.name for file in files]
    if len(set(names)) < len(names):
        names = list(map(str, files))
    return f"{counted(len(files), 'file')}: {words} ({some_of(names, _MOST_FILES)})"


def merged(texts: Iterable[str]) -> list[str]:
    """Return the messages with one for each cause, in the order in which the causes first appear."""
    by_cause: dict[object, list[str]] = {}
    for text in texts:
        by_cause.setdefault(cause_of(text), []).append(text)
    return list(dict.fromkeys(map(as_one, by_cause.values())))
