"""The app, opened from a program that goes on afterwards."""

import doctest
import signal
import sys

import obspy
import pytest

import seisterm
from seisterm.session.recovery import store
from seisterm.session.recovery.rebuild import rebuild
from tests.support import QUAKE
from tests.terminal import Terminal

EXAMPLE = doctest.script_from_examples(seisterm.view.__doc__)
AFTERWARDS = f"""
print("first:", stream[0].stats.picks[0].phase_hint, round(abs(stream[0].data.mean()), 6), len(stream))
input("go on?")
again = seisterm.view(seisterm.read({str(QUAKE)!r})[0])
seisterm.run(again, "save after.mseed")
print("second:", again[0].unit, signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGHUP), file=sys.__stderr__)
"""


def program(text):
    return Terminal([sys.executable, "-c", f"import obspy, seisterm, signal, sys\n{text}"])


def test_the_traces_come_back_as_they_were_left_and_the_program_goes_on():
    with program(EXAMPLE + AFTERWARDS) as terminal:
        terminal.expect("BW.RJOB..EHE").send(":demean; pick P 4.7; close on=C\rq")
        terminal.expect("first: P 0.0 2").expect("go on?").send("\n")
        terminal.expect("XX.DEMO..HNZ").send(":integrate\rq")
        assert terminal.exit_status() == 0
        assert "second: m/s 0 0" in terminal.text.replace("Handlers.SIG_DFL", "0")
    assert len(seisterm.read("after.mseed")) == 1
    assert not store.stored()


def test_sigterm_ends_the_program_and_not_only_the_app():
    with program(EXAMPLE + "print('went on')") as terminal:
        terminal.expect("BW.RJOB..EHE").settle()  # An answer to the app's last question would be echoed after its end.
        terminal.process.send_signal(signal.SIGTERM)
        assert terminal.exit_status() == -signal.SIGTERM
        assert not terminal.text.strip()


def test_without_a_terminal_it_says_so():
    with pytest.raises(seisterm.SeistermError, match="needs a terminal"):
        seisterm.view(seisterm.read(QUAKE))


@pytest.mark.parametrize("ending", [signal.SIGHUP, signal.SIGTERM])
def test_the_picks_and_the_traces_can_be_resumed_after_a_hang_up(ending):
    with program(EXAMPLE) as terminal:
        terminal.expect("BW.RJOB..EHE").send(":bandpass 1 10; pick P 4.7 on=A polarity=up\r")
        terminal.expect("BP 1").settle()
        terminal.process.send_signal(ending)
        terminal.exit_status()
    (work,) = store.stored()
    traces = rebuild(work.document).outcome.state.workspace.traces
    expected = seisterm.run(seisterm.from_obspy(obspy.read()), "bandpass 1 10; pick P 4.7 on=A polarity=up")
    assert [(each.catalogue, each.samples.tolist()) for each in traces] == [
        (each.catalogue, each.samples.tolist()) for each in expected
    ]
    assert work.has_only_copy_of_picks
