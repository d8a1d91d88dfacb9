"""Finds the epochs that a measurement goes into: its own channel's, and those of the same sensor's other streams."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from seisterm.core.channel_codes import component_of
from seisterm.core.errors import SeistermError
from seisterm.core.time import date
from seisterm.features.visit.revised_response import Stages
from seisterm.io.metadata.epochs import Codes, Epoch
from seisterm.io.metadata.measurements import Measurement
from seisterm.io.metadata.station_file import StationFile


class Target(NamedTuple):
    file: StationFile
    epoch: Epoch

    @property
    def id(self) -> str:
        return str(self.epoch.codes)

    def holds_at(self, time: int) -> bool:
        return self.epoch.since <= time and (self.epoch.end is None or time < self.epoch.end)


class Streams(NamedTuple):
    measured: Target
    others: Sequence[Target]  # They share its sensor.
    unlike: Sequence[Target]  # By their codes they should, but their sensor is described otherwise.
    later: Sequence[Target]  # The measured channel's later epochs with the same sensor.


class Targets:
    """Holds all epochs of some files."""

    def __init__(self, files: Sequence[StationFile]) -> None:
        self._all = [Target(file, epoch) for file in files for epoch in file.epochs]
        self.stages = cache(lambda target: Stages(target.epoch.instrument()))

    def _share_sensor(self, first: Target, second: Target) -> bool:
        if len({each.file.serial_number(each.epoch) for each in (first, second)} - {""}) > 1:
            return False
        described = []
        for each in (first, second):
            with suppress(SeistermError):
                described.append(self.stages(each))
        if len(described) < 2:
            return not described  # Streams without stages can still share an orientation.
        return first == second or described[0].has_sensor_of(described[1])

    def _only_one(self, own: Sequence[Target], time: int) -> Target:
        current = [each for each in own if each.holds_at(time)]
        if not current:
            raise SeistermError(f"the metadata has no epoch on {date(time)}")
        if not all(self._share_sensor(current[0], each) for each in current):
            raise SeistermError(f"epochs overlap on {date(time)}, and differ")
        return current[0]

    def streams_of(self, measurement: Measurement, since: int) -> Streams:
        """Return the epochs in force at the test, or at `since` if that is later. Refuse if there is none to change."""
        codes = Codes.of(measurement.id)
        own = [each for each in self._all if codes and each.epoch.is_for(codes)]
        if not own:
            raise SeistermError("the metadata has no such channel")
        tested_at = since
        if measurement.start is not None and measurement.end is not None:
            tested_at = (measurement.start + measurement.end) // 2
        time = max(since, tested_at)
        measured = self._only_one(own, time)
        if not self._share_sensor(self._only_one(own, tested_at), measured):
            raise SeistermError(f"the metadata has another sensor on {date(time)}")
        component = component_of(measurement.id)
        sisters = [each for each in self._all if component_of(each.id) == component and each != measured]
        alike = [each for each in sisters if self._share_sensor(measured, each)]
        return Streams(
            measured,
            others=[each for each in alike if each.holds_at(time)],
            unlike=[each for each in sisters if each.holds_at(time) and each not in alike],
            later=[each for each in alike if each in own and each.epoch.since > time],
        )
