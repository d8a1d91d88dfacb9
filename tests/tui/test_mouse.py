import pytest

from seisterm.core.time import SECOND
from seisterm.tui.traces.stack_plot import StackPlot
from tests.support import QUAKE, START
from tests.tui.tour import visit
from tests.user import RIGHT_BUTTON, WHEEL_DOWN, WHEEL_UP, User

A_COLUMN = 60 / 79  # Seconds, with the whole record in view.


@pytest.fixture
def user():
    return User(QUAKE)


def seconds(*times):
    return [(time - START) / SECOND for time in times]


def in_view(user):
    return seconds(*user.controller.view.shown(user.controller.workspace))


def test_a_click_sets_the_cursor_and_the_focus(user):
    user.click((20, 11))
    assert seconds(user.controller.view.cursor) == pytest.approx([19.5 * A_COLUMN], abs=0.01)
    assert user.controller.view.focus == user.traces[1].key
    assert user.controller.view.marks == (None, None)


def test_textuals_pilot_can_click_and_press(user):
    user.run(user.pilot.click(StackPlot, offset=(20, 17)))
    user.run(user.pilot.press("p", "colon", *"int", "enter"))
    pick, integration = user.wait().steps
    assert pick.startswith("pick P") and pick.endswith("on=C")
    assert integration.startswith("integrate")


@pytest.mark.parametrize("columns", [(20, 40), (40, 20)])
def test_a_drag_marks(user, columns):
    user.drag((columns[0], 4), (columns[1], 4))
    assert seconds(*user.controller.view.marks) == pytest.approx([19.5 * A_COLUMN, 39.5 * A_COLUMN], abs=0.02)


@pytest.mark.parametrize(("row", "button"), [(4, RIGHT_BUTTON), (21, 0)], ids=["right button", "on the axis"])
def test_a_drag_pans(user, row, button):
    user.press("+").drag((40, row), (30, row), button)
    assert in_view(user)[0] == pytest.approx(15 + 10 * A_COLUMN / 2, abs=0.01)
    assert user.controller.view.marks == (None, None)


def test_the_wheel_zooms_on_the_pointer(user):
    start, end = in_view(user.mouse(WHEEL_UP, 20, 4).mouse(WHEEL_UP, 20, 4))
    assert end - start == pytest.approx(15)
    assert start + 19.5 / 79 * 15 == pytest.approx(19.5 * A_COLUMN, abs=0.2)
    assert "window 30 s" in user.mouse(WHEEL_DOWN, 20, 4).screen


def test_from_the_menu_bar_through_a_form_to_a_step(user):
    user.click("Time Domain").click("Filters").click("IIR Butterworth")
    user.click("lowpass").click("highpass  ")
    user.click("Order").type("2").click("Corner").type("3")
    assert user.click("enter run").steps == ["butterworth highpass 3 order=2 zerophase=no start=steady on=A,B,C"]


def test_a_click_outside_closes_a_menu_but_not_a_form(user):
    assert len(user.press("m").click((70, 15)).screens) == 1
    user.resize((120, 40)).command("lowpass").type("2")
    assert user.click((1, 3)).top.fields.texts["f1"] == "2"


def test_the_key_row_and_the_palettes_offers(user):
    assert "window 30 s" in user.click("+- zoom").screen
    assert user.click(": command").type("de").click("demean").steps[0].startswith("demean")


def test_lists_and_buttons():
    user = User().click("Sample: Earthquake")
    assert "1 of 3" not in user.screen
    user.press("c").click("HNN").click("HNN")
    assert "2 of 3 selected" in user.screen
    user.press("escape").command("save a.mseed").command("save a.mseed").click("Yes")
    assert "Saved 2 traces" in user.screen
    assert len(user.press("o").click("a.mseed").traces) == 5


def test_a_chart_is_pointed_at_zoomed_and_turned():
    user = User().command("sample coil")
    x, y = user.place_of("0.1   ")[0] + 1, 10
    assert float(user.click((x, y)).screen.split("\n")[-2].split()[0]) == pytest.approx(0.1, rel=0.2)
    assert user.mouse(WHEEL_UP, x, y).controller.state.shown.span is not None
    assert user.click("coherence").controller.state.shown.page == 1


def test_steps_are_dropped_and_parameters_edited():
    user = visit("steps", size=(160, 48))
    assert "Step 7 is used" in user.click("70.1").screen
    assert "12 of 14 steps" in user.click("70.1").screen
    assert "DISPCAL: Parameters" in user.click("Digitizer").screen
    assert user.top.fields.current.name == "microvolts"


def test_a_finding_is_chosen_and_visited():
    user = visit("health").click("1 spike")
    assert "›XX.DEMO..BHN" in user.screen
    user.click("enter go there")
    assert len(user.screens) == 1
    assert user.controller.view.focus == user.traces[1].key


def test_the_wheel_scrolls_a_list(user):
    user.press("?")
    for _ in range(8):
        user.mouse(WHEEL_DOWN, 20, 10)
    assert "Pan left" not in user.screen
