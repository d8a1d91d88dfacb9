"""H/V: the ratio of horizontal to vertical noise."""

from pathlib import Path
from typing import Any

import numpy as np

from seisterm.commands.analysis import Analysis, Page
from seisterm.commands.components import horizontal_pair, is_vertical
from seisterm.commands.context import Context
from seisterm.commands.correcting import CORRECTED, corrections
from seisterm.commands.parameters import OUT, OVERWRITE, Flag, Frequency, Integer, Length, LengthOf, Number
from seisterm.commands.registry import command
from seisterm.commands.reports import Report, Table
from seisterm.commands.spectra.sectioning import FREQUENCY, frequencies_of, paired, section_words, sections_of
from seisterm.core import memory
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.text import brief, counted
from seisterm.core.trace import Trace, floats
from seisterm.dsp import site_response, spectra
from seisterm.plot.charts import Axis, Chart, Curve, Note

_TRANSIENT = 4.0


def _components(context: Context) -> dict[str, Trace]:
    verticals = {name: trace for name, trace in context.lettered.items() if is_vertical(trace)}
    if len(verticals) != 1 or len(context.targets) != 3:
        there = f"{counted(len(context.targets), 'trace')} with {counted(len(verticals), 'vertical')}"
        raise SeistermError(
            f"hv needs one vertical and two horizontal components, not {there}; open the missing one, "
            "choose three with on=, or name the vertical with `set dip=-90 on=A`"
        )
    return verticals | horizontal_pair(context.lettered)


@command(
    "hv",
    LengthOf("length", "Of each section", Length(60, True), least=16),
    Number("smoothing", "The Konno-Ohmachi bandwidth; less is smoother", 40, least=1, most=1000),
    Frequency("fmin", "The lowest frequency", 0.2),
    Frequency("fmax", "The highest frequency", 20),
    Integer("points", "Frequencies, evenly on a log axis", 256, least=3, most=20_000),
    Flag("reject", "Leave out sections with transients", False),
    CORRECTED,
    OUT,
    OVERWRITE,
    menu="Spectra > H/V Ratio",
    window="view",
)
def hv(
    context: Context, length: Length, fmin: float, fmax: float, out: Path | None, overwrite: bool, **options: Any
) -> Report:
    """Horizontal-to-vertical ratio of noise, with f0 and the SESAME criteria.

    For each section, without overlap: linear detrend, Tukey 0.1, then `√((N²+E²)/2)` and Z, each smoothed, are divided.
    `hv` is the geometric mean of the sections, and `low` and `high` lie one standard deviation of the logarithm away.
    f0 is the mean's highest peak. A transient is a second whose mean magnitude is over 4 times the typical section's.
    Columns: `frequency_hz`, `hv`, `low`, `high`.
    """
    from scipy import signal

    traces = paired(context, {name: context.windowed(trace) for name, trace in _components(context).items()})
    found, first = corrections(context, traces, options["corrected"]), next(iter(traces.values()))
    if len({correction.unit for correction in found.values()}) > 1:
        raise SeistermError("the three components must be in one unit; attach a response to all, or add corrected=no")
    parts, rejected = sections_of(context, "the record", first, length, 0), 0
    seconds = parts.length / first.rate
    if not 1 / seconds <= fmin < fmax:
        raise ParameterError(
            "fmin", f"fmin must be below fmax, and at least one cycle a section, {brief(1 / seconds)} Hz"
        )
    if options["reject"]:
        calm = ~np.any(
            [site_response.transients(t.samples, parts, t.rate, _TRANSIENT) for t in traces.values()], axis=0
        )
        parts, rejected = parts._replace(firsts=parts.firsts[calm], numbers=parts.numbers[calm]), int((~calm).sum())
        if not calm.any():
            raise ParameterError("reject", "every section holds a transient; lower length=, or use reject=no")
    memory.require(len(parts.firsts) * (3 * parts.length + 4 * options["points"]), "zoom in, or lower points=")
    frequencies, centres = frequencies_of(parts.length, first.rate), floats(np.geomspace(fmin, fmax, options["points"]))
    taper = signal.windows.tukey(parts.length, 0.1)
    vertical, one, other = (
        np.vstack([np.abs(batch[:, 1:]) for batch in spectra.transforms(trace.samples, parts, taper, "linear")])
        / found[name].gain(frequencies)
        for name, trace in traces.items()
    )
    above, below = (
        site_response.konno_ohmachi(frequencies, np.nan_to_num(amplitudes), centres, options["smoothing"])
        for amplitudes in (np.hypot(one, other) / np.sqrt(2), vertical)
    )
    if not (above.all() and below.all()):
        raise SeistermError("a component is flat in some section; zoom to a part where all three move")
    logs = np.log(above / below)
    mean, factor = np.exp(logs.mean(axis=0)), np.exp(logs.std(axis=0, ddof=int(len(logs) > 1)))
    summary: dict[str, Any] = {
        "f0": None,
        "peak": None,
        "sesame": [],
        "sections": len(logs),
        "skipped": parts.skipped,
        "rejected": rejected,
    }
    fact, notes, details = "No peak from fmin to fmax", [], None
    if (peak := site_response.highest_peak(mean)) is not None:
        criteria = site_response.sesame(centres, above / below, mean, factor, peak, seconds)
        met = {group: sum(c.met for c in criteria if c.group == group) for group in ("reliable", "clear")}
        summary |= {"f0": centres[peak], "peak": mean[peak], "sesame": [c._asdict() for c in criteria]}
        summary |= {"reliable": met["reliable"] == 3, "clear": met["clear"] >= 5}
        verdicts = (
            f"{'' if summary[group] else 'not '}{group} ({met[group]}/{of})"
            for group, of in (("reliable", 3), ("clear", 6))
        )
        fact = f"f0 {brief(centres[peak], 3)} Hz, peak {brief(mean[peak], 3)}; SESAME: {', '.join(verdicts)}"
        notes = [Note(float(centres[peak]), float(mean[peak]), f"f0 {brief(centres[peak], 3)} Hz")]
        details = Table(
            "SESAME", ("SESAME", "met", "criterion"), [(c.group, "yes" if c.met else "no", c.words) for c in criteria]
        )
    columns = {"frequency_hz": centres, "hv": mean, "low": mean / factor, "high": mean * factor}
    curves = [
        Curve("", centres, mean),
        Curve("±1σ", centres, columns["low"], "guide"),
        Curve("", centres, columns["high"], "guide"),
    ]
    method = [f"{section_words(first, parts)}, {rejected} rejected; Konno-Ohmachi {options['smoothing']:g}"]
    method += [found[name].words(name, trace) for name, trace in traces.items()]
    pages = [Page("H/V", [Chart(FREQUENCY, Axis("H/V", log=True), curves, notes)])]
    return context.export(Analysis("H/V ratio", pages, columns, [fact], method, summary, details), out, overwrite)
