import numpy as np
import pytest

from seisterm.core.text import letter
from seisterm.language.declaration import ANY_RECORD
from seisterm.language.registry import names
from tests.support import noise, report, trace

TIME = np.arange(4000) / 100


def network():
    """39 traces of noise, of which the 31st also has a tone of amplitude 5 at 12.5 Hz."""
    tone = 5 * np.sin(2 * np.pi * 12.5 * TIME)
    return [trace(noise(4000, n) / 10 + tone * (n == 30), id=f"XX.S{n}.00.HHZ", unit="m/s^2") for n in range(39)]


def test_the_spectrums_headline_is_the_tone_and_its_level():
    # |DFT|·dt of a tone is half its amplitude times its length.
    assert report("spectrum", *network()).headline == ["Peak at 12.5 Hz: 100 (m/s²)/Hz, in AE XX.S30.00.HHZ"]


@pytest.mark.parametrize("command", ["spectrum", "psd", "psd drop=2", "spectrogram"])
def test_a_headline_names_the_strongest_of_many_traces_and_fits_the_screen(command):
    headline = report(command, *network()).headline
    assert "12.5 Hz" in headline[0]
    assert headline[0].endswith("AE XX.S30.00.HHZ")
    assert max(map(len, headline)) <= 78


def test_sections_that_are_left_out_show_in_the_headline():
    assert report("psd drop=2", trace(noise(4000))).headline[1].startswith("3 of 4 sections")


def test_a_spectrogram_says_when_it_is_strongest():
    burst = 50 * np.exp(-((TIME - 25.6) ** 2)) * np.sin(2 * np.pi * 25 * TIME)
    assert report("spectrogram", trace(noise(4000) + burst)).headline[0].startswith("Strongest at 25.59 s and 25 Hz")


@pytest.mark.parametrize("command", ["spectrum", "psd", "spectrogram"])
def test_a_flat_trace_has_no_peak(command):
    assert report(command, trace(np.zeros(4000))).headline[0] == "No signal: the samples are constant"


def test_psd_suits_the_long_traces_of_one_rate():
    traces = [trace(noise(3000), rate=20), *(trace(noise(3000)) for _ in range(3)), trace([1])]
    suits = names()["psd"].suits
    (match,) = suits({letter(number): each for number, each in enumerate(traces)})
    assert (match.texts, match.aptness) == ({"on": "B-D"}, ANY_RECORD - 0.2)
    assert report("psd on=B-D", *traces).headline
    assert not list(suits({"A": traces[-1]}))
