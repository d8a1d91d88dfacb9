"""Header lines of the form `KEY: value`."""

import math
from collections.abc import Iterable

from seisterm.core.errors import FormatError
from seisterm.io.files import fortran


class KeyValues:
    """Keys are found whatever their letter case and padding."""

    def __init__(self, lines: Iterable[str], mark: str = ":") -> None:
        self._values: dict[str, str] = {}
        for line in lines:
            key, found, value = line.partition(mark)
            if found:
                self._values.setdefault(" ".join(key.strip("# \t").lower().split()), value.strip())

    def text(self, key: str) -> str:
        """Empty if it is absent."""
        return self._values.get(key.lower(), "")

    def starting(self, prefix: str) -> tuple[str, str]:
        """The first key that starts so, and its value."""
        return next(((key, value) for key, value in self._values.items() if key.startswith(prefix.lower())), ("", ""))

    def number(self, key: str) -> float | None:
        words = self.text(key).replace(",", ".").split()
        value = fortran.number(words[0]) if words else None
        return value if value is not None and math.isfinite(value) else None

    def positive(self, key: str) -> float:
        if (value := self.number(key)) is None or value <= 0:
            raise FormatError(f"the header gives no {key} above zero")
        return value

    def count(self, key: str) -> int | None:
        value = self.number(key)
        return None if value is None else int(value)
