"""Rotate."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from seisterm.core.common_time import in_common
from seisterm.core.components import horizontal_pair, is_horizontal, require_one_unit
from seisterm.core.errors import SeistermError
from seisterm.core.picks import without_polarity
from seisterm.core.provenance import drawing_on
from seisterm.core.response import Response, responses_agree
from seisterm.core.text import listed
from seisterm.core.trace import Floats, Trace, default_orientation
from seisterm.language.effects import Effect
from seisterm.language.parameters import Lettered, Number
from seisterm.language.registry import command
from seisterm.language.scope import Scope
from seisterm.runtime import memory
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_Direction = tuple[float | None, float | None]


class _AngleOrZne(Number):
    def parse(self, text: str, scope: Scope) -> Any:
        return "zne" if text.lower() == "zne" else super().parse(text, scope)

    def spell(self, value: Any) -> str:
        return "zne" if value == "zne" else super().spell(value)

    def limits(self, targets: Lettered) -> str:
        return "degrees, or zne"


def _cosine_and_sine(degrees: float) -> tuple[float, float]:
    """Exact at right angles."""
    values = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (round(values[0]), round(values[1])) if degrees % 90 == 0 else values


def _by_angle(traces: Lettered, angle: float) -> tuple[Lettered, Floats, list[_Direction]]:
    pair, (cosine, sine) = horizontal_pair(traces), _cosine_and_sine(angle)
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
        (north, east), (level, down) = _cosine_and_sine(trace.azimuth or 0), _cosine_and_sine(trace.dip)
        axes[name] = np.array([north * level, east * level, -down], np.float64)
    # The steepest becomes Z; of the others, the one anticlockwise from its fellow becomes N.
    order = sorted(axes, key=lambda name: abs(axes[name][2]))
    if np.cross(axes[order[0]], axes[order[1]])[2] < 0:
        order[:2] = order[1::-1]
    matrix = np.array([axes[name][: len(order)] for name in order])
    if abs(np.linalg.det(matrix)) < 0.1:
        raise SeistermError(f"{listed(traces, 'and')} do not point in independent directions; check azimuth and dip")
    directions = [default_orientation(code) for code in "NEZ"[: len(order)]]
    return {name: traces[name] for name in order}, np.asarray(np.linalg.inv(matrix), np.float64), directions


def _mixed_responses(traces: Lettered) -> str:
    """A warning, unless they all have the same response or none."""
    first, *others = traces.values()
    if all(responses_agree(first.response, other.response, first.rate) for other in others):
        return ""
    return f"{listed(traces, 'and')} have different responses, which `rotate` mixes; undo, and `correct` first"


def _renamed(trace: Trace, direction: _Direction, number: int) -> str:
    """A channel code must not claim a direction that it no longer has."""
    named: Mapping[_Direction, str] = {default_orientation(code): code for code in "NEZ"}
    is_code = trace.id.count(".") == 3 and not trace.id.endswith(".")
    if is_code or default_orientation(trace.id) != (None, None):
        return trace.id[:-1] + named.get(direction, str(number))
    return trace.id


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
    covers the time that the traces share.
    """
    chosen = context.lettered
    traces, matrix, directions = _to_zne(chosen) if isinstance(angle, str) else _by_angle(chosen, angle)
    require_one_unit(traces)
    traces = context.loaded(traces)
    mixed = _mixed_responses(traces)
    if mixed:
        context.warn(mixed)
    context.expect_one_station(traces)
    memory.require(sum(len(trace.samples) for trace in traces.values()), "cut first", bytes_each=16)
    shared = list(in_common(traces, context.warn).values())
    if any(len(part.samples) < len(trace.samples) for part, trace in zip(shared, traces.values(), strict=True)):
        context.warn(f"{listed(traces, 'and')} are cut to the time that they share")
    # Each result holds some of every component, so it inherits the doubts about all of them.
    carried = [text for trace in shared if trace.response for text in trace.response.warnings] + [mixed] * bool(mixed)
    turned = []
    for number, (trace, weights, direction) in enumerate(zip(shared, matrix, directions, strict=True), 1):
        samples = np.zeros(len(trace.samples))
        for weight, source in zip(weights, shared, strict=True):
            samples += weight * source.samples
        name = _renamed(trace, direction, number)
        response = trace.response and reduce(Response.upset, carried, trace.response)
        azimuth, dip = direction
        trace = trace.with_samples(samples, id=name, azimuth=azimuth, dip=dip, response=response)
        if (weights != np.eye(len(weights))[number - 1]).any() and any(pick.polarity for pick in trace.catalogue):
            context.warn(f"{context.letter(trace)} now points elsewhere, so its picks lose their polarity")
            trace = replace(trace, catalogue=without_polarity(trace.catalogue))
        turned.append(drawing_on(trace, shared))
    return context.workspace.replacing(turned)
