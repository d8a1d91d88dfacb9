"""The bundled samples, all simulated."""

from pathlib import Path
from typing import NamedTuple

from seisterm.core.places import bundled
from seisterm.formats.source import ReadOptions


class Sample(NamedTuple):
    name: str
    title: str
    description: str
    files: tuple[str, ...]
    options: ReadOptions = ReadOptions()

    @property
    def paths(self) -> list[Path]:
        return [bundled("samples") / name for name in self.files]


SAMPLES = (Sample("quake", "Earthquake", "three components of acceleration", ("quake.mseed3",)),)
