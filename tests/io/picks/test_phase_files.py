"""Picks in Nordic, and in NonLinLoc's phase files."""

import contextlib
from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.core.picks import Pick
from seisterm.core.time import SECOND
from seisterm.io.picks.nordic import read_nordic
from tests.support import START, after, mutations, noise, run, said, trace, warned

MILLISECOND = SECOND // 1000
MIDNIGHT = START + 12 * 3600 * SECOND
Z, N = (trace(noise(10_000), id=f"XX.VALE.00.HH{code}", start=12 * 3600 - 50) for code in "ZN")
FIRST = " 2024  3 1 2359 20.0 L".ljust(79) + "1"
OLD = [
    " STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7",
    " VALE HZ IP    AC 2359 30.25",
    " VALE HN ES   2   24 0  5.50".ljust(79) + "4",
    " VALE HZ  PKiKPPKP 0 0 10.00",
    " VALE HZ  IAML    2359 75.00        11.8 0.08",
]
NEW = [
    " STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7",
    " VALE HHZ XX00 IP        A2359 30.250      C",
    " VALE HHZ XX00  END       2359 30.250   55.0",
    " VALE HHZ XX00  BAZ-P     2359 30.250  172.5   7.0",
    " VALE H N      ES       2 2400  5.500",
    " VALE HHZ XX    PKiKPPKP  0000 10.000",
    " VALE HHZ XX00  IAML      2400 15.000   11.8  0.08",
]
ON_Z = {
    Pick("P", MIDNIGHT - 29_750 * MILLISECOND, "up", automatic=True),
    Pick("PKiKPPKP", MIDNIGHT + 10 * SECOND),
    Pick("IAML", MIDNIGHT + 15 * SECOND),
}
PICKS = st.builds(
    Pick,
    st.sampled_from(["P", "S", "U", "pP", "PKiKP", "Amp_x", "ABCDEAGH"]),
    st.integers(0, 99_000).map(lambda milliseconds: Z.start + milliseconds * MILLISECOND),
    st.sampled_from(["", "up", "down"]),
    uncertainty=st.none(),
    automatic=st.booleans(),
)


def s_file(lines):
    return "".join(f"{line:80}\n" for line in [FIRST, " GAP=unreadable".ljust(79) + "E", *lines, ""])


def loaded(text):
    Path("in.txt").write_text(text)
    return run("load-picks in.txt", Z, N)


@pytest.mark.parametrize("lines", [OLD, NEW, OLD[1:], NEW[1:]])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_both_forms_load_across_midnight(lines, end):
    outcome = loaded(s_file(lines).replace("\n", end))
    z, n = outcome.state.workspace.traces
    assert (set(z.catalogue), n.catalogue) == (ON_Z, (Pick("S", MIDNIGHT + 5500 * MILLISECOND),))
    assert (warned(outcome), "no weight" in said(outcome)) == ("", True)


@pytest.mark.parametrize("between", ["\n", ""])
def test_each_event_has_its_own_date(between):
    text = s_file(OLD[:2]).rstrip() + "\n" + between + s_file(NEW[:2]).replace(" 3 1 ", " 3 2 ")
    first, second = (listed.pick.time for listed in read_nordic(text).picks)
    assert second - first == 86_400 * SECOND


@pytest.mark.parametrize("lines", [OLD, NEW])
def test_a_cut_file_gives_whole_picks_and_a_warning(lines):
    text = s_file(lines)
    whole = read_nordic(text).picks
    for length in range(81, len(text) - 81, 3):
        listing = read_nordic(text[:length])
        assert listing.picks == whole[: len(listing.picks)]
        assert listing.warnings or len(listing.picks) == len(whole), length


def test_a_comment_may_come_first_and_an_onset_may_lack_its_phase():
    text = " From the field".ljust(79) + "3\n" + s_file([OLD[0], " VALE HZ E        2359 30.25"])
    listing = read_nordic(text)
    assert ([listed.pick.name for listed in listing.picks], listing.warnings) == (["X"], [])


def test_nordic2_without_its_heading_is_not_taken_for_the_old_form():
    (listed,) = read_nordic(s_file([" VALE HHZ XX00  P          0 0 10.000"])).picks
    assert (listed.id, listed.pick) == (Z.id, Pick("P", MIDNIGHT + 10 * SECOND))


def test_a_damaged_line_is_named_and_the_rest_loads():
    outcome = loaded(s_file(OLD).replace("30.25", "3x.25"))
    assert ("readable time: 4" in warned(outcome), "Loaded 3 picks" in said(outcome)) == (True, True)


@given(st.one_of(mutations(s_file(OLD)), mutations(s_file(NEW))))
def test_a_damaged_file_loads_or_is_refused(text):
    with contextlib.suppress(SeistermError):
        assert len(read_nordic(text).picks) <= 6


@pytest.mark.parametrize("form", ["nordic", "nordic-old"])
@given(picks=st.lists(PICKS, min_size=1, max_size=6, unique_by=lambda pick: pick.time))
def test_what_is_written_loads_again(form, picks):
    run(f"picks out=a.txt format={form} overwrite=yes", replace(N, catalogue=tuple(picks)))
    if form == "nordic-old":
        picks = [Pick(pick.name, pick.time) if len(pick.name) > 4 else pick for pick in picks]
    assert set(after("load-picks a.txt", Z, N)[1].catalogue) == set(picks)
    assert {len(line) for line in Path("a.txt").read_text().splitlines()} == {80}


@pytest.mark.parametrize(("options", "seed_id"), [("", Z.id), ("format=nordic-old", ".VALE..HZ")])
def test_obspy_reads_our_nordic(options, seed_id):
    run(f"pick P 10.05 polarity=down; pick S 49.9996; picks out=01-2359-20L.S202403 {options}", Z)
    (event,) = obspy.read_events("01-2359-20L.S202403")
    p, s = event.picks
    assert (p.waveform_id.id, p.polarity, p.time.ns) == (seed_id, "negative", MIDNIGHT - 39_950 * MILLISECOND)
    assert (s.time.ns, event.origins[0].time.ns) == (MIDNIGHT, MIDNIGHT - 40 * SECOND)


def test_nordic_names_what_it_cannot_hold():
    far = replace(Z, id="XX.FARAWAY..HHZ")
    outcome = run("pick P 10.0004 uncertainty=0.1; picks out=a.nordic", Z, far)
    assert "left out: P on XX.FARAWAY..HHZ" in warned(outcome)
    assert "does not hold uncertainties or times finer than 1 ms" in said(outcome)
    assert outcome.state.unexported_picks == 1
    with pytest.raises(SeistermError, match="up to 5"):
        run("pick P 10; picks out=b.nordic", far)
    assert not Path("b.nordic").exists()
    accelerometer = replace(Z, id="XX.VALE.00.HNZ")
    assert "tell apart" in warned(run("pick P 10; picks out=c.nordic format=nordic-old", Z, accelerometer))


def test_loading_rounded_picks_again_doubles_and_erases_nothing():
    (picked,) = after("pick P 10.0004 uncertainty=0.1; picks out=a.nordic; load-picks a.nordic", Z)
    assert picked.catalogue == (Pick("P", Z.start + 10_000_400_000, "", 0.1),)


def test_a_pick_on_the_first_sample_is_not_rounded_off_its_trace():
    late = Z.shifted(400_000)
    run("pick P 0; picks out=a.nordic", late)
    assert after("load-picks a.nordic", late)[0].picks == {"P": late.start}


def test_nonlinloc_gets_each_event_with_its_errors():
    script = "pick P 10 polarity=up uncertainty=0.05; pick Sg 49.99996; pick P 70 add=yes; picks out=a.obs"
    outcome = run(script, Z)
    events = [
        [" ".join(line.split()[:11]) for line in block.splitlines() if not line.startswith("PUBLIC_ID")]
        for block in Path("a.obs").read_text().strip().split("\n\n")
    ]
    assert events == [
        ["VALE ? HHZ ? P u 20240301 2359 20.0000 GAU 5.00e-02", "VALE ? HHZ ? Sg ? 20240302 0000 0.0000 GAU 0.00e+00"],
        ["VALE ? HHZ ? P ? 20240302 0000 20.0000 GAU 0.00e+00"],
    ]
    assert ("LOCGAU" in said(outcome), "network codes" in said(outcome), warned(outcome)) == (True, True, "")


def test_a_name_with_a_blank_would_shift_nonlinlocs_columns():
    assert "left out" in warned(run("pick P 10; picks out=a.obs", Z, replace(Z, id="a b")))
