"""Settings and themes, as each release read them."""

from pathlib import Path

import pytest

from seisterm.render.cells.canvas import Role
from seisterm.runtime.paths import config_folder
from seisterm.session import settings
from seisterm.tui.app.workbench import Workbench
from tests.release.stored import install
from tests.support import QUAKE
from tests.user import User


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_settings_and_theme(release):
    stored = Path(__file__).parent / release
    install(stored / "settings.toml", config_folder() / "settings.toml")
    install(stored / "theme.toml", config_folder() / "themes/vault.toml")
    preferences = settings.load()
    user = User(QUAKE, bench=Workbench(settings=preferences))
    assert user.bench.log == []
    assert (preferences.glyphs, preferences.mouse) == ("block", False)
    assert user.bench.theme.name == "vault"
    assert user.bench.theme.styles[Role.TEXT].bgcolor.name == "#ffffff"
    assert "window 15 s" in user.press("x", "ctrl+up").screen
    assert user.command("demean").press("ctrl+z").steps == []
