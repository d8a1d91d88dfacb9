"""Whatever a release's manual offered is still offered, unless the changelog says how to do without it."""

from pathlib import Path

import pytest

from tests.release.interface import SOURCES
from tests.release.stored import bring_old_keys_back
from tests.support import ROOT

LISTS = sorted(Path(__file__).parent.glob("*/interface.txt"))
# Each fact that was given up because users gain by it, with the words in CHANGELOG.md that give the upgrade step.
WITHDRAWN: dict[str, str] = {
    "key step table: edit on enter": 'parameters = ["enter", "tab"]',
    "key step table: edit on tab": 'parameters = ["enter", "tab"]',
    "key timeline: pan-left on ,": "`,` and `.` are now `cursor-left` and `cursor-right`",
    "key timeline: pan-right on .": "`,` and `.` are now `cursor-left` and `cursor-right`",
    "key table: page-down on space": 'read-on = "space"',
}


def released(kinds):
    facts = {fact for path in LISTS for fact in path.read_text(encoding="utf-8").splitlines()}
    return {fact for fact in facts if fact.split()[0] in kinds and fact not in WITHDRAWN}


def with_earlier_headings(facts):
    """A CSV may gain columns, but only after those that it had."""
    for fact in facts:
        yield fact
        while fact.startswith("csv ") and "," in fact:
            fact = fact.rpartition(",")[0]
            yield fact


@pytest.mark.parametrize("kinds", SOURCES, ids="-".join)
def test_nothing_is_taken_away(kinds):
    """Keys are held to that with the changelog's lines in the settings."""
    bring_old_keys_back()
    assert released(kinds)
    assert sorted(released(kinds) - set(with_earlier_headings(SOURCES[kinds]()))) == []


def test_what_is_withdrawn_has_its_upgrade_step():
    changelog = " ".join((ROOT / "CHANGELOG.md").read_text(encoding="utf-8").split())
    assert [fact for fact, step in WITHDRAWN.items() if step not in changelog] == []
