"""Simulated channels of state with one planted fault or none. As a script, it prints how often `state` is right.

python -m tests.accuracy.state_draws [DRAWS]
"""

import sys
from collections import Counter

import numpy as np

from seisterm.core.response import PolesAndZeros, Response
from tests.support import report, trace

FAULTS = {
    None: ["sound"],
    "mass": ["offset", "drift", "jump"],
    "supply": ["decay", "collapse", "dip", "step"],
    "clock": ["no lock", "poor lock", "fading lock", "growing error"],
}
# Counts for a volt of mass, a volt of supply and a degree; the codes; and whether there is metadata.
DIGITIZERS = {
    "with metadata": (3276.8, 500.0, 10.0, ("VMZ", "VMN", "VME", "VEP", "VKI"), True),
    "Quanterra, no metadata": (10.0, 1 / 0.15, 1.0, ("VMU", "VMV", "VMW", "VEP", "VKI"), False),
    "Centaur, no metadata": (1e6, 1000.0, 1000.0, ("VM1", "VM2", "VM3", "VEI", "VDT"), False),
    "unknown scales": (1000.0, 100.0, 10.0, ("LMZ", "LMN", "LME", "VEP", "VKI"), False),
}


def gain(unit, counts):
    return Response("a gain", unit, "counts", counts, PolesAndZeros((), (), counts))


def _sound_supply(random, hours):
    """Mains, a gentle daily swing, or a battery that rests at night and is charged under changing clouds."""
    day = np.sin(2 * np.pi * (hours / 24 + random.random()))
    clouds = np.interp(hours, np.arange(0, 400, 12), random.uniform(0.5, 1, 34))
    kinds = (
        np.full(len(hours), random.uniform(12.1, 13.8)),
        random.uniform(12.6, 13.2) + random.uniform(0.1, 0.5) * day,
        random.uniform(12.4, 12.7) + 0.12 * day + random.uniform(0.8, 1.6) * clouds * day.clip(0),
    )
    return kinds[random.integers(3)] + random.normal(0, 0.02, len(hours))


def card(seed, fault="sound", digitizer="with metadata"):
    """Returns the channels of 1 hour to 10 days, and the id of the one with the fault."""
    random = np.random.default_rng(seed)
    per_mass, per_volt, per_degree, codes, has_metadata = DIGITIZERS[digitizer]
    length = random.choice([1, 2, 6, 12, 24, 72, 240])
    hours = np.arange(length * 360) / 360
    share = hours / length
    day = np.sin(2 * np.pi * (hours / 24 + random.random()))
    begins = random.uniform(0.1, 0.6)
    since = ((share - begins) / (1 - begins)).clip(0)
    during = (share > begins) & (share < begins + random.uniform(0.2, 0.4))

    spread = random.uniform(0.2, 1.0)
    masses = [
        random.uniform(-spread, spread) + random.uniform(-0.1, 0.1) * day + random.normal(0, 0.02, len(hours))
        for _ in range(3)
    ]
    supply = _sound_supply(random, hours)
    quality = np.where(hours % 1 < random.choice([0.3, 1]), 100.0, 90.0)
    quality[: random.choice([0, 12])] = 0  # It may wait two minutes for its first lock.
    error = random.normal(0, random.uniform(1, 30), len(hours))

    which = random.integers(3)
    far = random.choice([-1, 1]) * random.uniform(3.5, 10)
    lowest = random.uniform(10.2, 11.4)
    if shape := {"offset": [1], "drift": [since], "jump": [share > begins]}.get(fault):
        masses[which] += (far - masses[which].mean()) * shape[0]
    if shape := {"decay": [share], "collapse": [since**3], "dip": [during], "step": [share > begins]}.get(fault):
        supply += (lowest - supply) * shape[0]
    if fault == "no lock":
        quality[share > begins] = 0
    elif fault == "poor lock":
        quality[during] = random.uniform(10, 60)
    elif fault == "fading lock":
        quality[share > begins] = (60 - (hours - begins * length) * 6).clip(10)[share > begins]
    elif fault == "growing error":
        error += since * random.choice([-1, 1]) * 10 ** random.uniform(3.3, 6)

    system = random.choice([1, 1, 2])
    channels = [
        *((code, mass, per_mass, "V") for code, mass in zip(codes, masses, strict=False)),
        (codes[3], supply * system, per_volt, "V"),
        (codes[4], random.uniform(-5, 35) + 6 * day, per_degree, "degC"),
        ("VCQ", quality, 1.0, "percent"),
        ("VCE", error * 1e-6, 1e6, "s"),
    ]
    traces = [
        trace(
            np.rint(values * counts).astype(np.int32),
            0.1,
            f"XX.TEST..{code}",
            response=gain(unit, counts) if has_metadata else None,
        )
        for code, values, counts, unit in channels
    ]
    faulty = {"mass": which, "supply": 3, "clock": 6 if fault == "growing error" else 5}.get(quantity_of(fault))
    return traces, None if faulty is None else traces[faulty].id


def quantity_of(fault):
    return next(quantity for quantity, ways in FAULTS.items() if fault in ways)


def is_right(seed, fault, digitizer):
    """Whether the planted fault is named, on its channel, and nothing else."""
    traces, faulty = card(seed, fault, digitizer)
    checks = report("state", *traces).checks
    found = [(check.quantity, check.ids[0]) for check in checks if check.verdict in ("warn", "fail")]
    return found == ([(quantity_of(fault), faulty)] if faulty else [])


if __name__ == "__main__":
    draws = int(sys.argv[1]) if sys.argv[1:] else 200
    for name in DIGITIZERS:
        right = Counter()
        for number, (quantity, ways) in enumerate(FAULTS.items()):
            for draw in range(draws):
                right[quantity or "sound"] += is_right(number * draws + draw, ways[draw % len(ways)], name)
        print(f"{name}: " + ", ".join(f"{quantity} {count / draws:.1%}" for quantity, count in right.items()))
