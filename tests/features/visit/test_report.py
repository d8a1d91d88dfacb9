import hashlib
import json
import os
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

from seisterm import __version__
from seisterm.core.errors import ExistsError, SeistermError
from seisterm.io.options import ReadOptions
from seisterm.render.document.blocks import Document, Rows, Text
from seisterm.render.document.pdf_file import as_pdf
from seisterm.session.engine import execute
from seisterm.session.opening import begin
from seisterm.session.recovery.description import describe
from seisterm.session.recovery.rebuild import rebuild
from tests.support import SAMPLES, cli, noise, run, trace, warned

HOSTILE = '<script>alert("x")</script> & <img src=//x> $a^2$ \\frac{1} [b]%s[/b]'
PIER = ["pier-reference.mseed", "pier-unknown.mseed"]


class Page(HTMLParser):
    def __init__(self, name):
        super().__init__()
        self.tags = []
        self.texts = []
        self.feed(Path(name).read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def pdf_text(name, *flags):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext, of Poppler, is not installed")
    return subprocess.run(["pdftotext", *flags, name, "-"], capture_output=True, check=True, encoding="utf-8").stdout


def on_pier(script):
    for name in PIER:
        shutil.copy(SAMPLES / name, name)
    return execute(begin(list(map(Path, PIER)), ReadOptions()).state, script)


def commands_of(outcome):
    return [result.command for result in outcome.state.results]


@pytest.mark.parametrize("name", ["a.html", "a.pdf"])
def test_it_holds_the_whole_visit(name):
    shutil.copy(SAMPLES / "vault" / "nominal.xml", "nominal.xml")
    script = (
        f"check; metadata nominal.xml match=no on=A; compare A B microvolts=2.384 band=0.02,8; "
        f"ppsd 60s on=A; dispcal par={SAMPLES / 'dispcal.par'}; "
        f"report {name} sensor='T-120 no. 77' operator=Field notes='Dry vault.'"
    )
    outcome = on_pier(script)
    text = " ".join((Page(name).text if name == "a.html" else pdf_text(name, "-raw")).split())
    compared = outcome.reports[1][1]
    expected = ["XX.DEMO", "T-120 no. 77", "Dry vault.", "no fault found", f"Seisterm {__version__}", "G = 1492.8"]
    expected += [compared.facts[0].split("   ")[0], "band=0.02,8", *compared.basis.warnings]
    assert compared.basis.warnings
    assert [words for words in expected if words not in text] == []
    for path in (*map(Path, PIER), Path("nominal.xml"), SAMPLES / "steps.mseed"):
        assert hashlib.sha256(path.read_bytes()).hexdigest() in text.replace(" ", "")


def hostile_report(name):
    quoted = HOSTILE.replace("'", "")
    script = f"set name='{quoted}'; psd 256; report {name} " + " ".join(
        f"{field}='{quoted}'" for field in ("station", "sensor", "operator", "notes")
    )
    return run(script, trace(noise()))


def test_users_text_stays_text_in_html():
    hostile_report("a.html")
    page = Page("a.html")
    assert page.text.count(HOSTILE) >= 6
    assert not {"script", "link", "a"} & {tag for tag, _ in page.tags}
    assert [each["src"][:22] for tag, each in page.tags if tag == "img"] == ["data:image/png;base64,"]


def test_users_text_stays_text_in_a_pdf():
    hostile_report("a.pdf")
    assert " ".join(pdf_text("a.pdf", "-raw").split()).count(HOSTILE) >= 5


def test_long_notes_run_on_over_the_pages_and_stay_inside_them():
    notes = " ".join(f"w{number}" for number in range(2500)) + "\n\x1b[31m" + "x" * 500
    printed = cli("report", "a.pdf", SAMPLES / "station.mseed", "--notes", notes, "--sensor", "word " * 1500)
    assert printed.status == 0, printed.err
    text = pdf_text("a.pdf", "-x", "40", "-y", "40", "-W", "515", "-H", "745")
    assert {f"w{number}" for number in range(2500)} <= set(text.split())
    assert (text.count("word"), text.count("x" * 10) >= 45, "\\x1b[31m" in text) == (1500, True, True)


def pdf_pages(*blocks):
    Path("a.pdf").write_bytes(as_pdf(Document("Title", "Subject", "The footer", blocks)))
    return pdf_text("a.pdf", "-raw").split("\f")[:-1]


def test_a_value_stays_on_one_line_with_its_uncertainty():
    (page,) = pdf_pages(Text(" ".join(f"{'G' * (number % 7)} 1185.02 ± 0.69" for number in range(200))))
    assert page.count("1185.02 ± 0.69") == 200


def test_each_page_has_the_tables_headings_the_footer_and_its_number():
    pages = pdf_pages(Rows(("step", "Ωμέγα"), [(str(number), "Жук") for number in range(150)]))
    assert len(pages) > 2
    assert "".join(pages).count("Жук") == 150
    for number, page in enumerate(pages, 1):
        assert all(words in page for words in ("step Ωμέγα", "The footer", f"Page {number} of {len(pages)}"))


def test_letters_that_the_pdfs_font_lacks_warn():
    assert "HTML report shows them" in warned(run("psd 256; report a.pdf notes=地震", trace(noise())))
    assert not warned(run("psd 256; report a.html notes=地震", trace(noise())))


def test_a_result_outlives_steps_views_and_undo():
    script = "compare A B 1500; limits ylim=0,2000; zoom 1 9; demean; undo; redo; stats; dayplot A; zoom all; check"
    assert commands_of(on_pier(script)) == ["compare", "check"]


def test_a_test_that_is_done_again_takes_the_place_of_the_first():
    (kept,) = on_pier("compare A B 1500; compare A B 750 from=100").state.results
    assert kept.facts[0].startswith("G = 592")
    assert len(on_pier("compare A B 1500 to=300; compare A B 1500 from=300").state.results) == 2
    assert len(on_pier("compare A B 1500 0.1,1; compare A B 1500 1,10; compare A B 1500 2,12").state.results) == 2


def test_new_work_begins_without_results():
    assert commands_of(on_pier("check; sample azimuth")) == ["orient"]


def test_results_can_be_left_out():
    rows = on_pier("check; psd; compare A B 1500; report a.html without=1,psd").reports[-1][1].findings()["rows"]
    assert [row["command"] for row in rows] == ["compare"]
    assert "health was not checked" in Page("a.html").text


def test_without_a_result_it_checks_the_open_traces():
    found = cli("report", "a.html", SAMPLES / "station.mseed", "--json").json
    assert [row["command"] for row in found["rows"]] == ["check"]
    assert "stuck for 60 s" in Page("a.html").text


def test_a_file_that_has_changed_since_gets_no_checksum():
    state = on_pier("compare A B 1500").state
    with Path(PIER[1]).open("ab") as file:
        file.write(bytes(512))
    os.utime(PIER[1], (1, 1))
    assert PIER[1] in warned(execute(state, "report a.html"))
    assert hashlib.sha256(Path(PIER[1]).read_bytes()).hexdigest() not in Page("a.html").text


def test_results_come_back_after_a_hang_up():
    state = on_pier("check; compare A B 1500; ppsd 60s on=A; spectrogram on=A; particle A B; demean").state
    document = json.loads(json.dumps({"version": 2, **describe(state)}))
    execute(state, "report before.html")
    execute(rebuild(document).outcome.state, "report after.html")
    before, after = (Page(f"{name}.html") for name in ("before", "after"))
    assert [text for text in after.texts if "UTC" not in text] == [text for text in before.texts if "UTC" not in text]
    assert len(after.tags) == len(before.tags)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("report a.docx", "use .pdf or .html"),
        ("report a.pdf without=7", "no result '7'"),
        ("report no/a.pdf", "no folder"),
    ],
)
def test_a_refusal_writes_nothing(script, cause):
    with pytest.raises(SeistermError, match=cause):
        run(f"psd 256; {script}", trace(noise()))
    assert not list(Path().glob("*a.*"))


def test_a_file_is_not_replaced_unasked():
    Path("a.pdf").write_text("mine")
    with pytest.raises(ExistsError):
        run("report a.pdf", trace(noise()))
    with pytest.raises(SeistermError, match="no result to report"):
        run("report b.pdf")
