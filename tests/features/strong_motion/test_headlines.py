"""Tests the headlines of `response-spectrum` and `process`."""

from dataclasses import replace

from samples.make_samples import earthquake
from seisterm.core.header import Legend
from tests.support import report, run


def test_the_spectra_of_many_stations_lead_with_the_strongest():
    quake = earthquake()[1]
    traces = [quake.with_samples(number * quake.samples, id=f"XX.S{number}..HNN") for number in range(1, 10)]
    found = report("response-spectrum periods=0.1,0.3,1", *traces)
    assert found.headline[0].endswith("on I XX.S9..HNN")
    assert [curve.label for curve in found.pages[0].charts[0].curves] == [
        "I XX.S9..HNN",
        "H XX.S8..HNN",
        "G XX.S7..HNN",
    ]
    assert len(found.details.rows) == 9


def test_long_names_and_many_dampings_leave_the_headlines_in_their_rows():
    traces = [replace(each, id=f"{40 * 'x'}{each.id}", legend=Legend(place=40 * "y")) for each in earthquake()]
    lines = [*report("response-spectrum 0.01,0.02,0.03,0.05,0.1,0.2 0.2,10", *traces).headline]
    lines += run("process", *traces).state.shown.analysis.components[0].facts
    assert len(lines) == 4
    assert max(map(len, lines)) <= 78
