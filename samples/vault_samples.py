"""The samples for the tests of a broadband sensor."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from samples.vault import MEASURED, NOMINAL, Motion, coil_response, knock, microseism, sine_calibration
from seisterm.core.time import DAY, HOUR, SECOND
from seisterm.core.trace import Floats, Trace
from seisterm.io.metadata.sensor_export import station_xml
from seisterm.io.writing import save


@dataclass(frozen=True)
class Writer:
    folder: Path
    start: int
    random: np.random.Generator

    def trace(self, code: str, rate: float, counts: Floats, noise: float = 1.0, late: float = 0.0) -> Trace:
        samples = np.rint(counts + noise * self.random.standard_normal(len(counts))).astype(np.int32)
        return Trace.whole(f"XX.DEMO.{code}", rate, samples, self.start + round(late * SECOND))

    def save(self, name: str, trace: Trace) -> None:
        save(self.folder / f"{name}.mseed", [trace], "A", overwrite=True)

    def ground(self, seconds: float, highest: float) -> Motion:
        return Motion.random(self.random, seconds, highest, microseism)


def sines(writer: Writer) -> None:
    """Three tones, on a sensor whose period is 118 s where 120 s is nominal."""
    sensor = replace(MEASURED, period=118)
    coil, output = sine_calibration(sensor, [(100, 8, 4000), (10, 20, 20_000), (1, 100, 100_000)], 10, 100)
    ground = writer.ground(len(output) / 10, 4).through(sensor.shape).sampled(10)
    writer.save("sine-input", writer.trace(".BC0", 10, coil))
    writer.save("sine-output", writer.trace("00.BHZ", 10, 20 * output + ground / 4))


def random_signal(writer: Writer) -> None:
    """The high poles are at −52 ± 81i, where −60 ± 70i is nominal."""
    coil = Motion.random(writer.random, 200, 45, lambda frequencies: 0 * frequencies + 1e6)
    output = coil.through(coil_response(MEASURED)).sampled(100)
    writer.save("random-input", writer.trace(".HC0", 100, coil.sampled(100)))
    writer.save("random-output", writer.trace("00.HHZ", 100, 100 * output, noise=30))


def two_rates(writer: Writer) -> None:
    """1185 V/(m/s) at 25 Hz beside 1500 at 10 Hz. The unknown is bumped after 13 minutes."""
    ground = writer.ground(1200, 4.5).through(NOMINAL.shape)
    unknown = 0.79 * ground.sampled(25, 0.013) + knock(30_000, 25, 780, 60_000, 12)
    writer.save("reference-10hz", writer.trace("00.BHZ", 10, ground.sampled(10), noise=2))
    writer.save("unknown-25hz", writer.trace("10.BHZ", 25, unknown, noise=2, late=0.013))


def turned(writer: Writer) -> None:
    """The unknown's components point to 37.5° and 127.5°. It is bumped after 80 minutes."""
    north, east = (writer.ground(7200, 0.45).through(NOMINAL.shape) for _ in range(2))
    writer.save("north", writer.trace("00.LHN", 1, north.sampled(1), noise=8))
    writer.save("east", writer.trace("00.LHE", 1, east.sampled(1), noise=8))
    for number, azimuth in enumerate((37.5, 127.5), 1):
        counts = 0.79 * north.turned(east, azimuth).sampled(1) + knock(7200, 1, 4800, 8000)
        writer.save(f"unknown-{number}", writer.trace(f"10.LH{number}", 1, counts, noise=8))


def huddle(writer: Writer) -> None:
    """From 30 to 100 s, the three have an own noise of −160, −160 and −154 dB."""
    ground = writer.ground(14_400, 0.95)
    for number, level in enumerate((-160, -160, -154), 1):

        def density(frequencies: Floats, level: float = level) -> Floats:
            shape = 1 + (0.003 / frequencies) ** 4 + (frequencies / 0.3) ** 3
            return 10 ** (level / 10) * shape / (2 * np.pi * frequencies) ** 2

        own = Motion.random(writer.random, 14_400, 0.95, density)
        writer.save(
            f"huddle-{number}", writer.trace(f"{number}0.MHZ", 2, ground.plus(own).through(NOMINAL.shape).sampled(2), 0)
        )


def days(writer: Writer) -> None:
    """Three days with a storm on the second, a distant earthquake on the third, and four hours without data."""
    seconds = 3 * DAY // SECOND
    hours = np.arange(seconds) * SECOND / HOUR

    def counts(centre: float, width: float, level: float) -> Floats:
        motion = Motion.random(
            writer.random, seconds, 0.48, lambda f: level * np.exp(-((np.log(f / centre) / width) ** 2))
        )
        return motion.through(NOMINAL.shape).sampled(1)

    ground = 0.25 * writer.ground(seconds, 0.48).through(NOMINAL.shape).sampled(1)
    storm = counts(0.16, 0.3, 1e-11) * np.exp(-(((hours - 34) / 7) ** 2))
    quake = counts(0.045, 0.4, 3e-10) * np.exp(-(((hours - 58.4) / 0.3) ** 2))
    warm_afternoons = counts(0.004, 0.7, 3e-11) * np.maximum(np.cos(2 * np.pi * (hours - 3) / 24), 0) ** 2
    trace = writer.trace("00.LHZ", 1, ground + storm + quake + warm_afternoons, noise=0.5)
    writer.save("three-days", trace.keeping((hours < 14) | (hours >= 18)))


def write_all(folder: Path, start: int) -> None:
    folder.mkdir(exist_ok=True)
    (folder / "nominal.xml").write_bytes(station_xml(NOMINAL, "simulated broadband", None, 100, (0, -90)))
    for seed, write in enumerate((sines, random_signal, two_rates, turned, huddle, days), 20):
        write(Writer(folder, start, np.random.default_rng(seed)))
