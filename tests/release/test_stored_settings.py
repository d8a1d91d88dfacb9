"""Settings and themes, as each release read them."""

from pathlib import Path

import pytest

from seisterm.render.cells.canvas import Role
from seisterm.runtime.paths import config_folder
from seisterm.session import settings
from seisterm.tui.app.controller import Controller
from tests.release.stored import install
from tests.support import QUAKE
from tests.user import User


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_settings_and_theme(release):
    stored = Path(__file__).parent / release
    install(stored / "settings.toml", config_folder() / "settings.toml")
    install(stored / "theme.toml", config_folder() / "themes/vault.toml")
    preferences = settings.load()
    user = User(QUAKE, controller=Controller(settings=preferences))
    assert user.controller.log == []
    assert (preferences.glyphs, preferences.mouse) == ("block", False)
    assert user.controller.theme.name == "vault"
    assert user.controller.theme.styles[Role.TEXT].bgcolor.name == "#ffffff"
    assert "window 15 s" in user.press("x", "ctrl+up").screen
    assert user.command("demean").press("ctrl+z").steps == []
