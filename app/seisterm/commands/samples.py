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
    then: str = ""  # The calibration that its parameter file is for.

    @property
    def paths(self) -> list[Path]:
        return [bundled("samples") / name for name in self.files if not name.endswith(".par")]

    @property
    def parameter_file(self) -> Path | None:
        return next((bundled("samples") / name for name in self.files if name.endswith(".par")), None)


SAMPLES = (
    Sample("quake", "Earthquake", "three components of acceleration", ("quake.mseed3",)),
    Sample(
        "building",
        "Building",
        "ambient vibration on two floors",
        ("ground.txt", "roof.txt", "roof-across.txt"),
        ReadOptions(rate=62.5, unit="V"),
    ),
    Sample("step-table", "Step Table", "a calibration with DISPCAL", ("steps.mseed", "dispcal.par"), then="dispcal"),
    Sample("tilt-table", "Tilt Table", "a calibration with TILTCAL", ("tilts.sfe", "tiltcal.par"), then="tiltcal"),
)
