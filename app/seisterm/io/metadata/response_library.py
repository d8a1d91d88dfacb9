"""Walks a local copy of the Nominal Response Library, and puts its responses together through ObsPy."""

import configparser
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from seisterm.core.errors import FormatError, SeistermError
from seisterm.io.files.stamps import Stamp
from seisterm.io.metadata.epochs import Codes, Epoch, Metadata
from seisterm.io.metadata.inventory import read_metadata
from seisterm.io.metadata.stages import instrument_of
from seisterm.runtime.library_output import quietly, remarks_in
from seisterm.runtime.paths import why_missing

Part = Literal["sensor", "datalogger", "integrated", "soh"]


class Question(NamedTuple):
    text: str
    choices: Mapping[str, str]  # Each with its description, if it is the last answer.


class Walk(NamedTuple):
    """Holds how far some answers lead: to a file, or to a question that is still open."""

    answers: list[str]  # As the library spells them.
    unused: list[str]  # The words from the first that answers nothing.
    question: Question | None
    file: Path | None


class Assembled(NamedTuple):
    metadata: Metadata  # With one epoch, for any channel and time.
    rate: float | None  # In Hz, of what the last stage gives.
    stamps: list[Stamp]


def _plain(answer: str) -> str:
    return "".join(answer.lower().split())


def _question(node: Any) -> Question:
    text = str(node).partition(f" ({len(node)} items):")[0] if node else "This library has nothing here"
    # Its `items` leaves the files of the next questions unread. A file's entry starts with its description.
    described = {choice: entry[0] if isinstance(entry, tuple) else "" for choice, entry in node.items()}
    by_value = sorted(described, key=lambda choice: [*map(_sorting, re.split(r"(\d+(?:\.\d+)?)", choice.lower()))])
    return Question(text, {choice: described[choice] for choice in by_value})


def _sorting(piece: str) -> tuple[float, str]:
    return (float(piece), "") if piece[:1].isdecimal() else (0, piece)


def _final_rate(response: Any) -> float | None:
    for stage in reversed(response.response_stages):
        if stage.decimation_input_sample_rate and stage.decimation_factor:
            return float(stage.decimation_input_sample_rate / stage.decimation_factor)
    return None


class ResponseLibrary:
    """Holds a folder of version 1 or 2, with RESP or StationXML."""

    def __init__(self, folder: Path) -> None:
        if re.match(r"[A-Za-z][\w+.-]+:[/\\]", str(folder)):
            raise SeistermError("the library is read from a folder, and never from the network; download and unpack it")
        if not folder.is_dir():
            raise FormatError(why_missing(folder) or f"{folder} is not a folder; unpack the library first")
        if not any((folder / name / "index.txt").is_file() for name in ("sensor", "sensors")):
            raise FormatError(f"{folder} is not the Nominal Response Library: it has no sensor/index.txt")
        from obspy.clients.nrl.client import LocalNRL

        self._folder = folder
        with self._explaining():
            self._nrl = LocalNRL(str(folder.absolute()))  # ObsPy cannot take an absolute path for an address.
        nrl = self._nrl
        self._tops = {
            "sensor": nrl.sensors,
            "datalogger": nrl.dataloggers,
            "integrated": nrl.integrated,
            "soh": nrl.soh,
        }

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except FileNotFoundError as error:
            raise FormatError(f"this copy of the library lacks {error.filename}") from None
        except (
            configparser.Error,
            UnicodeError,
            NotImplementedError,
            AttributeError,
            ValueError,
            LookupError,
        ) as error:
            reason = " ".join(str(error).split())[:200]
            raise FormatError(f"{self._folder}: the library cannot be read: {reason}") from None

    def has(self, part: Part) -> bool:
        return bool(self._tops[part])

    def walk(self, part: Part, text: str) -> Walk:
        """Return where the answers lead. They are separated by commas, and may hold some; case and spaces are free."""
        words = text.split(",") if text.strip() else []
        answers: list[str] = []
        node = self._tops[part]
        with self._explaining():
            while not isinstance(node, tuple):
                choices = {_plain(choice): choice for choice in node}
                fitting = (count for count in range(len(words), 0, -1) if _plain(",".join(words[:count])) in choices)
                count = next(fitting, 0)
                if not count:
                    return Walk(answers, words, _question(node), None)
                spelled = ",".join(words[:count]).strip()
                answers.append(spelled if spelled in node else choices[_plain(spelled)])
                del words[:count]
                node = node[answers[-1]]
        return Walk(answers, words, None, Path(node[1]))

    def _response(self, answers: Mapping[Part, Sequence[str]]) -> Any:
        if "datalogger" in answers:
            return self._nrl.get_response(answers["datalogger"], answers["sensor"])
        ((part, own),) = answers.items()
        nrl = self._nrl
        getters = {"sensor": nrl.get_sensor_response, "integrated": nrl.get_integrated_response}
        return getters.get(part, nrl.get_soh_response)(own)

    def assembled(self, walks: Mapping[Part, Walk]) -> Assembled:
        """Return the response of a sensor with its datalogger, or of one part alone. Each walk has come to a file."""
        files = [walk.file for walk in walks.values() if walk.file]
        if lacking := [file for file in files if not file.is_file()]:
            raise FormatError(f"this copy of the library lacks {lacking[0]}")
        # Our own reading refuses what ObsPy should not open, such as XML that names other files.
        stamps = [read_metadata(file).stamp for file in files]
        with self._explaining(), quietly() as caught:
            response = self._response({part: walk.answers for part, walk in walks.items()})
        instrument = cache(partial(instrument_of, response, None, remarks_in(caught)[:1]))
        name = Path(" and from ".join(file.name for file in files))
        epoch = Epoch(Codes(), None, None, None, None, instrument, file=name)
        return Assembled(Metadata(name, stamps[0], [epoch]), _final_rate(response), stamps)
