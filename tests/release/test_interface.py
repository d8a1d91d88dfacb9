"""Whatever a release offered is still offered."""

from pathlib import Path

import pytest

from tests.release.interface import SOURCES

LISTS = sorted(Path(__file__).parent.glob("*/interface.txt"))


def released(kinds):
    facts = {fact for path in LISTS for fact in path.read_text(encoding="utf-8").splitlines()}
    return {fact for fact in facts if fact.split()[0] in kinds}


def with_earlier_headings(facts):
    """A CSV may gain columns, but only after those that it had."""
    for fact in facts:
        yield fact
        while fact.startswith("csv ") and "," in fact:
            fact = fact.rpartition(",")[0]
            yield fact


@pytest.mark.parametrize("kinds", SOURCES, ids="-".join)
def test_nothing_is_taken_away(kinds):
    assert released(kinds)
    assert sorted(released(kinds) - set(with_earlier_headings(SOURCES[kinds]()))) == []
