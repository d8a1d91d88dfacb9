"""Runs what the README and the manual show."""

import re
import shlex
import shutil

import pytest

from docs.formats_page import formats_page
from docs.generate import reference
from seisterm.render.cells.canvas import Role
from tests.support import ROOT, SAMPLES, cli
from tests.user import User

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def run_console(text):
    """Each `$ seisterm` line must succeed, and print the lines shown under it."""
    for command, *shown in (part.splitlines() for part in re.split(r"(?m)^\$ seisterm ", text)[1:]):
        printed = cli(*shlex.split(command))
        assert printed.status == 0, printed.err
        assert all(line.strip() in printed.out for line in shown if line != "…"), printed.out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_run(page):
    shutil.copytree(SAMPLES, "samples")
    user = None
    for language, sample, text in blocks(page):
        if language == "console":
            run_console(text)
        elif language == "python" and not sample:  # One with a name is a file, which has a test of its own.
            exec(text, {})  # noqa: S102
        elif language == "seisterm":
            user = User().command(f"sample {sample}") if sample else user
            for line in text.splitlines():
                user.command(line)
                assert not [notice for notice in user.bench.log if notice.role == Role.ERROR], line
                while len(user.screens) > 1:
                    user.press("escape")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target


def test_the_reference_is_current():
    assert (ROOT / "docs/commands.md").read_text(encoding="utf-8") == reference(), "run python -m docs.generate"


def test_the_page_on_formats_is_current():
    assert (ROOT / "docs/formats.md").read_text(encoding="utf-8") == formats_page(), "run python -m docs.generate"


def test_ci_runs_the_readmes_test_command():
    (command,) = [text.strip() for _, _, text in blocks(ROOT / "README.md") if "pytest" in text]
    assert command in (ROOT / ".ci/run").read_text(encoding="utf-8")
