"""Leaves samples in their files until a part of them is needed."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from seisterm.core.errors import SeistermError
from seisterm.core.header import Header
from seisterm.core.spelling import typed
from seisterm.core.text import some_of


def parts_touched(edges: NDArray[np.int64], span: slice) -> slice:
    """Return the numbers of the parts that hold any of the span. Part k runs from sample `edges[k]` to the next."""
    first = int(np.searchsorted(edges, span.start, "right")) - 1
    return slice(first, int(np.searchsorted(edges, span.stop)) if span.stop > span.start else first)


class Reading(NamedTuple):
    values: NDArray[Any]
    present: NDArray[np.bool_] | None = None  # Which values are samples, if some are damaged or not numbers.
    header: Header | None = None


class Store(Protocol):
    """Reads one channel's samples from its files, numbered end to end."""

    most_samples: float  # The most that may be read at once.

    def read(self, span: slice) -> Reading: ...

    def files_in(self, span: slice) -> tuple[Path, ...]: ...


@dataclass(frozen=True, eq=False)
class StoredSamples:
    """Stands in for a trace's array. Slicing it reads files, and so belongs on a worker."""

    store: Store
    span: slice

    nbytes = 0

    def __len__(self) -> int:
        return int(self.span.stop - self.span.start)

    def part(self, span: slice) -> StoredSamples:
        """Return that span of the samples, without reading anything."""
        low, high, _ = span.indices(len(self))
        return StoredSamples(self.store, slice(self.span.start + low, self.span.start + max(low, high)))

    @property
    def files(self) -> tuple[Path, ...]:
        return self.store.files_in(self.span)

    def read(self) -> Reading:
        return self.store.read(self.span)

    def __getitem__(self, span: slice) -> NDArray[Any]:
        return np.asarray(self.part(slice(span.start, span.stop)))[:: span.step]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        reading = self.read()
        if reading.present is not None:
            names = some_of([path.name for path in self.files], 2)
            raise SeistermError(f"samples are missing in {names}; use {typed('cut')} first, which makes gaps of them")
        return np.asarray(reading.values, dtype)
