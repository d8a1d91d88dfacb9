"""Runs what the README and the manual show."""

import re

import numpy as np
import obspy
import pytest

from docs import generate
from docs.formats_page import formats_page
from samples import swarm
from seisterm.core.time import SECOND
from seisterm.features.files import figure
from seisterm.render.figures.sheet import write_figure
from tests.guides import blocks, follow, press_line
from tests.support import ROOT, after, opened, reference, report
from tests.user import User

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDES = ROOT / "docs/guides"
# These are run below, where their results are checked too.
CHECKED = [GUIDES / name for name in ("picking.md", "amplitude-and-period.md", "building.md", "live-calibration.md")]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p) and p not in CHECKED], ids=lambda page: page.name)
def test_examples_run(page):
    follow(page)


def test_the_swarm_is_picked_by_keys_and_obspy_reads_all_sixty_picks():
    user = follow(GUIDES / "picking.md")
    events = obspy.read_events("picks.xml")
    truths = list(swarm.recordings(30, seed=8))
    assert [len(event.picks) for event in events] == [2] * 30
    for event, truth in zip(events, truths, strict=True):
        p, s = event.picks
        assert (p.phase_hint, p.polarity, p.waveform_id.id) == ("P", "positive", "XX.DEMO..HHZ")
        assert (s.phase_hint, s.polarity, s.waveform_id.id) == ("S", "negative", "XX.DEMO..HHN")
        assert abs(p.time.ns - truth.p_time) < 0.03 * SECOND
        assert abs(s.time.ns - truth.s_time) < 0.03 * SECOND
    for name in ("picks.xml", "picks.csv"):
        loaded = after(f"load-picks {name}", *opened("samples/events").traces)
        assert [each.catalogue for each in loaded] == [each.catalogue for each in user.traces]
    automatic = after("load-picks automatic.csv", *opened("samples/events").traces)[0].catalogue
    for truth in truths:
        assert min(abs(pick.time - truth.p_time) for pick in automatic) < 0.05 * SECOND


def test_an_amplitude_and_a_period_take_at_most_six_keys():
    page = GUIDES / "amplitude-and-period.md"
    (keys,) = (text for language, _, text in blocks(page) if language == "keys")
    assert len(re.sub(" # .*", "", keys).split()) <= 6
    user = follow(page)
    vertical = user.traces[0]
    first, last = (vertical.nearest(mark) for mark in user.controller.view.marks)
    assert first == np.abs(vertical.samples - np.median(vertical.samples)).argmax()
    assert f"Δt {(last - first) / 100:g} s" in user.words
    assert f"p-p {np.ptp(vertical.samples[first : last + 1]):.5g}" in user.words


def test_the_surveys_figures_have_titles_and_one_scale(monkeypatch):
    drawn = []

    def keep(sheet, file, format):
        drawn.append(sheet)
        write_figure(sheet, file, format)

    monkeypatch.setattr(figure, "write_figure", keep)
    follow(GUIDES / "building.md")
    _, library, _, school = drawn[-4:]
    for sheet, site, natural, damping in ((library, "library", 2.5, 0.04), (school, "school", 4.2, 0.07)):
        (axes,) = sheet.axes
        assert sheet.get_suptitle() == f"{site}: roof over ground floor"
        assert (*axes.get_xlim(), *axes.get_ylim()) == pytest.approx((0.5, 20, 0.001, 1000))
        frequencies, power = axes.lines[0].get_data()
        assert frequencies[power.argmax()] == pytest.approx(natural, rel=0.01)
        assert power.max() == pytest.approx(1 + 1 / (2 * damping) ** 2, rel=0.12)


def test_the_keys_of_the_hv_guide_on_real_noise():
    path = reference("ambient-noise/UT.STN11.A2_C50.miniseed")
    keys = next(text for language, _, text in blocks(GUIDES / "site-resonance.md") if language == "keys")
    user = User(path).command("hv")
    seen = []
    for line, script in zip(keys.splitlines(), ("hv", "hv drop=3", "hv drop=3,8"), strict=True):
        press_line(user, line)
        expected = report(script, *user.traces)
        assert expected.facts[0] in user.words
        assert user.controller.state.shown.analysis.summary["sesame"] == expected.summary["sesame"]
        seen.append((expected.summary["peak"], str(expected.summary["sesame"])))
    assert "28 of 30 sections used; dropped 3, 8" in user.words
    assert len(set(seen)) == 3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor


def test_the_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text(encoding="utf-8") == generate.reference(), (
        "run python -m docs.generate"
    )


def test_the_page_on_formats_is_current():
    assert (ROOT / "docs/formats.md").read_text(encoding="utf-8") == formats_page(), "run python -m docs.generate"


def test_ci_runs_the_readmes_test_command():
    (command,) = [text.strip() for _, _, text in blocks(ROOT / "README.md") if "pytest" in text]
    assert command in (ROOT / ".ci/run").read_text(encoding="utf-8")
