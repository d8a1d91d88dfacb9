"""What the driver sends is compared with what Textual wrote, by an independent terminal."""

import random
import unicodedata

import pyte
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from seisterm.tui.terminal.painter import difference
from seisterm.tui.terminal.screen_copy import Pens, ScreenCopy

WIDTH, HEIGHT = 20, 4
STYLES = ["0", "1", "31", "1;32;44", "7", "4;38;5;200", "48;5;17", "38;5;250;48;5;17"]
PIECES = ["a", "b", " ", " ", "⣿", "東", "é"]


def terminal():
    screen = pyte.Screen(WIDTH, HEIGHT)
    stream = pyte.Stream(screen)
    stream.feed("\x1b[?7l")
    return screen, stream


def random_row(chance):
    """As Textual writes one: a move, and then pieces of text that each end their style."""
    row = f"\x1b[{chance.randrange(HEIGHT) + 1};1H"
    room = WIDTH
    while room:
        piece = chance.choice(PIECES)
        width = 2 if piece == "東" else 1
        count = min(chance.randrange(1, 6), room // width)
        row += f"\x1b[{chance.choice(STYLES)}m{piece * count}\x1b[0m"
        room -= count * width
    return row


def visible(screen):
    """A plain blank shows only its ground."""
    cells = (screen.buffer[y][x] for y in range(HEIGHT) for x in range(WIDTH))
    return [cell.bg if cell.data == " " and not (cell.reverse or cell.underscore) else cell for cell in cells]


def copy_of(output, colours=256):
    copy = ScreenCopy(Pens(colours))
    copy.resize(WIDTH, HEIGHT)
    copy.feed(output)
    return copy


@given(st.integers(0, 10**6))
def test_the_changed_cells_make_the_picture_that_textual_wrote(seed):
    chance = random.Random(seed)
    direct, to_direct = terminal()
    painted, to_painted = terminal()
    copy = copy_of("")
    before = None
    for _ in range(12):
        output = random_row(chance) + random_row(chance)
        to_direct.feed(output)
        copy.feed(output)
        to_painted.feed(difference(before, copy.picture, copy.pens))
        before = copy.picture.copy()
        assert visible(painted) == visible(direct)


def test_a_row_that_is_written_again_costs_only_its_changes():
    copy = copy_of("\x1b[2;1H\x1b[31mone two three\x1b[0m")
    before = copy.picture.copy()
    copy.feed("\x1b[2;1H\x1b[31mone two three\x1b[0m")
    assert difference(before, copy.picture, copy.pens) == ""
    copy.feed("\x1b[2;1H\x1b[31mone too three\x1b[0m")
    assert difference(before, copy.picture, copy.pens) == "\x1b[0;31m\x1b[2;6Ho"


def test_text_after_a_reset_has_no_style():
    copy = copy_of("\x1b[1;1H\x1b[31ma\x1b[0mb\x1b[31mc\x1b[0m\x1b[2;1Hd")
    assert copy.picture.text().split() == ["abc", "d"]
    assert copy.picture.roles[:2, :3].astype(bool).tolist() == [[True, False, True], [False, False, False]]


def test_each_character_takes_the_cells_that_textual_gives_it():
    copy = copy_of("")
    for character in filter(str.isprintable, map(chr, range(0x2900))):
        if unicodedata.is_normalized("NFC", character):
            copy.feed(f"\x1b[1;1H    \x1b[1;1H\x1b[1m{character}\x1b[0m")
            assert copy.picture.roles[0].astype(bool).sum() == cell_len(character), ascii(character)


def test_what_lies_outside_the_screen_is_dropped():
    copy = copy_of(f"\x1b[1;18Hlonger\x1b[{HEIGHT + 1};1Hbelow")
    assert copy.picture.text().split("\n") == [" " * 17 + "lon", "", "", ""]


def test_other_sequences_never_reach_the_terminal():
    copy = copy_of("\x1b]52;c;c2VjcmV0\x07\x1b[1;1Htext\x1b]0;title\x07\x1b[>1u")
    assert copy.picture.text().strip() == "text"


def test_colours_are_reduced_to_those_of_the_terminal():
    for colours, style in ((256, "0;1;38;5;196"), (16, "0;1;31"), (0, "0;1")):
        copy = copy_of("", colours)
        before = copy.picture.copy()
        copy.feed("\x1b[1;1H\x1b[1;38;2;255;0;0mx\x1b[0m")
        assert difference(before, copy.picture, copy.pens) == f"\x1b[{style}m\x1b[1;1Hx"
