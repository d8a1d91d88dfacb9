"""Gives channels of a StationXML file new epochs, and leaves the rest of it as it is."""

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from seisterm.core.text import exact, printable
from seisterm.core.time import short_iso
from seisterm.dsp.estimates import Estimate
from seisterm.io.metadata.epochs import Codes, Epoch, location_code
from seisterm.io.metadata.inventory import epochs_of, explaining_damage, parsed, time_of
from seisterm.io.metadata.plain_stages import in_radians, is_laplace
from seisterm.io.metadata.xml_text import Edit, XmlText

_BEFORE_COMMENTS = ("Description", "Identifier", "Comment")
# It promises the same content wherever it stands, so it goes from whatever is changed.
_NO_IDENTITY = {"resourceId": None}


@dataclass(frozen=True)
class Revision:
    """Says how a channel differs from one of its epochs, from the time `since` on. What stays as it is, is None."""

    epoch: Epoch
    since: int
    comments: Sequence[str]
    response: Any = None  # As ObsPy holds it, with the epoch's own stages.
    # Half the 95% intervals of a pole's real and imaginary part, by that pole; all in rad/s.
    errors: Mapping[complex, complex] = field(default_factory=dict)
    azimuth: Estimate | None = None
    dip: float | None = None

    @property
    def begins_epoch(self) -> bool:
        """Return whether a new epoch begins. Otherwise the old one begins no earlier, and is changed itself."""
        return self.since > self.epoch.since


def _child(parent: Element, path: str) -> Element:
    """Return an element that ObsPy has read, and that therefore exists."""
    child = parent.find(path)
    assert child is not None
    return child


class StationFile:
    """Holds a StationXML file with its channels' epochs. `path` names it in messages."""

    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        with explaining_damage(path, "STATIONXML"):
            self._xml = XmlText(data)
            inventory, remarks = parsed(data, "STATIONXML")
            self.epochs = epochs_of(inventory, remarks=remarks)
            self._elements = self._elements_of_epochs()

    def _elements_of_epochs(self) -> dict[Epoch, tuple[Element, Element]]:
        """Return each epoch's station and channel. They go by codes and start, since ObsPy skips faulty channels."""
        from obspy import UTCDateTime

        found = defaultdict(list)
        for network in self._xml.root.findall("Network"):
            for station in network.findall("Station"):
                for channel in station.findall("Channel"):
                    location = location_code(channel.get("locationCode", ""))
                    network_code, station_code, code = (e.get("code", "").strip() for e in (network, station, channel))
                    start = None
                    with suppress(TypeError, ValueError):  # ObsPy takes such a date for none.
                        start = time_of(UTCDateTime(channel.get("startDate", "")))
                    found[Codes(network_code, station_code, location, code), start].append((station, channel))
        return {epoch: found[epoch.codes, epoch.start].pop(0) for epoch in self.epochs}

    def serial_number(self, epoch: Epoch) -> str:
        """Return that of the epoch's sensor, or an empty text."""
        return self._elements[epoch][1].findtext("Sensor/SerialNumber", "").strip()

    def _setting_number(self, element: Element, value: float, error: float = 0.0) -> list[Edit]:
        """Return the edits for a new value. What the file said of the old one's error and method goes."""
        spelled = f"{error:.2g}" if error else None
        remarks = {"plusError": spelled, "minusError": spelled, "measurementMethod": None}
        return [self._xml.setting_text(element, exact(value + 0.0)), *self._xml.setting_attributes(element, remarks)]

    def _setting_root(self, element: Element, root: complex, error: complex) -> list[Edit]:
        return [
            *self._setting_number(_child(element, "Real"), root.real, error.real),
            *self._setting_number(_child(element, "Imaginary"), root.imag, error.imag),
        ]

    def _root_edits(
        self, elements: Sequence[Element], old: Sequence[complex], new: Sequence[complex], errors: Sequence[complex]
    ) -> Iterator[Edit]:
        """Yield the edits for a stage's poles or zeros, of which it may have gained or lost one."""
        for element, before, after, error in zip(elements, old, new, errors, strict=False):
            if complex(before) != complex(after):
                yield from self._setting_root(element, after, error)
        yield from map(self._xml.removing, elements[len(new) :])
        for place in range(len(old), len(new)):
            last = elements[-1]
            edits = self._setting_root(last, new[place], errors[place])
            if (number := last.get("number", "")).isdecimal():
                edits += self._xml.setting_attributes(last, {"number": str(int(number) + place + 1 - len(old))})
            yield self._xml.adding_after(last, self._xml.copy_of(last, edits))

    def _filter_edits(self, element: Element, old: Any, new: Any, errors: Mapping[complex, complex]) -> list[Edit]:
        (radians,) = in_radians(new, [1])
        pole_errors = [
            next((error / radians for known, error in errors.items() if cmath.isclose(known, pole, rel_tol=1e-6)), 0j)
            for pole in in_radians(new, new.poles)
        ]
        edits = [
            *self._root_edits(element.findall("Zero"), old.zeros, new.zeros, [0j] * len(new.zeros)),
            *self._root_edits(element.findall("Pole"), old.poles, new.poles, pole_errors),
        ]
        factor = element.find("NormalizationFactor")
        if new.normalization_factor != old.normalization_factor and factor is not None:
            edits += self._setting_number(factor, new.normalization_factor)
        return edits and edits + self._xml.setting_attributes(element, _NO_IDENTITY)

    def _response_edits(self, element: Element, revision: Revision) -> Iterator[Edit]:
        old, new = revision.epoch.instrument().original, revision.response
        yield from self._xml.setting_attributes(element, _NO_IDENTITY)
        if new.instrument_sensitivity and new.instrument_sensitivity.value != old.instrument_sensitivity.value:
            value = _child(element, "InstrumentSensitivity/Value")
            yield from self._setting_number(value, new.instrument_sensitivity.value)
        stages = [stage for stage in element.findall("Stage") if len(stage)]
        for stage, before, after in zip(stages, old.response_stages, new.response_stages, strict=False):
            edits = []
            if is_laplace(after):
                edits = self._filter_edits(_child(stage, "PolesZeros"), before, after, revision.errors)
            if after.stage_gain != before.stage_gain:
                edits += self._setting_number(_child(stage, "StageGain/Value"), after.stage_gain)
            if edits:
                yield from edits + self._xml.setting_attributes(stage, _NO_IDENTITY)

    def _orientation_edits(self, channel: Element, revision: Revision) -> Iterator[Edit]:
        dip = None if revision.dip is None else Estimate(revision.dip, 0.0)
        previous = _child(channel, "Depth")
        for name, angle in (("Azimuth", revision.azimuth), ("Dip", dip)):
            element = channel.find(name)
            if element is not None:
                previous = element
                yield from self._setting_number(element, *angle) if angle else ()
            elif angle:
                yield self._xml.adding_after(previous, self._xml.new_child(channel, name, exact(angle.value)))

    def _content_edits(self, channel: Element, revision: Revision) -> Iterator[Edit]:
        said = [comment.text for comment in channel.findall("Comment/Value")]
        following = next(child for child in channel if child.tag not in _BEFORE_COMMENTS)
        for text in map(printable, revision.comments):
            if text not in said:
                yield self._xml.adding_before(following, self._xml.new_child(channel, "Comment", text, "Value"))
        yield from self._orientation_edits(channel, revision)
        if revision.response:
            yield from self._response_edits(_child(channel, "Response"), revision)

    def _count_edits(self, station: Element, added: int) -> Iterator[Edit]:
        """Yield the edits for a station's counts of channels, if they count epochs. Some programs count codes."""
        epochs = len(station.findall("Channel"))
        elements = (station.find(name) for name in ("TotalNumberChannels", "SelectedNumberChannels"))
        counts = {e: int(e.text) for e in elements if e is not None and e.text and e.text.strip().isdecimal()}
        if epochs in counts.values():
            yield from (self._xml.setting_text(element, str(count + added)) for element, count in counts.items())

    def revised(self, revisions: Iterable[Revision]) -> bytes:
        """Return the file's content with those revisions, of which each is of another epoch."""
        xml = self._xml
        edits: list[Edit] = []
        added: Counter[Element] = Counter()
        for revision in revisions:
            station, channel = self._elements[revision.epoch]
            changes = list(self._content_edits(channel, revision))
            if not revision.begins_epoch:
                edits += changes
                continue
            changes += xml.setting_attributes(channel, {"startDate": short_iso(revision.since)})
            # What it says of available records is about the old epoch.
            changes += map(xml.removing, channel.findall("DataAvailability/*"))
            edits += xml.setting_attributes(channel, {"endDate": short_iso(revision.since)})
            edits.append(xml.adding_after(channel, xml.copy_of(channel, changes)))
            added[station] += 1
        for station, count in added.items():
            edits += self._count_edits(station, count)
        return xml.with_edits(edits)
