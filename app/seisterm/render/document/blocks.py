"""What a document is made of, whichever file it is written to. All text in it is plain."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from seisterm.results.charts import Chart

Tone = Literal["plain", "result", "warning", "small"]
ALARMING = {"fail": "#b3261e", "warn": "#8a5a00"}  # Cells that stand out, and their colours.


class Heading(NamedTuple):
    text: str


class Text(NamedTuple):
    text: str
    tone: Tone = "plain"


class Rows(NamedTuple):
    headings: Sequence[str]  # Empty for a list of names and values.
    rows: Sequence[Sequence[str]]  # A cell may have several lines.
    is_small: bool = False


class Picture(NamedTuple):
    charts: Sequence[Chart]
    description: str

    @property
    def heights(self) -> list[float]:
        """Of the charts, in inches."""
        whole = 2.6 if len(self.charts) > 1 or self.charts[0].equal else 2.1
        return [whole * chart.height / sum(each.height for each in self.charts) for chart in self.charts]


Block = Heading | Text | Rows | Picture


class Document(NamedTuple):
    title: str
    subject: str
    footer: str
    blocks: Sequence[Block]
