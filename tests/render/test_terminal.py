import pytest

from seisterm.render.cells.terminal import colour_count


@pytest.mark.parametrize(
    ("variables", "colours"),
    [
        ("TERM=xterm-256color", 256),
        ("TERM=xterm-kitty", 256),
        ("TERM=foot COLORTERM=truecolor", 256),
        ("TERM=xterm", 16),
        ("TERM=linux", 16),
        ("TERM=screen", 16),
        ("TERM=vt100", 0),
        ("TERM=vte-256color", 256),
        ("TERM=xterm-mono", 0),
        ("TERM=dumb", 0),
        ("TERM=xterm-256color NO_COLOR=1", 0),
    ],
)
def test_colours_follow_the_environment(monkeypatch, variables, colours):
    monkeypatch.delenv("COLORTERM", raising=False)
    for variable in variables.split():
        monkeypatch.setenv(*variable.split("="))
    assert colour_count() == colours
