import pytest

from seisterm.render.cells.canvas import Role
from seisterm.runtime.paths import config_folder
from seisterm.session import settings
from seisterm.tui.app.controller import Controller
from tests.support import QUAKE, cli
from tests.user import User


def started_with(text, **themes):
    (config_folder() / "themes").mkdir(parents=True, exist_ok=True)
    settings.settings_path().write_text(text)
    for name, content in themes.items():
        (config_folder() / "themes" / f"{name}.toml").write_text(content)
    return User(QUAKE, controller=Controller(settings=settings.load()))


def test_a_version_1_file():
    text = 'version = 1\ntheme = "mine"\nglyphs = "ascii"\nmouse = false\n[keys]\nzoom-in = ["x", "u"]\n'
    user = started_with(text, mine='version = 1\nbase = "light"\n[styles]\ntrace = "red"\n')
    assert user.controller.log == []
    assert user.controller.theme.styles[Role.TRACE].color.name == "red"
    assert "window 15 s" in user.press("x", "u", "+").screen
    assert "x u Zoom in" in user.press("?").words
    assert cli("plot", QUAKE).out.isascii()
    assert not cli("plot", QUAKE, "--glyphs", "block").out.isascii()


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ('glyphs = "fancy"', "glyphs is skipped"),
        ('thme = "dark"', "did you mean 'theme'"),
        ('keys.zoom-inn = "x"', "did you mean 'zoom-in'"),
        ('keys.undo = "hyper+z"', "keys.undo is skipped"),
    ],
)
def test_a_bad_entry_is_named_and_the_rest_hold(line, complaint):
    user = started_with(f'theme = "light"\n{line}\n')
    assert complaint in user.words
    assert user.controller.theme.name == "light"


@pytest.mark.parametrize(
    ("content", "complaint"), [("[styles]\ntrace = 'reddish'", "trace is skipped"), ("[styles", "not a theme")]
)
def test_a_bad_theme_is_named(content, complaint):
    assert complaint in started_with('theme = "mine"', mine=content).words


def test_a_theme_from_the_menu_is_remembered_and_the_rest_of_the_file_is_kept():
    text = '# Mine.\nversion = 1\ntheme = "dark"  # For the vault.\n\n[keys]\nundo = "ctrl+z"\n'
    user = started_with(text)
    before = user.picture.roles.copy()
    user.menu("View > Theme > Sunlight")
    assert (user.picture.roles != before).all()
    assert settings.settings_path().read_text() == text.replace("dark", "sunlight")
    assert Controller(settings=settings.load()).theme.name == "sunlight"


def test_a_file_that_is_not_toml_is_named_with_its_line_and_never_written_over():
    text = 'theme = "light"\nglyphs = ascii\n'
    user = started_with(text)
    assert "is not used, since it is not TOML" in user.words
    assert "line 2" in user.words
    assert "could not be kept" in user.command("theme sunlight").words
    assert settings.settings_path().read_text() == text


def test_a_first_theme_is_remembered_above_the_table_of_keys():
    started_with('[keys]\nundo = "ctrl+z"\n').command("theme light")
    assert (settings.load().theme, settings.load().keys) == ("light", {"undo": ("ctrl+z",)})


def test_a_theme_is_remembered_without_a_settings_file():
    User(QUAKE).command("theme light")
    assert (settings.load().theme, settings.load().problems) == ("light", [])


def test_a_key_of_the_settings_holds_on_every_screen():
    user = started_with('[keys]\nzoom-in = "x"\nundo = "ctrl+z"\n').command("demean").press("ctrl+z")
    assert user.steps == []
    assert user.command("psd").press("x").controller.state.shown.span is not None
