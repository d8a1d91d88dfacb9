"""Rotates a sensor's components by an angle, or to Z, N and E."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seisterm.core.channel_codes import default_orientation
from seisterm.core.components import horizontal_pair, is_horizontal, require_one_unit
from seisterm.core.errors import SeistermError
from seisterm.core.installations import by_installation, rejoined
from seisterm.core.names import about
from seisterm.core.picks import without_polarity
from seisterm.core.provenance import derived_from
from seisterm.core.text import listed
from seisterm.core.trace import Floats, Trace
from seisterm.features.time_domain.arithmetic import mixable
from seisterm.language.declaration import Effect
from seisterm.language.parameters import Lettered, Number
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_Direction = tuple[float | None, float | None]  # Azimuth and dip, in degrees.
_NO_WEIGHT = 1e-9  # What rounding leaves of a zero in an inverted matrix.


class _AngleOrZne(Number):
    def parse(self, text: str, scope: Scope) -> Any:
        return "zne" if text.lower() == "zne" else super().parse(text, scope)

    def spell(self, value: Any) -> str:
        return "zne" if value == "zne" else super().spell(value)

    def limits(self, targets: Lettered) -> str:
        return "degrees, or zne"


def _cosine_and_sine(degrees: float) -> tuple[float, float]:
    """Return the cosine and the sine, which are exact at right angles."""
    values = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (round(values[0]), round(values[1])) if degrees % 90 == 0 else values


def _by_angle(traces: Lettered, angle: float) -> tuple[Lettered, Floats, list[_Direction]]:
    pair = horizontal_pair(traces)
    cosine, sine = _cosine_and_sine(angle)
    directions: list[_Direction] = [
        (None if trace.azimuth is None else (trace.azimuth + angle) % 360, trace.dip) for trace in pair.values()
    ]
    return pair, np.array([[cosine, sine], [-sine, cosine]], np.float64), directions


def _to_zne(traces: Lettered) -> tuple[Lettered, Floats, list[_Direction]]:
    if len(traces) != 3 and not (len(traces) == 2 and all(map(is_horizontal, traces.values()))):
        raise SeistermError("rotate zne needs a sensor's three components, or its two horizontals; choose with on=")
    axes = {}
    for name, trace in traces.items():
        if trace.dip is None or (trace.azimuth is None and abs(trace.dip) != 90):
            raise SeistermError(f"{name}'s orientation is unknown; use metadata PATH, or set azimuth= dip= on={name}")
        north, east = _cosine_and_sine(trace.azimuth or 0)
        level, down = _cosine_and_sine(trace.dip)
        axes[name] = np.array([north * level, east * level, -down], np.float64)
    # The steepest becomes Z; of the others, the one anticlockwise from the other becomes N.
    order = sorted(axes, key=lambda name: abs(axes[name][2]))
    if np.cross(axes[order[0]], axes[order[1]])[2] < 0:
        order[:2] = order[1::-1]
    matrix = np.array([axes[name][: len(order)] for name in order])
    if abs(np.linalg.det(matrix)) < 0.1:
        raise SeistermError(f"{listed(traces, 'and')} do not point in independent directions; check azimuth and dip")
    directions = [default_orientation(code) for code in "NEZ"[: len(order)]]
    return {name: traces[name] for name in order}, np.asarray(np.linalg.inv(matrix), np.float64), directions


def _turned_id(trace: Trace, direction: _Direction, number: int) -> str:
    """Return the turned trace's id, since a channel code must not claim a direction that it no longer has."""
    named: Mapping[_Direction, str] = {default_orientation(code): code for code in "NEZ"}
    is_code = trace.id.count(".") == 3 and not trace.id.endswith(".")
    if is_code or default_orientation(trace.id) != (None, None):
        return trace.id[:-1] + named.get(direction, str(number))
    return trace.id


def _solved(traces: Lettered, angle: float | str) -> tuple[Lettered, Floats, list[_Direction]]:
    """Return the traces that take part, in order, the matrix from them to the results, and the results' directions."""
    return _to_zne(traces) if isinstance(angle, str) else _by_angle(traces, angle)


def _components(traces: Lettered, angle: float | str) -> Lettered:
    """Return the traces that take part, in the order that the orientation of their first epochs gives."""
    order, _, _ = _solved({name: by_installation(trace)[0] for name, trace in traces.items()}, angle)
    return {name: traces[name] for name in order}


def _turned(stretch: Lettered, angle: float | str, slots: Sequence[str]) -> Lettered:
    """Return the turned traces of a stretch with one orientation. They take the places of `slots`, in that order."""
    sources, matrix, directions = _solved(stretch, angle)
    turned = {}
    for number, (name, weights, direction) in enumerate(zip(slots, matrix, directions, strict=True), 1):
        trace = stretch[name]
        samples = np.zeros(len(trace.samples))
        for weight, source in zip(weights, sources.values(), strict=True):
            samples += weight * source.samples
        azimuth, dip = direction
        turned[name] = trace.with_samples(samples, id=_turned_id(trace, direction, number), azimuth=azimuth, dip=dip)
    return turned


def _contributors(stretches: Sequence[Lettered], angle: float | str, slot: int) -> set[str]:
    """Return the traces that go into the result in that place at any time. A turn about the vertical leaves it out."""
    names: set[str] = set()
    for stretch in stretches:
        sources, matrix, _ = _solved(stretch, angle)
        names.update(name for name, weight in zip(sources, matrix[slot], strict=True) if abs(weight) > _NO_WEIGHT)
    return names


@command(
    "rotate",
    _AngleOrZne("angle", "Clockwise turn of the axes", least=-360, most=360),
    menu="Time Domain > Rotate",
    example="rotate 30",
    effect=Effect("rotate {angle}", response="kept", changes=("name", "times", "orientation", "picks")),
)
def rotate(context: Context, angle: float | str) -> Workspace:
    """Turn two horizontals clockwise, or three components to Z, N and E.

    `x1 = N·cos θ + E·sin θ` and `x2 = −N·sin θ + E·cos θ`; a selected vertical is left alone. `zne` solves from the
    azimuths and dips, which need not be orthogonal. Azimuths and the channel codes' last letters follow, and the result
    covers the time that the traces share. Unlike responses are made alike first, samples that lie apart are
    interpolated, and each time is turned by the orientation of its own epoch.
    """
    chosen = _components(context.lettered, angle)
    require_one_unit(chosen)
    context.expect_one_station(chosen)
    memory.require(sum(len(trace.samples) for trace in chosen.values()), "cut first", bytes_each=16)
    shared, stretches = mixable(context, context.loaded(chosen))
    if any(len(shared[name].samples) < len(trace.samples) for name, trace in chosen.items()):
        context.say(f"{listed(chosen, 'and')} are cut to the time that they share")
    turned = [_turned(stretch, angle, list(chosen)) for stretch in stretches]
    results = []
    for slot, (name, whole) in enumerate(shared.items()):
        trace = rejoined(whole, [stretch[name] for stretch in turned])
        pairs = zip(turned, stretches, strict=True)
        has_polarity = any(pick.polarity for pick in trace.catalogue)
        if has_polarity and not all(np.array_equal(new[name].samples, old[name].samples) for new, old in pairs):
            alone = f"{name} now points elsewhere, so its picks lose their polarity"
            context.say(about(name, "turned, so the picks lose their polarity", alone=alone))
            trace = replace(trace, catalogue=without_polarity(trace.catalogue))
        weighted = _contributors(stretches, angle, slot)
        results.append(derived_from(trace, shared.values(), [shared[each] for each in shared if each in weighted]))
    return context.workspace.replacing(results)
