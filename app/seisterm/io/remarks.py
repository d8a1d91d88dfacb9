"""What reading or writing has to say to the user."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(kw_only=True)
class Remarks:
    """A warning asks for action, as damage or a contradiction does. A note only tells what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def include(self, more: Remarks) -> None:
        self.warnings += more.warnings
        self.notes += more.notes
