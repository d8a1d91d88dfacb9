"""Prints how well `compare` names a fault of two whole sensors: python -m tests.accuracy.sensor_pairs [DRAWS]"""

import sys
from collections import defaultdict

import numpy as np

from seisterm.core.errors import SeistermError
from tests.features.side_by_side.pair_draws import FAULTS, drawn, errors, findings, is_named_rightly
from tests.support import report


def main(draws):
    outcomes = defaultdict(list)
    for fault in FAULTS:
        right = 0
        for seed in range(draws):
            traces, true = drawn(seed, fault)
            try:
                found = report("compare A-C D-F", *traces)
            except SeistermError as error:
                print(f"  {fault}, seed {seed}: {error}")
                continue
            if not is_named_rightly(found, fault):
                print(f"  {fault}, seed {seed}: {findings(found)}, {[each.remark for each in found.checks]}")
                continue
            right += 1
            for quantity, error, interval in errors(found, true) if true else ():
                outcomes[quantity].append((abs(error), interval))
        print(f"{fault}: {right} of {draws} named rightly")
    for quantity, rows in outcomes.items():
        error, interval = np.transpose(rows)
        print(
            f"{quantity}: median error {np.median(error):.2g}, largest {error.max():.2g}, "
            f"median interval {np.median(interval):.2g}, covered {np.mean(error <= interval):.0%} of {len(error)}"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
