import threading
from pathlib import Path

import pytest

from seisterm.render.cells.chart_drawing import draw_charts
from seisterm.tui.widgets import chart_plot
from tests.support import noise, trace
from tests.user import User


@pytest.fixture
def user():
    return User().command("sample building").command("excise 118 142; ratio B A")


def test_the_cursor_starts_on_the_peak_and_steps_by_bins_when_zoomed(user):
    assert "2.5024 Hz  amplitude B/A" in user.press("0").screen
    assert "2.5635 Hz" in user.press("+", "+", "+", ".").screen
    assert "2.5024 Hz" in user.press("right", "j").screen


def test_parameters_are_changed_from_the_chart(user):
    user.press("e", "down", "down").type("2048").press("enter")
    assert "2,048 samples" in user.press("i").words
    assert "A ● ground" in user.press("escape", "escape").screen


def test_numbers_and_figures_are_written(user):
    user.press("w", "enter", "tab", "tab", "tab", "f").type("chart.svg").press("enter", "escape").command(
        "figure traces.svg"
    )
    assert "amplitude_ratio" in Path("ratio.csv").read_text(encoding="utf-8")
    assert "coherence -->" in Path("chart.svg").read_text(encoding="utf-8")
    assert "roof-across" in Path("traces.svg").read_text(encoding="utf-8")


def test_a_change_to_the_traces_closes_the_stale_chart(user):
    assert "Ratio B/A" not in user.command("demean").screen


@pytest.mark.parametrize("line", ["spectrum on=A", "particle A B"])
def test_a_long_chart_is_drawn_off_the_apps_thread(line, monkeypatch):
    threads = set()

    def noting(*arguments):
        threads.add(threading.current_thread())
        return draw_charts(*arguments)

    monkeypatch.setattr(chart_plot, "draw_charts", noting)
    traces = [trace(noise(100_000, seed), id=f"XX.TEST..HH{code}") for seed, code in enumerate("NE")]
    screen = User(*traces).command(line).burst("++.").screen
    assert threads
    assert threading.main_thread() not in threads
    monkeypatch.setattr(chart_plot, "_is_long", lambda chart: False)
    assert User(*traces).command(line).burst("++.").screen == screen
