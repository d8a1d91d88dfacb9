"""What reading or writing has to say to the user."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path


@dataclass(kw_only=True)
class Remarks:
    """A warning asks for action, as damage or a contradiction does. A note only tells what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    metadata: list[Path] = field(default_factory=list)  # The files of station metadata that were met.

    def include(self, more: Remarks) -> None:
        self.warnings += more.warnings
        self.notes += more.notes
        self.metadata += more.metadata
