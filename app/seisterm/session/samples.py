"""The bundled samples, all simulated."""

from pathlib import Path
from typing import NamedTuple

from seisterm.io.options import ReadOptions
from seisterm.runtime.user_folders import bundled


class Sample(NamedTuple):
    name: str
    title: str
    description: str
    files: tuple[str, ...]  # Empty for the station that is simulated as it plays.
    options: ReadOptions = ReadOptions()
    then: str = ""  # What it is a sample for: a command on its traces, or on its parameter file.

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
    Sample("events", "Swarm", "thirty small earthquakes to pick", ("events",), then="event 1"),
    Sample("noise", "Ambient Noise", "a site's resonance by H/V", ("noise.mseed",), then="hv"),
    Sample("station", "Station Health", "ten minutes of noise with faults to find", ("station.mseed",), then="check"),
    Sample(
        "coil",
        "Coil Sweep",
        "period and damping of a 1 Hz sensor",
        ("coil-output.mseed", "coil-input.mseed"),
        then="fit-response A B",
    ),
    Sample(
        "pier",
        "Side by Side",
        "an unknown sensor beside a reference",
        ("pier-reference.mseed", "pier-unknown.mseed"),
        then="compare A B gain=1500",
    ),
    Sample("step-table", "Step Table", "a calibration with DISPCAL", ("steps.mseed", "dispcal.par"), then="dispcal"),
    Sample("tilt-table", "Tilt Table", "a calibration with TILTCAL", ("tilts.sfe", "tiltcal.par"), then="tiltcal"),
    Sample("live", "Live Station", "steps and stamps as they are recorded", ()),
)
