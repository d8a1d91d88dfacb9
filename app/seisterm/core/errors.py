"""Defines the errors whose text is written for the user."""

from pathlib import Path
from typing import Any


class SeistermError(Exception):
    """Reports bad data or a bad parameter. The message names the cause, and nothing has changed."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle for a process pool. The default calls `__init__` with the message, which subclasses do not take."""
        return _rebuilt, (type(self), self.args), self.__dict__

    def add_place(self, place: object) -> None:
        """Begin the message with the file or line in which the error arose."""
        self.args = (f"{place}: {self.args[0]}",)


def _rebuilt(kind: type[SeistermError], arguments: tuple[object, ...]) -> SeistermError:
    return kind.__new__(kind, *arguments)


class ParameterError(SeistermError):
    """Reports a parameter's bad value. `name` lets a form flag the field."""

    def __init__(self, name: str, message: str) -> None:
        super().__init__(message)
        self.name = name


class FormulaError(SeistermError):
    """Reports a fault at a zero-based column of a formula."""

    def __init__(self, problem: str, column: int) -> None:
        super().__init__(f"{problem} at column {column + 1}")
        self.problem = problem
        self.column = column


class FormatError(SeistermError):
    """Reports a file that cannot be read."""


class FileChangedError(FormatError):
    """Reports that what was known of a file is void, so that it has to be read anew."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} has changed since it was opened; open it again")


class NotDataError(FormatError):
    """Reports a file of no known waveform format. In a folder, such a file is skipped."""


class UnreadFormatError(NotDataError):
    """Reports a file that may hold waveforms, in a format that is known and not read. In a folder, it is named."""


class MetadataFileError(NotDataError):
    """Reports a file of station metadata. Among waveforms, such a file is attached to them."""


class OptionError(SeistermError):
    """Reports a problem that an option solves. Each front end spells the {option} in `advice` in its own way."""

    def __init__(self, option: str, problem: str, advice: str, spelling: str = "") -> None:
        super().__init__(problem)
        self.option = option
        self._advice = advice
        self.spelling = spelling or f"--{option}"

    def worded(self, spelling: str) -> str:
        """Return the message with the option spelled in that way."""
        return f"{self.args[0]}; {self._advice.replace('{option}', spelling)}"

    def __str__(self) -> str:
        return self.worded(self.spelling)


class OptionNeededError(OptionError, FormatError):
    """Reports a file that can be read once a reading option is given. The app asks for the option."""

    def __init__(self, option: str, problem: str, advice: str, spelling: str = "", literal: str | None = None) -> None:
        super().__init__(option, problem, advice, spelling)
        self.literal = literal  # Of two readings, the option's value for that which takes the file at face value.


class ExistsError(OptionError):
    """Reports a file that is in the way. The app asks before replacing it."""

    def __init__(self, path: object) -> None:
        super().__init__("overwrite", f"{path} exists", "add {option} to replace it", "overwrite=yes")
        self.path = path


class CalibrationError(SeistermError):
    """Reports that the record does not support a calibration's result."""


class CancelledError(SeistermError):
    def __init__(self) -> None:
        super().__init__("Cancelled; nothing was changed")


def explain(error: BaseException) -> str:
    """Return one plain line for any exception, expected or not."""
    if isinstance(error, SeistermError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory; nothing was changed. Work on a shorter span or fewer channels"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"Internal error, nothing was changed: {type(error).__name__}: {error}"


def warnings_before(error: BaseException) -> list[str]:
    """Return the warnings that the work gave before it failed, which often hold the cause."""
    return list(getattr(error, "__notes__", ()))
