"""Random pairs of three-component sensors on one pier, with their truth and at most one planted fault."""

from dataclasses import dataclass, replace

import numpy as np

from samples.vault import Motion, microseism
from seisterm.core.response import PolesAndZeros, Response, Roots, Sensor
from tests.features.vault_draws import bumped
from tests.support import trace

FAULTS = {  # With the quantities that may name each.
    "none": set(),
    "turned": {"azimuth"},
    "one gain": {"gain"},
    "all gains": {"gain"},
    "vertical reversed": {"polarity"},
    "horizontal reversed": {"polarity"},
    "all reversed": {"polarity"},
    "swapped": {"polarity"},
    "period": {"period", "damping"},
}


@dataclass
class Channel:
    """What a channel truly is. An accelerometer has no period."""

    code: str
    period: float | None
    gain: float
    azimuth: float | None  # None for a vertical.

    @property
    def response(self):
        if self.period:
            return Sensor(self.period, 0.707, self.gain, 2.384).response
        counts = self.gain / 2.384e-6
        return Response(
            "accelerometer", "m/s^2", "counts", counts, PolesAndZeros((), (), counts), roots=Roots((), (), 1, 2.384)
        )

    def of_velocity(self, frequencies):
        return self.response.at(frequencies) * (1 if self.period else 2j * np.pi * frequencies)


def sensor(location, period=120, gain=1500, azimuth=0.0):
    kind = f"XX.PIER.{location}.B{'H' if period else 'N'}"
    return [Channel(kind + way, period, gain, at) for way, at in (("Z", None), ("1", azimuth), ("2", azimuth + 90))]


def ground(random, seconds, highest):
    """Up, north and east. The horizontal motion is up to twice as strong along one line."""
    up, main, across = (Motion.random(random, seconds, highest, microseism) for _ in range(3))
    share, line = random.uniform(0.5, 1), random.uniform(0, 180)
    across = across.through(lambda frequencies: share + 0 * frequencies)
    return up, main.turned(across, line), main.turned(across, line + 90)


def recorded(motions, true, stated, random, rate=10, under=35):
    """The traces of the true channels, with the stated ones' metadata if there are any."""
    up, north, east = motions
    start = random.uniform(0, 1 / rate)
    traces = []
    for channel, told in zip(true, stated or [None] * len(true), strict=True):
        motion = up if channel.azimuth is None else north.turned(east, channel.azimuth)
        own = Motion.random(
            random,
            up.seconds,
            up.frequencies[-1] + 2 / up.seconds,
            lambda f: microseism(f) * 10 ** (-under / 10) * (1 + (f / 2) ** 2 + (0.05 / f) ** 2),
        )
        own = replace(own, amplitudes=own.amplitudes[: len(motion.amplitudes)])
        counts = motion.plus(own).through(channel.of_velocity).sampled(rate, start)
        details = {}
        if told:
            details = {"response": told.response}
            if told.azimuth is not None:
                details |= {"azimuth": told.azimuth % 360, "dip": 0.0}
        traces.append(trace(counts + 4000, rate, channel.code, start, **details))
    return traces


def plant(fault, channels, random):
    size = random.choice([-1, 1]) * random.uniform(0.12, 0.4)
    up, first, second = channels
    if fault == "turned":
        turn = random.choice([-1, 1]) * random.choice([random.uniform(5, 12), random.uniform(12, 175)])
        first.azimuth += turn
        second.azimuth += turn
    if fault == "swapped":
        first.azimuth, second.azimuth = second.azimuth, first.azimuth
    chosen = {"one gain": [channels[random.integers(3)]], "horizontal reversed": [channels[random.integers(1, 3)]]}
    for channel in (chosen | {"vertical reversed": [up]}).get(fault, channels):
        if "gain" in fault:
            channel.gain *= 1 + size
        elif "reversed" in fault:
            channel.gain *= -1
        elif fault == "period" and channel.period:
            channel.period *= 1 + size / 2


def drawn(seed, fault):
    """Returns the six traces, and the unknown's true channels if the reference is sound."""
    random = np.random.default_rng([seed, list(FAULTS).index(fault)])
    periods = random.choice([30, 120, 360]), [1, 1, 10, 30, 120, None][random.integers(6)]
    azimuths = [random.choice([0, random.uniform(0, 360)]) for _ in range(2)]
    stated = [
        sensor(code, period, random.uniform(400, 2000), at)
        for code, period, at in zip(("00", "10"), periods, azimuths, strict=True)
    ]
    true = [[replace(channel) for channel in channels] for channels in stated]
    is_in_reference = random.random() < 0.4
    plant(fault, true[0 if is_in_reference else 1], random)
    turn = random.uniform(-1, 1)  # No sensor is set down better, nor are its gains as stated.
    for channel in true[1]:
        channel.gain *= random.uniform(0.99, 1.01)
        channel.azimuth = None if channel.azimuth is None else channel.azimuth + turn
    rates = random.choice([10, 20, 40], 2)
    motions = ground(random, int(random.choice([1200, 3600])), 0.45 * min(rates))
    traces = [
        each
        for pair in zip(true, stated, rates, strict=True)
        for each in recorded(motions, *pair[:2], random, pair[2], random.uniform(18, 40))
    ]
    which = random.integers(6)
    traces[which] = bumped(traces[which], random)
    which, gap = random.integers(6), random.uniform(0.1, 0.9)
    places = np.arange(len(traces[which].samples)) / len(traces[which].samples)
    traces[which] = traces[which].keeping(np.abs(places - gap) > 0.005)
    return traces, None if is_in_reference and fault != "none" else true[1]


def findings(found):
    return {check.quantity for check in found.checks if check.verdict in ("warn", "fail")}


def is_named_rightly(found, fault):
    """A wrong period need not show, but must pass for nothing else."""
    if fault == "period":
        return findings(found) <= FAULTS[fault]
    return findings(found) == FAULTS[fault] and all(check.verdict != "not judged" for check in found.checks)


def errors(found, true):
    """Yields each sound measurement's quantity, error and half interval, in percent and degrees."""
    for measurement, channel in zip(found.measurements, true, strict=True):
        if not measurement.is_sound:
            continue
        yield (
            "gain",
            *(
                100 * each / abs(channel.gain)
                for each in (measurement.gain.value - abs(channel.gain), measurement.gain.uncertainty)
            ),
        )
        if channel.azimuth is not None:
            truth = channel.azimuth + 180 * (channel.gain < 0)
            yield "azimuth", (measurement.azimuth.value - truth + 180) % 360 - 180, measurement.azimuth.uncertainty
        for check in found.checks:
            if check.quantity == "period" and check.ids[0] == channel.code:
                yield "period", 100 * (check.measured / channel.period - 1), 100 * check.uncertainty / channel.period
