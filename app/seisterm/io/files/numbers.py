"""Reads numbers as people and programs write them, and judges arrays of them."""

import re

import numpy as np

from seisterm.core.trace import Floats, Samples

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_THOUSANDS = {
    ".": re.compile(r"[-+]?\d{1,3}(?:[, '’\xa0\u202f]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?\d{1,3}(?:[. '’\xa0\u202f]\d{3})+(?:,\d*)?"),
}
_SPELLINGS = str.maketrans("dD−", "ee-")


def parse_number(cell: str, decimal: str = ".") -> float | None:
    """Return the number in a cell, which may have signs for thousands or an exponent with D, or None."""
    text = cell.translate(_SPELLINGS).removeprefix("'")
    if _THOUSANDS[decimal].fullmatch(text):
        text = re.sub(rf"[^-+\d{decimal}]", "", text)
    if decimal == ",":
        text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


def narrowed(column: Floats) -> Samples:
    """Return the column as 32-bit integers if they hold it exactly, so that it is saved compactly."""
    for part in (column[:100], column):
        if not ((np.abs(part) < 2**31).all() and (part == np.rint(part)).all()):
            return column
    return column.astype(np.int32)


def implausible_share(reals: Samples) -> float:
    """Return the share of values, zeros apart, that no recording has, as with swapped bytes or misread integers."""
    with np.errstate(invalid="ignore"):
        sizes = np.abs(reals[reals != 0])
        return float(np.mean(~((sizes > 1e-30) & (sizes < 1e20)))) if len(sizes) else 0.0
