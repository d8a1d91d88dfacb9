"""Sixel as libsixel reads it, and kitty's images as Pillow does."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from seisterm.render.cells.themes import load_theme, plain_theme
from seisterm.render.pixels import kitty, sixel
from seisterm.render.pixels.enquiry import Graphics
from seisterm.render.pixels.palette import GAP_GROUND, palette_of
from seisterm.render.pixels.picture import CellSize, rectangles
from tests.pixel_screen import CELL, FOOT, KITTY, XTERM, PixelScreen, needs_libsixel
from tests.pixel_user import SIXEL_STEP

MODELS = [pytest.param(FOOT, marks=needs_libsixel), pytest.param(XTERM, marks=needs_libsixel), KITTY]


def shown(pixels, palette, model):
    cell = CellSize(*CELL)
    screen = PixelScreen((pixels.shape[1] // cell.width, pixels.shape[0] // cell.height + 1), model)
    if model is KITTY:
        screen.feed(kitty.image(pixels, palette, cell).encode())
    else:
        for tile, image in sixel.tiled_images(pixels, palette, Graphics("sixel", cell, model.registers)):
            screen.feed(f"\x1b[{tile.y + 1};{tile.x + 1}H{image}".encode())
    assert not screen.pixels()[len(pixels) :].any(), "the last band reaches into the next row"
    return screen.pixels()[: len(pixels)].astype(int)


def blotches(seed, columns, rows, colours):
    """Runs of every length, in every order of the colours."""
    random = np.random.default_rng(seed)
    pixels = np.full((rows * CELL[1], columns * CELL[0]), random.choice(colours), np.uint8)
    for _ in range(80):
        x, y = random.integers(pixels.shape[::-1])
        width, height = random.geometric(random.choice([0.5, 0.05], 2))
        pixels[y : y + height, x : x + width] = random.choice(colours)
    return pixels


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=20)
@given(st.integers(0, 999), st.integers(1, 12), st.integers(1, 4), st.integers(1, 50))
def test_any_picture_decodes_to_its_pixels(model, seed, columns, rows, count):
    palette = palette_of(load_theme("dark"))
    colours = np.random.default_rng(seed).choice(len(palette.colours), count, replace=False)
    pixels = blotches(seed, columns, rows, colours)
    decoded = shown(pixels, palette, model)
    assert decoded[..., 3].all()
    assert abs(decoded[..., :3] - palette.colours[pixels]).max() <= (0 if model is KITTY else SIXEL_STEP)


@pytest.mark.parametrize("model", MODELS)
def test_a_large_noisy_picture_goes_in_tiles_and_chunks(model):
    palette = palette_of(load_theme("light"))
    pixels = blotches(1, 130, 53, range(40))
    pixels[:200, 900:1100] = np.random.default_rng(0).integers(40, size=(200, 200))
    assert abs(shown(pixels, palette, model)[..., :3] - palette.colours[pixels]).max() <= SIXEL_STEP


@pytest.mark.parametrize("model", MODELS)
def test_a_printed_picture_leaves_the_terminals_own_ground(model):
    pixels = blotches(2, 8, 3, range(8))
    decoded = shown(pixels, palette_of(plain_theme(256), may_be_clear=True), model)
    assert ((decoded[..., 3] > 0) == (pixels >= GAP_GROUND)).all()


@given(arrays(bool, st.tuples(st.integers(1, 8), st.integers(1, 8))))
def test_rectangles_hold_each_cell_once(cells):
    counts = np.zeros(cells.shape, int)
    for rectangle in rectangles(cells):
        counts[rectangle.cells] += 1
    assert (counts == cells).all()
