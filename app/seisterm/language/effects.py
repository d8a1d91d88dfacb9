"""What an operation does to all that a trace has besides its samples."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from seisterm.core.text import listed

HeaderValue = Literal["name", "rate", "times", "orientation", "picks"]

_RESPONSE_WORDS = {
    "kept": "A response stays attached",
    "gain": "Of a response only the gain stays attached",
    "adapted": "A response stays attached as far as it can describe the result",
    "dropped": "A response is dropped, since it cannot describe the result",
    "removed": "The response is used up, except for what the gain alone leaves of it",
    "replaced": "The response is replaced",
}


@dataclass(frozen=True)
class Effect:
    """The engine acts on `response`. The tests hold every operation to `unit` and `changes`."""

    # For the trace's header: text in which {name} stands for a parameter, or a function of the parameters' texts.
    short: str | Callable[[Mapping[str, str]], str]
    _: KW_ONLY
    response: Literal["kept", "gain", "adapted", "dropped", "removed", "replaced"]
    unit: str | None = None  # What it becomes, in words; None if it stays.
    changes: tuple[HeaderValue, ...] = ()  # Of the values from the file's header. The others stay.
    # A parameter, and its values for which "gain" or `shapes` holds.
    only_when: tuple[str, tuple[str, ...]] | None = None
    shapes: bool = False  # Whether it is a filter, a taper or a trend, which a calibration leaves out.

    def label(self, texts: Mapping[str, str]) -> str:
        return self.short(texts) if callable(self.short) else self.short.format_map(texts)

    def _holds_for(self, texts: Mapping[str, str]) -> bool:
        return self.only_when is None or texts.get(self.only_when[0]) in self.only_when[1]

    def leaves_only_gain(self, texts: Mapping[str, str]) -> bool:
        """Return whether the operation, with those values, keeps the samples' scale and no more."""
        return self.response == "gain" and self._holds_for(texts)

    def is_shaping(self, texts: Mapping[str, str]) -> bool:
        """Return whether the operation, with those values, is one that a calibration leaves out."""
        return self.shapes and self._holds_for(texts)

    @property
    def words(self) -> str:
        response = _RESPONSE_WORDS[self.response]
        if self.only_when and self.response == "gain":
            response += f" if {self.only_when[0]} is {listed(self.only_when[1])}"
        unit = f"The unit becomes {self.unit}" if self.unit else "The unit stays"
        header = f"The {listed(self.changes, 'and')} may change" if self.changes else "The file's header values stay"
        return f"{response}. {unit}. {header}."
