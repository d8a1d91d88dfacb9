"""Adds automatic picks where an STA/LTA trigger switches on."""

from dataclasses import replace

import numpy as np

from seisterm.core.errors import ParameterError
from seisterm.core.picks import Pick
from seisterm.core.spelling import narrowing
from seisterm.core.text import counted, exact
from seisterm.core.time import SECOND
from seisterm.core.trace import Trace
from seisterm.dsp.filters import ViewFilter
from seisterm.features.picks.method.onsets import Trigger, onsets
from seisterm.features.picks.picking import CHANGES_PICKS, require_forward_time, require_free_name
from seisterm.features.picks.suitability import trigger_matches
from seisterm.features.time_domain.envelopes import LTA, STA, require_longer_lta
from seisterm.features.view.view_filter import (
    THROUGH_FILTER,
    Corners,
    as_shown,
    filter_in_force,
    filter_texts,
    filter_words,
)
from seisterm.language.parameters import Number, PickName
from seisterm.language.registry import command
from seisterm.runtime import memory
from seisterm.session.context import Context, Edit


def _onset_times(trace: Trace, span: slice, settings: Trigger, band: ViewFilter | None) -> list[int]:
    """Return the onsets in the span. Earlier samples fill the long average, and later ones help to place an onset."""
    wider = slice(max(span.start - 2 * settings.long, 0), min(span.stop + settings.short, len(trace.samples)))
    memory.require(wider.stop - wider.start, narrowing(), bytes_each=48)
    first = trace.time_of(span.start)
    last = trace.time_of(span.stop - 1)
    shown = as_shown(trace, wider, band)
    times = shown.times(onsets(shown, settings)).tolist()
    return [time for time in times if first <= time <= last]


def _apart_from(times: list[int], known: list[int], least: float) -> list[int]:
    if not known:
        return times
    places = np.searchsorted(known, times).tolist()
    neighbours = (known[max(place - 1, 0) : place + 1] for place in places)
    return [time for time, near in zip(times, neighbours, strict=True) if all(abs(time - t) > least for t in near)]


@command(
    "trigger",
    STA,
    LTA,
    Number("on-at", "The ratio that switches it on", above=1),
    Number("off-at", "The ratio below which it is ready again", aliases=("off",), above=0),
    PickName("name", "For the picks", "P", positional=False),
    *THROUGH_FILTER,
    menu="Quake > Picks > Trigger",
    example="trigger 0.5 10 3 1",
    effect=CHANGES_PICKS,
    window="view",
    suits=trigger_matches,
)
def trigger(
    context: Context,
    sta: float,
    lta: float,
    on_at: float,
    off_at: float,
    name: str,
    filter: Corners,
    order: int | None,
    zerophase: bool | None,
) -> Edit:
    """Add a pick wherever the STA/LTA ratio switches on.

    It reads what is shown: the samples through the view filter, which the history then spells. The ratio is that of
    `stalta`, after a two-pole high-pass at 1/(2·STA). During the first LTA seconds it is taken over the samples that
    exist, and the energy must also rise to 3·ON-AT times that before. Each pick is then moved back to the least of
    Akaike's information criterion in the 4·STA before it. None is added within STA of a pick of that name.
    """
    band = filter_in_force(context, filter, order, zerophase)
    require_free_name(name)
    require_longer_lta(sta, lta)
    if off_at > on_at:
        raise ParameterError("off-at", f"it must switch off at or below {exact(on_at)}, where it switches on")
    if on_at >= lta / sta:
        raise ParameterError("on-at", f"the ratio cannot pass LTA/STA, which is {lta / sta:.3g}; lengthen LTA")

    def apply(trace: Trace) -> Trace:
        require_forward_time(context, trace)
        most = len(trace.samples) + 1
        settings = Trigger(min(round(sta * trace.rate), most), min(round(lta * trace.rate), most), on_at, off_at)
        times = _onset_times(trace, context.span(trace), settings, band)
        namesakes = trace.picks_named(name)
        times = _apart_from(times, [pick.time for pick in namesakes], sta * SECOND)
        added = (Pick(namesakes[0].name if namesakes else name, time, automatic=True) for time in times)
        return replace(trace, catalogue=(*trace.catalogue, *added))

    workspace = context.each_as_it_is(apply)
    before = sum(len(trace.catalogue) for trace in context.workspace.traces)
    after = sum(len(trace.catalogue) for trace in workspace.traces)
    read = f", reading {filter_words(band)}" if band else ""
    if after > before:
        context.say(f"Added {counted(after - before, 'pick')} {name}{read}")
    else:
        context.say(f"No new onset lifts the ratio above {exact(on_at)}{read}")
    return Edit(workspace, context.view, {**context.texts, **filter_texts(band)} if band else None)
