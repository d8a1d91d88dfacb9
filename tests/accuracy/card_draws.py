"""Simulated cards with one planted fault each. As a script, it prints how often `visit` names it and nothing else.

python -m tests.accuracy.card_draws [DRAWS]
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from samples.card import Faults, write_card
from tests.support import START, cli

FAULTS = ("sound", "gain", "period", "azimuth", "polarity", "mass", "supply", "clock")
# A wrong period also shows in a slow sine.
_ALSO = {"period": {"ratio", "phase"}}


def planted(fault, random):
    """From just beyond the tolerance to gross."""
    either_way = random.choice([-1, 1])
    sizes = {
        "sound": {},
        "gain": {"gain": random.uniform(1.07, 2) ** either_way},
        "period": {"period": random.uniform(1.025, 1.3) ** either_way},
        "azimuth": {"turn": random.uniform(4, 60) * either_way},
        "polarity": {"reversed": random.choice(list("Z12"))},
        "mass": {"mass": random.uniform(4, 9) * either_way},
        "supply": {"supply": random.uniform(1.8, 3.5)},
        "clock": {"clock": random.uniform(0.4, 0.9)},
    }
    return Faults(**sizes[fault])


def findings(folder, fault, seed):
    """The quantities that warn or fail. Every other card has no calibration marks."""
    random = np.random.default_rng([seed, FAULTS.index(fault)])
    write_card(folder, START, random.integers(1 << 30), planted(fault, random), is_marked=seed % 2 == 0)
    checks = json.loads(cli("visit", folder, "--json").out)["checks"]
    return {check["quantity"] for check in checks if check["verdict"] in ("warn", "fail")}


def is_named_rightly(fault, found):
    return found - _ALSO.get(fault, set()) == {fault} - {"sound"}


def main(draws):
    for fault in FAULTS:
        with tempfile.TemporaryDirectory() as folder:
            found = [findings(Path(folder, str(seed)), fault, seed) for seed in range(draws)]
        wrong = {seed: each for seed, each in enumerate(found) if not is_named_rightly(fault, each)}
        print(f"{fault}: {draws - len(wrong)} of {draws}", wrong or "", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
