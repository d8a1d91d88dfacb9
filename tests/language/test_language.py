import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.language.syntax import quote, statements, words
from seisterm.session.engine import execute
from tests.support import START, after, noise, result, run, state_of, trace

RAMP = trace(np.arange(1000.0), picks={"P": START + 4 * SECOND})


@given(st.text(st.characters(exclude_characters="\r\n")))
def test_any_text_survives_quoting(text):
    (statement,) = statements(f"open {quote(text)} # a comment")
    assert [(word.key, word.value) for word in words(statement.text)] == [(None, "open"), (None, text)]


@given(
    st.lists(
        st.sampled_from(
            [
                "bp",
                "demean",
                "zoom",
                "select",
                "A",
                "B",
                "1",
                "-1",
                "1e999",
                "nan",
                "@5",
                "P-2",
                "on=",
                "from=",
                "=",
                ";",
                "'",
                '"',
                "(",
                ")",
                "order=0",
            ]
        )
    )
)
def test_any_jumble_runs_or_is_refused(parts):
    state = state_of(RAMP)
    with contextlib.suppress(SeistermError):
        assert execute(state, " ".join(parts)).state.workspace.traces


@pytest.mark.parametrize("script", ["BP 1 8", "bandpass f2=8 f1=1", "Butterworth BANDPASS 1Hz 8 4 no # note"])
def test_spellings_of_one_command(script):
    assert run(script, RAMP).state.history.lines == ["butterworth bandpass 1 8 order=4 zerophase=no start=steady on=A"]


@pytest.mark.parametrize(
    "script",
    [
        "demean from=2 to=4",
        "demean from=@200 to=@400",
        "demean from=P-2 to=P",
        "demean from=2024-03-01T12:00:02 to=2024-03-01T12:00:04Z",
        "zoom 2 4; rmean",
    ],
)
def test_a_window_includes_its_start_and_not_its_end(script):
    assert result(script, RAMP)[0] == -np.mean(range(200, 400))


def test_commands_act_on_the_selection_unless_told_otherwise():
    means = [t.samples.mean() for t in after("select B; demean; demean on=C", RAMP, RAMP, RAMP)]
    assert means == [499.5, 0, 0]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("bandpas 1 8", "did you mean 'bandpass'"),
        ("lowpass 40", "40 Hz is above B's Nyquist frequency, 31.25 Hz"),
        ("bandpass 1 31.25", "at B's Nyquist"),
        ("bandpass 8 1", "must be above the lower"),
        ("bandpass 1", "needs f2"),
        ("lowpass 1,5", "use a decimal point"),
        ("lowpass 1 ordr=2", "did you mean 'order'"),
        ("demean on=F", "they run from A to B"),
        ("demean from=S", "has no pick S"),
        ("demean from=500", "is empty"),
        ("undo", "nothing to undo"),
        ("open 'x", "never closed"),
    ],
)
def test_refusals_name_their_cause(script, message):
    with pytest.raises(SeistermError, match=message):
        run(script, RAMP, trace(noise(), 62.5))


@pytest.mark.parametrize("line", ["psd A", "demean A", "lowpass 5 A", "integrate A", "spectrogram A B C D"])
def test_a_letter_in_place_of_a_value_is_pointed_to_on(line):
    with pytest.raises(SeistermError, match="to choose traces, write on="):
        run(line, trace(noise()))
