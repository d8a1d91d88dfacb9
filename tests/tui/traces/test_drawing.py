"""Glyphs and themes."""

import re

import numpy as np
import pytest

from seisterm.render.cells.canvas import Role
from seisterm.render.cells.glyphs import ASCII, BLOCK
from seisterm.render.cells.terminal import likely_glyphs
from seisterm.render.cells.themes import load_theme
from seisterm.tui.app.controller import Controller
from seisterm.tui.terminal.screen_copy import Pen
from tests.support import QUAKE
from tests.user import User

TOUR = ["pick P 10", "psd", "spectrogram", "particle B C", "channels", "timeline", "lowpass", "sample step-table"]
TOUR += ["keys", "check", "ratio", "open", "help", "save out.mseed; save out.mseed"]


@pytest.mark.parametrize(
    ("term", "locale", "glyphs"),
    [
        ("xterm", "de_DE.utf8", "braille"),
        ("linux", "C.UTF-8", "block"),
        ("xterm", "C", "ascii"),
        ("xterm", "de_DE.ISO-8859-1", "ascii"),
        ("vt100", "C.UTF-8", "ascii"),
    ],
)
def test_glyphs_follow_locale_and_term(monkeypatch, term, locale, glyphs):
    monkeypatch.setenv("TERM", term)
    monkeypatch.setenv("LC_ALL", locale)
    assert likely_glyphs() == glyphs


@pytest.mark.parametrize("command", TOUR)
def test_each_glyph_set_keeps_to_its_characters(command):
    plain, console = (
        User(QUAKE, controller=Controller(glyphs=glyphs)).command("set name=Süd東 on=A").command(command).screen
        for glyphs in (ASCII, BLOCK)
    )
    assert plain.isascii()
    assert re.sub("[東…−³×←→↑↓]", "", console).encode("cp437")


def test_selection_shows_without_colour():
    user = User(QUAKE, controller=Controller(colours=0, glyphs=ASCII)).press("space")
    assert [line[:4] for line in user.screen.splitlines() if "XX.DEMO" in line] == [">A o", " B *", " C *"]
    assert {pen[1:] for pen in user.press("m").app.output.pens.all} == {Pen()[1:]}


@pytest.mark.parametrize("theme", ["dark", "light", "sunlight"])
def test_sixteen_colours_are_the_themes_own_on_every_widget(theme):
    user = User(QUAKE, controller=Controller(theme, colours=16))
    user.press("m", "escape", "?", "escape", "c", "escape", "o", "escape").command("lowpass").press("up", "space")
    own = {
        user.app.output.pens.number(user.controller.theme.sequence(role)[2:-1]) for role in user.controller.theme.styles
    }
    pens = user.app.output.pens.all
    colours = {code for number in own for code in pens[number][1:]} | set(Pen()[1:])
    assert {code for pen in pens for code in pen[1:]} <= colours
    assert all(int(code) < 108 for code in colours)


def luminance(colour):
    channels = np.array(colour.get_truecolor()) / 255
    return np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]


@pytest.mark.parametrize("name", ["dark", "light", "sunlight"])
def test_every_role_is_legible(name):
    for role in set(Role) - {Role.BORDER, Role.GAP, Role.TRACE_OFF}:
        style = load_theme(name).styles[role]
        dark, light = sorted(map(luminance, (style.color, style.bgcolor)))
        assert (light + 0.05) / (dark + 0.05) > (6 if name == "sunlight" else 4), role.name
        basic = load_theme(name, 16).styles[role]
        assert basic.color != basic.bgcolor
