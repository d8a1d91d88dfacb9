"""Defines the errors whose text is written for the user."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.spelling import current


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


class _Spelled(NamedTuple):
    """Fills the {option} and {option:VALUE} of an advice."""

    with_value: Callable[[str], str]

    def __format__(self, value: str) -> str:
        return self.with_value(value)


class OptionError(SeistermError):
    """Reports a problem that an option solves. Its {option} or {option:VALUE} in `advice` is spelled for the reader."""

    def __init__(self, option: str, problem: str, advice: str, spelling: str = "") -> None:
        super().__init__(problem)
        self.option = option
        self._advice = advice
        self._syntax = current()
        self.spelling = spelling  # Of the option, if it is not by that syntax.

    def _filled(self, with_value: Callable[[str], str]) -> str:
        return f"{self.args[0]}; {self._advice.format(option=_Spelled(with_value))}"

    def worded(self, spelling: str) -> str:
        """Return the message with the option spelled in that way, as a form's field is, and without placeholders."""
        separator = "" if spelling.endswith("=") else " "
        return self._filled(lambda value: f"{spelling}{separator}{value}" if value.islower() else spelling)

    def __str__(self) -> str:
        if self.spelling:
            return self.worded(self.spelling)
        return self._filled(partial(self._syntax.option, self.option))


class OptionNeededError(OptionError, FormatError):
    """Reports a file that can be read once a reading option is given. The app asks for the option."""

    def __init__(self, option: str, problem: str, advice: str, literal: str | None = None) -> None:
        super().__init__(option, problem, advice)
        self.literal = literal  # Of two readings, the option's value for that which takes the file at face value.


class Answer(NamedTuple):
    label: str
    detail: str
    texts: Mapping[str, str | None]  # What it gives to parameters, by their names. None takes a value away.


class AnswerNeededError(OptionError):
    """Reports a question that a parameter leaves open. The message lists the choices, and the app offers them."""

    def __init__(self, option: str, problem: str, question: str, answers: Sequence[Answer]) -> None:
        super().__init__(option, problem, "give the answers in {option}, separated by commas")
        self.question = question
        self.answers = answers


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
