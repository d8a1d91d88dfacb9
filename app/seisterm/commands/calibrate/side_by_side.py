"""compare."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from seisterm.calibration import comparison
from seisterm.commands.analysis import Page
from seisterm.commands.calibrate.sensor_fit import SensorFit, cross_spectra
from seisterm.commands.calibrate.step_parameters import DAMPING, NOMINAL, PERIOD
from seisterm.commands.context import Context
from seisterm.commands.correcting import Correction
from seisterm.commands.parameters import OUT, OVERWRITE, Length, Letter, Number, Numbers
from seisterm.commands.registry import command
from seisterm.commands.reports import Report
from seisterm.commands.spectra.sectioning import FREQUENCY, paired, section_words, sections_of
from seisterm.core import memory, units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import Complexes, Sensor
from seisterm.core.text import brief, with_uncertainty
from seisterm.core.trace import Floats, Trace
from seisterm.dsp import filters
from seisterm.plot.charts import Axis, Chart, Curve

_FEWEST_SECTIONS = 8
_LONGEST_SECTION = 200.0  # Seconds.


def _reference_gain(
    name: str, reference: Trace, unknown: Trace, frequencies: Floats, options: dict[str, Any]
) -> tuple[Complexes, str]:
    """What turns the ratio of the samples into the unknown sensor's gain, and that gain's output unit."""
    own, theirs = options["microvolts"], options["reference_microvolts"]
    if reference.response and options["gain"] is None:
        gain = Correction.of(name, reference, True, units.VELOCITY).transfer(frequencies)
        return (gain * own * 1e-6, units.VOLTS) if own and unknown.unit == units.COUNTS else (gain, unknown.unit)
    if options["gain"] is None:
        raise ParameterError("gain", f"compare needs the reference's gain in V/(m/s), or a response attached to {name}")
    volts = [
        1.0 if trace.unit == units.VOLTS else step and step * 1e-6
        for trace, step in ((unknown, own), (reference, theirs))
    ]
    if volts.count(None) == 1 or (None in volts and unknown.unit != reference.unit):
        raise ParameterError(
            "microvolts", "for different digitizers or units, give both microvolts and reference-microvolts"
        )
    return np.full(len(frequencies), options["gain"] * (volts[0] or 1) / (volts[1] or 1), np.complex128), units.VOLTS


def _signals(reference: Trace, unknown: Trace, found: comparison.Comparison, ratio: float) -> list[Trace]:
    """Both in the band used, the reference scaled and delayed as the fit says."""
    sections = filters.butterworth(
        "bandpass", (found.band[0], min(found.band[1], 0.45 * reference.rate)), 4, reference.rate
    )

    def passed(samples: np.ndarray) -> Floats:
        return filters.apply_sections(sections, samples - samples.mean(), zerophase=True)

    def delayed(samples: np.ndarray) -> Floats:
        shift = np.exp(-2j * np.pi * np.fft.rfftfreq(len(samples), 1 / reference.rate) * found.delay)
        return np.fft.irfft(np.fft.rfft(passed(samples)) * shift, len(samples)) * ratio * found.polarity

    observed, modelled = unknown.map_segments(passed).samples, reference.map_segments(delayed).samples
    named = (("observed", observed), ("modelled from the reference", modelled), ("residual", observed - modelled))
    return [unknown.with_samples(samples, id=name) for name, samples in named]


@command(
    "compare",
    Letter("reference", "The sensor that is known", usually=0),
    Letter("unknown", "The one beside it", usually=1),
    Number("gain", "The reference's generator constant, if it has no response attached", None, unit="V/(m/s)", above=0),
    Numbers("band", "F1,F2; the flattest coherent decade if left out", None, unit="Hz", above=0),
    replace(PERIOD, help="The unknown's free period, to take out its roll-off"),
    replace(DAMPING, help="The unknown's damping"),
    Number("microvolts", "The unknown's digitizer, if the two differ", None, unit="µV/count", above=0),
    Number("reference-microvolts", "The reference's digitizer", None, unit="µV/count", above=0),
    NOMINAL,
    OUT,
    OVERWRITE,
    menu="Calibrate > Side by Side",
    window="view",
    targets=False,
)
def compare(
    context: Context, reference: str, unknown: str, out: Path | None, overwrite: bool, **options: Any
) -> Report:
    """Generator constant and polarity against a known sensor beside it.

    The ratio of the two spectra is averaged where their coherence is 0.9 or more. With `period` and `damping`, the
    unknown sensor's roll-off is taken out first. A positive delay means that the unknown lags.
    """
    band = options["band"]
    if reference == unknown:
        raise ParameterError("unknown", "compare needs two different traces")
    if (options["period"] is None) != (options["damping"] is None):
        raise ParameterError("damping", "give the unknown sensor's period and damping together, or neither")
    known, other = paired(
        context, {name: context.windowed(context.workspace.find(name)) for name in (reference, unknown)}
    ).values()
    if band and not (len(band) == 2 and band[0] < band[1] <= known.nyquist):
        raise ParameterError(
            "band", f"the band is two rising frequencies, up to the Nyquist frequency, {brief(known.nyquist)} Hz"
        )
    memory.require(len(known.samples), "zoom in, or decimate both", bytes_each=80)
    length = 2 ** int(
        np.log2(max(min(int(np.diff(known.offsets).max()) / 8, max(_LONGEST_SECTION * known.rate, 1024)), 32))
    )
    parts = sections_of(context, "the record", known, Length(length), 0.5)
    if len(parts.firsts) < _FEWEST_SECTIONS:
        raise SeistermError("the two records share too little time to judge their coherence; record for some minutes")
    frequencies, ratio, coherence = cross_spectra(known, other, parts)
    gain, output = _reference_gain(reference, known, other, frequencies, options)
    transfer = (
        ratio
        * gain
        / (Sensor(options["period"], options["damping"], 1).response.at(frequencies) if options["period"] else 1)
    )
    found = comparison.compare(frequencies, transfer, coherence, band)
    deviation = 100 * (found.gain / options["nominal"] - 1) if options["nominal"] else None
    if found.polarity < 0:
        context.warn(f"{unknown} is reversed against {reference}: its polarity, wiring or orientation is the other way")
    if found.slope > 0.05 or found.phase_error > 20:
        context.warn(
            f"the two responses differ in shape by {found.slope:.0%} and {found.phase_error:.0f}° in the band; "
            "choose a flatter one, or give period and damping"
        )
    facts = [
        f"G = {with_uncertainty(found.gain, found.uncertainty)} {output}/(m/s)   "
        f"polarity {'normal' if found.polarity > 0 else 'REVERSED'}"
        + ("" if deviation is None else f"   {deviation:+.2f}% from nominal"),
        f"{brief(found.band[0], 3)} to {brief(found.band[1], 3)} Hz, coherence {found.coherence:.3f}, "
        f"delay {brief(1000 * found.delay, 3)} ms",
    ]
    columns = {
        "frequency_hz": frequencies,
        "gain": np.abs(transfer),
        "phase_deg": np.degrees(np.angle(transfer * found.polarity)),
        "coherence": coherence,
    }
    level = Curve("G in the band", np.array(found.band), np.full(2, found.gain), "guide")
    amplitude = Chart(
        FREQUENCY,
        Axis("gain", f"{output}/(m/s)", limits=(0, 1.6 * found.gain)),
        [Curve("", frequencies, columns["gain"]), level],
    )
    alike = Chart(FREQUENCY, Axis("coherence", limits=(0, 1)), [Curve("", frequencies, coherence)])
    phase = Chart(FREQUENCY, Axis("phase", "°", limits=(-180, 180)), [Curve("", frequencies, columns["phase_deg"])])
    summary = {
        "generator_constant": found.gain,
        "uncertainty": found.uncertainty,
        "polarity": found.polarity,
        "delay": found.delay,
    }
    summary |= {"coherence": found.coherence}
    method = [
        f"{other.id} against {known.id}; {section_words(known, parts)}",
        "The ± is a 95% interval, without the reference's own error",
    ]
    constants = {name: options[name] for name in ("period", "damping", "microvolts") if options[name]} | (
        {"gain": found.gain} if output == units.VOLTS else {}
    )
    signals = _signals(known, other, found, float(np.median(np.abs(ratio[found.used]))))
    pages = [Page("gain and coherence", [amplitude, alike]), Page("gain and phase", [amplitude, phase])]
    findings = summary | {"band": found.band, "unit": f"{output}/(m/s)", "deviation_percent": deviation}
    return context.export(
        SensorFit("Side by side", pages, columns, facts, method, findings, None, constants, signals, [known, other]),
        out,
        overwrite,
    )
