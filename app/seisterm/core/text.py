"""Words numbers, counts and lists for messages, tables and pictures."""

import difflib
import math
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """Spell out control characters, so that a file name or header cannot drive the terminal."""
    if text.isprintable():
        return text
    spaced = text.replace("\t", " ").replace("\xa0", " ")
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in spaced)


def excerpt(text: str, length: int = 40) -> str:
    """Return a user's text in quotes, cut short enough for a message."""
    return f"'{text if len(text) <= length else text[: length - 1] + '…'}'"


def exact(value: float) -> str:
    """Return the shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def short_exponent(number: str) -> str:
    """Return the number's text without a plus or a leading zero in its exponent, as in 2e6 and 2e-6."""
    return number.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def brief(value: float, digits: int = 4) -> str:
    """Return a number for reading, with `digits` significant digits, but every digit of a whole count."""
    if 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:.0f}"
    return short_exponent(f"{value + 0.0:.{digits}g}")


def compact(value: float) -> str:
    """Return a number with four digits for a narrow column, and with an exponent from a million on."""
    return brief(value) if abs(value) < 1e6 else short_exponent(f"{value:.4g}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str], last: str = "or") -> str:
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return '; did you mean …?' if a known word is close, and otherwise an empty string."""
    close = difflib.get_close_matches(word.lower()[:60], list(known), n=1)
    return f"; did you mean '{close[0]}'?" if close else ""


def with_uncertainty(value: float, uncertainty: float) -> str:
    """Return 'value ± uncertainty' to the latter's second digit. Very large or small ones share a power of ten."""
    if not (math.isfinite(value) and math.isfinite(uncertainty)):
        return f"{brief(value, 6)} ± {brief(uncertainty, 2)}"
    least = max(uncertainty, abs(value) * 1e-7) or 1
    last_digit = int(f"{least:.1e}".partition("e")[2]) - 1
    power = 0
    if not -8 <= last_digit <= 2:
        power = int(f"{max(abs(value), least):e}".partition("e")[2])
    rounded = (round(number, -last_digit) / 10.0**power + 0.0 for number in (value, uncertainty))
    text = " ± ".join(f"{number:.{max(power - last_digit, 0)}f}" for number in rounded)
    return f"({text})e{power}" if power else text


def some_of(names: Sequence[str], most: int) -> str:
    """Return the first `most` names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def letter(position: int) -> str:
    """Return the letter for a zero-based position: A, B, … Z, AA, AB, …"""
    head, last = divmod(position, 26)
    return (letter(head - 1) if head else "") + chr(ord("A") + last)
