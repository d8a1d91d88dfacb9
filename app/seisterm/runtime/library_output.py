"""Keeps what libraries print and warn off the screen."""

import os
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress

from seisterm.runtime import process

_in_use = threading.RLock()  # Warning filters and descriptors belong to the whole process.


@contextmanager
def _without_standard_error() -> Iterator[None]:
    """Drop what C code writes to standard error. The app draws through a descriptor of its own."""
    with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        with suppress(OSError, ValueError):
            sys.stderr.flush()
        kept = os.dup(2)
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


@contextmanager
def quietly() -> Iterator[list[warnings.WarningMessage]]:
    """Yield the list of Python's warnings inside. A host program keeps its standard error."""
    silencing = _without_standard_error() if process.is_own() else nullcontext()
    with _in_use, warnings.catch_warnings(record=True) as caught, silencing:
        warnings.simplefilter("always")
        yield caught


def remarks_in(caught: Iterable[warnings.WarningMessage]) -> list[str]:
    """Return each distinct warning as one line, without those that are meant for programmers."""
    for_programmers = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning, ImportWarning)
    kept = (each for each in caught if not issubclass(each.category, for_programmers))
    texts = (" ".join(str(each.message).split()) for each in kept if "Deprecat" not in each.category.__name__)
    return list(dict.fromkeys(text[:300].rstrip(".") for text in texts))
