"""Each cause gives one message, once, in the syntax of where it is read."""

import contextlib
import io
import warnings
from pathlib import Path

import numpy as np
import pytest

import seisterm
from seisterm.cli.dispatch import dispatch
from seisterm.core import spelling
from seisterm.core.errors import SeistermError
from tests.metadata import accelerogram, channel, write_xml
from tests.support import cli, noise, run, said, trace

CODES = ("HNE", "HNN", "HNZ")
DOUBT = "the stated sensitivity is"


def doubtful_station():
    """Three channels whose stages all contradict their sensitivity."""
    write_xml(*(channel(code, gains=(2.0, 400_000.0)) for code in CODES))
    run("save a.mseed", *(accelerogram(f"XX.TEST..{code}") for code in CODES))


def damaged_folder():
    Path("card").mkdir()
    for number in range(5):
        path = Path("card", f"{number}.mseed")
        run(f"save {path}", trace((1000 * noise(9000)).astype(np.int32), id=f"XX.S{number}..HHZ"))
        path.write_bytes(path.read_bytes()[: -100 - number])


def test_a_doubt_on_three_channels_and_two_results_prints_once():
    doubtful_station()
    printed = cli("run a.mseed --metadata station.xml -e 'psd; spectrum'")
    assert (printed.out + printed.err).count(DOUBT) == 1
    assert f"warning: XX.TEST..HN?: {DOUBT}" in printed.err
    document = cli("run a.mseed --metadata station.xml -e 'psd; spectrum' --json").json
    assert [len(each["warnings"]) for each in (document, *(r["basis"] for r in document["reports"]))] == [1, 1, 1]


@pytest.mark.parametrize("is_together", [False, True])
def test_a_file_that_the_output_goes_to_has_the_warning_once(is_together):
    doubtful_station()
    with Path("out.txt").open("w", encoding="utf-8") as out:
        errors = out if is_together else io.StringIO()
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
            dispatch(["run", "a.mseed", "--metadata", "station.xml", "-e", "psd; spectrum"])
    assert Path("out.txt").read_text(encoding="utf-8").count(DOUBT) == 1
    assert is_together or errors.getvalue().count(DOUBT) == 1


def test_python_warns_once_for_a_call():
    doubtful_station()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        seisterm.analyse(seisterm.read("a.mseed"), "metadata station.xml; psd; spectrum")
    assert sum(DOUBT in str(each.message) for each in caught) == 1


@pytest.mark.parametrize("line", ["info card", "check card", "run card --each --jobs 1 -e demean"])
def test_files_with_the_same_damage_share_a_warning(line):
    damaged_folder()
    for _ in range(2):  # The second time, from the cached index.
        (warning,) = (row for row in cli(line).err.splitlines() if row.startswith("warning"))
        assert warning == "warning: 5 files: lost a record cut short (0.mseed, 1.mseed, 2.mseed, 3.mseed, 4.mseed)"


def test_converted_columns_share_a_note():
    Path("a.csv").write_text("time (s),x (mm/s),y (mm/s),z (mm/s)\n0,1,2,3\n0.1,2,1,5\n0.2,4,7,1\n")
    assert cli("info a.csv").err == "a.csv: samples in mm/s are converted to m/s\n"


def test_correct_names_each_band_once():
    write_xml(*map(channel, CODES))
    outcome = run("metadata station.xml; correct", *(accelerogram(f"XX.TEST..{code}") for code in CODES))
    assert said(outcome).count("band=") == 1
    assert "A-C: band=" in said(outcome)


def test_correct_names_all_the_traces_without_a_response_and_the_way_on():
    write_xml(channel("HNE"))
    others = [accelerogram(f"XX.ELSE..{code}") for code in CODES]
    with pytest.raises(SeistermError, match=r"for XX\.ELSE\.\.HN\?; .* with on=A"):
        run("metadata station.xml; correct", accelerogram(), *others)


def test_a_reading_option_is_spelled_as_it_is_typed_there():
    Path("a.csv").write_text("time,x\n" + "".join(f"{10 * n},{n % 7}\n" for n in range(50)))
    assert "choose with --time-unit s or --time-unit ms" in cli("info a.csv").err
    assert "choose with --time-unit s" in cli("run a.csv -e stats").err
    assert "choose with time-unit=s or time-unit=ms" in cli("run -e 'open a.csv'").err
    with pytest.raises(SeistermError, match='choose with time_unit="s" or time_unit="ms"'):
        seisterm.read("a.csv")
    assert seisterm.read("a.csv", time_unit="ms")[0].rate == 100


def test_python_refuses_a_bad_reading_option():
    with pytest.raises(TypeError, match="did you mean 'time_unit'"):
        seisterm.read("a.csv", timeunit="ms")
    with pytest.raises(SeistermError, match="not 'weeks'"):
        seisterm.read("a.csv", time_unit="weeks")


def test_a_subcommand_names_no_command_that_it_cannot_take():
    run("save a.mseed", trace(noise()))
    assert '`seisterm run FILE -e "set rate="` overrides' in cli("info a.mseed --rate 5").err
    assert "Hz. `set rate=` overrides" in cli("run a.mseed --rate 5 -e stats").err


def test_keys_are_named_only_in_the_app():
    with pytest.raises(SeistermError, match="filter; use view-filter"):
        run("keep-filter", trace(noise()))
    with spelling.front_end(spelling.APP), pytest.raises(SeistermError, match="press b"):
        run("keep-filter", trace(noise()))


def test_check_gives_the_times_of_an_undated_record_in_seconds():
    samples = noise(6000)
    samples[3000] = 500
    np.savetxt("a.txt", samples)
    for line in ("check a.txt --rate 100", "run a.txt --rate 100 -e check"):
        printed = cli(line)
        assert " at 30 s" in printed.out
        assert "1970" not in printed.out + printed.err
    assert "1970" not in cli("info a.txt --rate 100").out
