"""Stand-ins for the characters that a terminal lacks."""

import codecs
import unicodedata
from functools import lru_cache

# One cell for one, so that a layout stays as it is.
_CONSOLE = dict(zip("┊┄›‹●○▼▲►′″╭╮╰╯━╸╺", ":-><*ov^>'\"┌┐└┘───", strict=True))
_CONSOLE |= dict.fromkeys("▁▂▃▏▎▍", " ") | dict.fromkeys("▅▆▇▋▊▉", "█")  # The ends of scrollbars.
_SYMBOLS = dict(
    zip("Δ┴─│┌┐└┘┤┬▌█▓▒░•·×…–−—←→↑↓µ°±≥≤√∫∬πωθλΣσ⌈⌉⌊⌋", "d+-|++++++>#%+:o.x~---<>^vuo~><VSSpwtlSs[][]", strict=True)
)
_ASCII = _CONSOLE | _SYMBOLS | dict.fromkeys("╭╮╰╯", "+") | dict.fromkeys("━╸╺", "-") | dict.fromkeys("▄▅▆▇▋▊▉", "#")
# These take the cells beside them into account.
_PHRASES = {" ± ": "+/-", " ±": "+-", " … ": "...", " …": "..", "└─": "+-", "└": "|"}
_IN_RUNNING_TEXT = {
    "±": "+/-",
    "…": "...",
    "°": " deg",
    "²": "^2",
    "³": "^3",
    "≥": ">=",
    "≤": "<=",
    "√": "sqrt",
    "π": "pi",
    "θ": "theta",
    "λ": "lambda",
    "σ": " sigma",
}
ERROR_HANDLER = "seisterm-ascii"


@lru_cache(maxsize=4096)
def _plain(character: str) -> str:
    if character in _ASCII:
        return _ASCII[character]
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()[:1] or "?"


def cells_in_ascii(row: str) -> str:
    for phrase, plain in _PHRASES.items():
        row = row.replace(phrase, plain)
    return "".join(c if c.isascii() else _plain(c) for c in row).replace("\0", "?")


def cells_for_console(row: str) -> str:
    """A console's font has the line and block characters of a PC, and little else."""
    return row.translate(str.maketrans(_CONSOLE))


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_IN_RUNNING_TEXT.get(c) or _plain(c) for c in error.object[error.start : error.end]), error.end


codecs.register_error(ERROR_HANDLER, _spell_out)
