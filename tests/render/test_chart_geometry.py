"""The ticks of a chart's axis."""

import pytest

from seisterm.render.chart_geometry import Scale


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_no_two_labels_share_a_row(rows):
    cells = [cell for cell, _ in Scale(-0.024, 0.03).ticks(rows, upright=True)]
    assert len(set(cells)) == len(cells) > 0
