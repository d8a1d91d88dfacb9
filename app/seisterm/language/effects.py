"""What an operation does to all that a trace has besides its samples."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from seisterm.core.text import listed

HeaderValue = Literal["name", "rate", "times", "orientation", "picks"]

_RESPONSE_WORDS = {
    "kept": "A response stays attached",
    "doubted": "A response stays attached, but results that use it warn of this operation",
    "dropped": "A response is dropped, since it cannot describe the result",
    "removed": "The response is used up",
    "replaced": "The response is replaced",
}


@dataclass(frozen=True)
class Effect:
    """The engine acts on `response`. The tests hold every operation to `unit` and `changes`."""

    # For the trace's header: text in which {name} stands for a parameter, or a function of the parameters' texts.
    short: str | Callable[[Mapping[str, str]], str]
    _: KW_ONLY
    response: Literal["kept", "doubted", "dropped", "removed", "replaced"]
    unit: str | None = None  # What it becomes, in words; None if it stays.
    changes: tuple[HeaderValue, ...] = ()  # Of the values from the file's header. The others stay.
    only_when: tuple[str, tuple[str, ...]] | None = None  # A parameter, and its values that cast the doubt.

    def label(self, texts: Mapping[str, str]) -> str:
        return self.short(texts) if callable(self.short) else self.short.format_map(texts)

    def casts_doubt(self, texts: Mapping[str, str]) -> bool:
        if self.only_when and texts.get(self.only_when[0]) not in self.only_when[1]:
            return False
        return self.response == "doubted"

    @property
    def words(self) -> str:
        response = _RESPONSE_WORDS[self.response]
        if self.only_when:
            response += f" if {self.only_when[0]} is {listed(self.only_when[1])}"
        unit = f"The unit becomes {self.unit}" if self.unit else "The unit stays"
        header = f"The {listed(self.changes, 'and')} may change" if self.changes else "The file's header values stay"
        return f"{response}. {unit}. {header}."
