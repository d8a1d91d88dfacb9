"""Tests the verdict of a step calibration."""

import pytest

from samples.step_table import Table, simulate
from tests.support import report, trace


@pytest.mark.parametrize(
    ("table", "entered", "verdict"),
    [
        (Table(), "period=120 damping=0.707", ("steps agree", "ok")),
        (Table(directions=(1, -1) * 2), "period=120 damping=0.707", ("result in doubt", "warn")),
        (
            Table(period=1, moves=(0.4, 0.8), motion="cosine"),
            "period=1.2 damping=0.707",
            ("entries contradicted", "warn"),
        ),
    ],
)
def test_the_verdict_names_the_gravest_doubt(table, entered, verdict):
    record = trace(simulate(table, 0).counts, table.rate)
    assert report(f"dispcal {entered} microvolts=2.384 step=1", record).verdict == verdict
