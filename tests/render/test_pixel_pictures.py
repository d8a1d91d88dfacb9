"""Where things lie in a picture, against their closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.time import SECOND
from seisterm.render.cells.canvas import Canvas, Role
from seisterm.render.cells.chart_drawing import draw_charts
from seisterm.render.cells.glyphs import BRAILLE
from seisterm.render.cells.stack import Stack
from seisterm.render.cells.themes import load_theme
from seisterm.render.pixels.charts import charts_picture
from seisterm.render.pixels.palette import FIRST_SHADE, GAP_GROUND, GROUND, MARKED_GROUND, SHADES, ink, palette_of
from seisterm.render.pixels.picture import Bitmap, CellSize
from seisterm.render.still import Medium, still_of_shown, still_of_stack
from seisterm.results.charts import Axis, Chart, Curve, Shading
from tests.support import START, gappy, run, trace

CELL = CellSize(10, 20)
MEDIUM = Medium(BRAILLE, True, CELL)


def samples_area(script, *traces, marks=(None, None), medium=MEDIUM):
    """Of one trace: 800 pixels wide, without the header, the margin and the axis."""
    state = run(script, *traces).state
    stack = Stack(state.workspace, replace(state.view, marks=marks), state.workspace.traces)
    cell = medium.cell
    return still_of_stack(stack, 81, 8, medium).picture.pixels[cell.height : -cell.height, cell.width :]


def columns_in(pixels, role):
    return np.flatnonzero((pixels == ink(role)).any(axis=0)).tolist()


def chart_area(chart, cell=CELL):
    canvas = Canvas.blank(88, 23)
    (area,) = draw_charts(canvas, [chart], BRAILLE, None, True, cell.shape)
    picture = charts_picture(canvas, [area], cell)
    return picture.bitmap(area.columns.start, area.rows.start, len(area.columns), len(area.rows)).pixels[:-1]


SPIKY = np.zeros(2**21, np.int32)
SPIKY[1_234_567] = 1000


@pytest.mark.parametrize("cell", [CELL, CellSize(7, 15), CellSize(16, 34)])
@pytest.mark.parametrize("seconds", [0.1 * 2**power for power in range(17)])
def test_one_sample_reaches_the_top_at_its_time_at_every_zoom(seconds, cell):
    start = 12345.67 - 0.37 * seconds
    pixels = samples_area(f"zoom {start} {start + seconds}", trace(SPIKY), medium=Medium(BRAILLE, True, cell))
    rows, columns = np.nonzero(pixels == ink(Role.TRACE))
    assert rows.min() < 0.16 * len(pixels)
    assert abs(columns[rows == rows.min()] - 0.37 * pixels.shape[1]).min() <= 1 + 2 * cell.stroke


def test_a_pick_and_the_marks_lie_at_their_times_to_the_pixel():
    marks = tuple(START + round(seconds * SECOND) for seconds in (30.05, 50.05))
    pixels = samples_area("zoom 0 80; pick P 12.34", trace(np.zeros(8000)), marks=marks)
    assert columns_in(pixels, Role.PICK) == [123]
    assert columns_in(pixels[20:], Role.MARK) == [300, 500]
    assert np.flatnonzero((pixels == MARKED_GROUND).any(axis=0))[[0, -1]].tolist() == [301, 499]


def test_no_line_crosses_a_gap():
    pixels = samples_area("zoom 0 80", gappy((0, np.ones(2000)), (50, -np.ones(3000))))
    assert np.flatnonzero(pixels[3] == GAP_GROUND).tolist() == list(range(200, 500))
    assert not set(columns_in(pixels, Role.TRACE)) & set(range(201, 499))


def test_a_sine_has_its_shape():
    pixels = samples_area("zoom 0 8", trace(np.sin(2 * np.pi * np.arange(801) / 400)))
    inked = pixels == ink(Role.TRACE)
    middles = (inked * np.arange(len(pixels))[:, None]).sum(axis=0) / inked.sum(axis=0)
    expected = middles.mean() - np.ptp(middles) / 2 * np.sin(2 * np.pi * (np.arange(800) + 0.5) / 400)
    assert abs(middles - expected).max() < 1


def test_a_power_law_is_a_straight_line_from_corner_to_corner():
    x = np.geomspace(0.01, 100, 7)
    pixels = chart_area(Chart(Axis("x", log=True), Axis("y", log=True, limits=(1e-4, 1e4)), [Curve("", x, x**2)]))
    rows, columns = np.nonzero(pixels == ink(Role.CURVE_1))
    height, width = pixels.shape
    assert set(columns) == set(range(width))
    assert abs(rows + 0.5 - height * (1 - (columns + 0.5) / width)).max() < 1


@pytest.mark.parametrize("cell", [CELL, CellSize(9, 22), CellSize(8, 13)])
def test_a_circle_is_round_whatever_the_shape_of_a_cell(cell):
    angles = np.linspace(0, 2 * np.pi, 500)
    path = Curve("", np.cos(angles), np.sin(angles), "path")
    pixels = chart_area(Chart(Axis("x", limits=(-1.1, 1.1)), Axis("y"), [path], equal=True), cell)
    rows, columns = np.nonzero(pixels == ink(Role.CURVE_1))
    assert abs(np.ptp(rows) - np.ptp(columns)) <= 1


@pytest.mark.parametrize(("names", "expected"), [("ABCD", ""), ("ABCDE", "ABCDE")])
def test_curves_keep_their_letters_once_colours_repeat(names, expected):
    curves = [Curve(name, np.array([0.0, 1]), np.full(2, float(place))) for place, name in enumerate(names)]
    canvas = Canvas.blank(88, 23)
    (area,) = draw_charts(canvas, [Chart(Axis("x"), Axis("y"), curves)], BRAILLE)
    cells = np.ix_(area.rows, area.columns)
    text = canvas.codes[cells][~charts_picture(canvas, [area], CELL).covered[cells]]
    assert set(map(chr, text)) == set(expected)


def test_one_bright_bin_among_many_shows_at_its_place():
    values = np.zeros((5000, 1001))
    values[3750, 250] = 1
    shading = Shading(np.arange(5000.0), np.arange(1001.0), values, "dB", (0, 1))
    pixels = chart_area(Chart(Axis("x"), Axis("y"), [], shading=shading))
    rows, columns = np.nonzero(pixels == FIRST_SHADE + SHADES - 1)
    assert np.allclose(rows, 0.75 * pixels.shape[0], atol=1)
    assert np.allclose(columns, 0.75 * pixels.shape[1], atol=1)
    assert 1 <= len(rows) <= 4


def test_a_burst_lies_in_its_row_and_minute_of_the_day_plot():
    samples = np.sin(np.arange(4 * 3600))
    samples[2 * 3600 + 45 * 60] = 1000
    shown = run("dayplot minutes=60", trace(samples, rate=1)).state.shown
    picture = still_of_shown(shown, 88, 18, MEDIUM).picture
    area = picture.pixels[: 16 * 20, np.repeat(picture.covered[0], 10)]
    beyond_noise = np.flatnonzero(area[80] == ink(Role.CURVE_1))  # Between the first two of the four rows.
    assert np.allclose(beyond_noise, 0.75 * area.shape[1], atol=2)
    assert len(beyond_noise)


@given(st.lists(st.tuples(st.floats(-1e4, 1e4) | st.just(np.nan), st.floats(-1e4, 1e4)), max_size=6))
def test_a_line_stays_near_its_segments_however_far_its_ends_lie(points):
    xs, ys = np.array(points, float).reshape(-1, 2).T
    bitmap = Bitmap(np.zeros((30, 40), np.uint8))
    bitmap.line(xs, ys, 1)
    ends = np.repeat(xs + 1j * ys, 2)
    for place in (np.array([1j, 1]) @ np.nonzero(bitmap.pixels)) + 0.5 + 0.5j:
        steps = np.diff(ends)
        shares = (((place - ends[:-1]) * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-9)).clip(0, 1)
        assert np.nanmin(abs(ends[:-1] + shares * steps - place)) < 0.75


@pytest.mark.parametrize("name", ["dark", "light", "sunlight"])
def test_in_every_theme_the_lines_stand_out_from_both_grounds(name):
    brightness = palette_of(load_theme(name)).colours @ [0.21, 0.72, 0.07]
    for role in (Role.TRACE, Role.TRACE_OFF, Role.CURSOR, Role.MARK, Role.PICK, Role.ERROR, Role.CURVE_4):
        assert abs(brightness[ink(role)] - brightness[[GROUND, MARKED_GROUND]]).min() > 55
    assert (np.diff(brightness[FIRST_SHADE : FIRST_SHADE + SHADES]) > 0).all()
