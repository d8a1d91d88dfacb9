"""Declares `sine-response`, which measures a sensor's ratio and phase at each steady tone in its coil's signal."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from seisterm.core import units
from seisterm.core.response import Complexes
from seisterm.core.spelling import narrowing
from seisterm.core.text import brief, some_of
from seisterm.core.time import SECOND, iso
from seisterm.core.trace import Floats, Segment, Trace, floats
from seisterm.core.true_times import true_interval
from seisterm.features.coil.checks import tone_checks
from seisterm.features.coil.method.tone_response import Answer, SwappedError, Wave, measure_tones, running_ratios
from seisterm.features.coil.pairing import input_and_output
from seisterm.features.coil.records import coil_model, coil_records, in_either_order
from seisterm.features.coil.suitability import for_sine_response
from seisterm.features.coil.wording import FINEST_PHASE, ratio_and_phase, tones_headline
from seisterm.features.corrections import correction_for
from seisterm.features.responses.nominal import TOLERANCES, Tolerances, verdict_with, with_doubt
from seisterm.features.responses.sensor_fit import SensorFit
from seisterm.language.declaration import Subcommand
from seisterm.language.parameters import OUT, OVERWRITE, Letter
from seisterm.language.registry import command
from seisterm.results.analysis import Page, ResultTimes
from seisterm.results.charts import PERIOD, Axis, Chart, Curve
from seisterm.results.checks import Check
from seisterm.results.reports import Report, Table, Verdict
from seisterm.runtime import memory
from seisterm.session.context import Context


class _Prediction(NamedTuple):
    """Holds the attached response to acceleration, scaled to the tones, since the coil's constant is unknown."""

    at_tones: Complexes
    periods: Floats
    curve: Complexes


def _period_limits(answers: Sequence[Answer]) -> tuple[float, float]:
    periods = [answer.period for answer in answers]
    return min(periods) / 2, max(periods) * 2


def _measure(context: Context, name: str, coil: Trace, output: Trace) -> list[Answer]:
    """Return the answer to each tone, and say what is left out or distorted. `name` is the coil's letter."""
    memory.require(len(coil.samples) + len(output.samples), narrowing(), bytes_each=80)
    answers, remarks, others = measure_tones(coil, output)
    context.warn(*(f"{remark}, so it is left out" for remark in remarks))
    if others:
        spans = some_of(list(map(ResultTimes.of(coil, context.workspace.start).span, others)), 3)
        context.say(f"Left out: {name} moves, but holds no steady tone, from {spans}")
    for answer in answers:
        if answer.harmonics and answer.harmonics.of_sensor:
            context.warn(
                f"the output has {answer.harmonics.output:.1%} of harmonics at {brief(answer.period)} s, so its "
                "intervals are wider; repeat with a weaker signal"
            )
    return answers


def _prediction(context: Context, name: str, output: Trace, answers: Sequence[Answer]) -> _Prediction | None:
    """Return what the output's response predicts, or None if it has none."""
    if not output.response:
        return None
    from_roots = coil_model(context, name, output)
    model = from_roots or correction_for(context, name, output, True, units.ACCELERATION).transfer
    at_tones = model(1 / floats([answer.period for answer in answers]))
    departures = np.array([answer.transfer for answer in answers]) / at_tones
    scale = float(np.exp(np.median(np.log(np.abs(departures)))))
    if np.median(np.cos(np.angle(departures))) < 0:
        context.say("The output is opposed to the input, as the coil's wiring allows; the prediction is turned by 180°")
        scale = -scale
    low, high = _period_limits(answers)
    periods = floats(np.geomspace(max(low, 2.2 / output.rate), high, 200))
    return _Prediction(scale * at_tones, periods, scale * model(1 / periods))


def _columns(answers: Sequence[Answer], prediction: _Prediction | None) -> dict[str, Floats]:
    transfers = np.array([answer.transfer for answer in answers])
    errors = floats([answer.error for answer in answers])
    predicted = prediction.at_tones if prediction else np.full(len(answers), complex(np.nan, np.nan))
    return {
        "period": floats([answer.period for answer in answers]),
        "ratio": np.abs(transfers),
        "phase": np.degrees(np.angle(transfers)),
        "ratio_uncertainty": errors * np.abs(transfers),
        "phase_uncertainty": np.degrees(errors),
        "predicted_ratio": np.abs(predicted),
        "predicted_phase": np.degrees(np.angle(predicted)),
        "distortion": floats([answer.harmonics.output if answer.harmonics else np.nan for answer in answers]),
        "cycles": floats([answer.cycles for answer in answers]),
    }


def _table(answers: Sequence[Answer], prediction: _Prediction | None) -> Table:
    headings = ["period, s", "ratio", "phase, °", "cycles", "harmonics"]
    rows = []
    for answer in answers:
        ratio, phase = ratio_and_phase(answer)
        distortion = f"{answer.harmonics.output:.2%}" if answer.harmonics else "-"
        rows.append([brief(answer.period), ratio.words(), phase.words(FINEST_PHASE), str(answer.cycles), distortion])
    if prediction:
        headings += ["predicted ratio", "and phase"]
        for row, predicted in zip(rows, prediction.at_tones, strict=True):
            row += [brief(abs(predicted)), f"{np.degrees(np.angle(predicted)):.1f}"]
    return Table("", headings, rows)


def _own_verdict(answers: Sequence[Answer], checks: Sequence[Check]) -> Verdict | None:
    if any(answer.harmonics and answer.harmonics.of_sensor for answer in answers):
        return Verdict("distorted output", "warn")
    return Verdict("matches its response", "ok") if any(check.verdict == "ok" for check in checks) else None


def _prediction_facts(answers: Sequence[Answer], prediction: _Prediction | None) -> list[str]:
    if prediction is None:
        return []
    departures = np.array([answer.transfer for answer in answers]) / prediction.at_tones
    size = f"{np.abs(np.abs(departures) - 1).max():.1%} and " if len(answers) > 1 else ""
    return [f"Off the attached response by up to {size}{np.abs(np.angle(departures, deg=True)).max():.1f}°"]


def _response_page(answers: Sequence[Answer], columns: dict[str, Floats], prediction: _Prediction | None) -> Page:
    order = np.argsort(columns["period"])
    ratio = [Curve("measured", columns["period"][order], columns["ratio"][order], "points")]
    phase = [Curve("measured", columns["period"][order], columns["phase"][order], "points")]
    if prediction:
        ratio.append(Curve("predicted", prediction.periods, np.abs(prediction.curve), "guide"))
        phase.append(Curve("predicted", prediction.periods, np.degrees(np.angle(prediction.curve)), "guide"))
    x = PERIOD._replace(limits=_period_limits(answers))
    return Page("tones", [Chart(x, Axis("ratio", log=True), ratio), Chart(x, Axis("phase", "°"), phase)])


def _wave_and_sine(answer: Answer, output: Trace) -> tuple[Wave, Floats]:
    """Return the output during a tone, and the sine that was fitted to it, at the level of its last cycles."""
    wave = Wave.of(output, answer.tone)
    used = Wave.of(output, answer.used)
    (amplitude,) = used.amplitudes(answer.cycles * answer.period, [answer.cycles])
    seconds = wave.seconds - (answer.used[0] - answer.tone[0]) / SECOND
    return wave, (amplitude * np.exp(2j * np.pi * seconds / answer.period)).real + used.values.mean()


def _settling_page(answers: Sequence[Answer], coil: Trace, output: Trace) -> Page:
    """Chart how far the ratio over a few cycles lies from the result, in size and phase together."""
    curves = []
    for answer in answers:
        shares, ratios = running_ratios(coil, output, answer)
        curves.append(Curve(f"{brief(answer.period, 3)}s", 100 * shares, 100 * np.abs(ratios / answer.transfer - 1)))
    return Page("settling", [Chart(Axis("of the tone", "%", limits=(0, 100)), Axis("off", "%", log=True), curves)])


def _signals(answers: Sequence[Answer], coil: Trace, output: Trace) -> list[Trace]:
    modelled = []
    residual = []
    for answer in answers:
        wave, sine = _wave_and_sine(answer, output)
        start = output.time_of(output.span(*answer.tone).start)
        modelled.append(Segment(start, sine))
        residual.append(Segment(start, wave.values - sine))
    return [
        output.with_samples(output.samples, id="observed"),
        output.with_segments(modelled, id="modelled"),
        output.with_segments(residual, id="residual"),
        coil,
    ]


def _summary(answers: Sequence[Answer], columns: dict[str, Floats], coil: Trace) -> dict[str, Any]:
    tones = []
    for row, answer in enumerate(answers):
        start, end = true_interval(coil, *answer.used)
        values = {key: float(column[row]) for key, column in columns.items()}
        tones.append({**values, "from": iso(start), "to": iso(end)})
    return {"tones": tones}


def _test(context: Context, input: str, output: str, tolerances: Tolerances) -> SensorFit:
    coil, recorded = coil_records(context, input, output).values()
    answers = _measure(context, input, coil, recorded)
    prediction = _prediction(context, output, recorded, answers)
    columns = _columns(answers, prediction)
    method = [
        f"{recorded.id} over {coil.id}, under a Hann taper over each tone's last whole cycles",
        "The ± are 95% intervals, from the noise at the neighbouring frequencies",
    ]
    if prediction:
        method.append("The predicted ratios are scaled to the measured ones, since the coil's constant is unknown")
    checks = tone_checks([recorded, coil], answers, prediction.at_tones if prediction else None, tolerances)
    own = _own_verdict(answers, checks)
    headlines = tones_headline(answers)
    return SensorFit(
        title="Sine response",
        pages=[_response_page(answers, columns, prediction), _settling_page(answers, coil, recorded)],
        columns=columns,
        facts=[*headlines, *_prediction_facts(answers, prediction)],
        headline_count=len(headlines),
        verdict=verdict_with(context, own, checks),
        checks=with_doubt(checks, own),
        method=method,
        summary=_summary(answers, columns, coil),
        details=_table(answers, prediction),
        signals=lambda: _signals(answers, coil, recorded),
    )


@command(
    "sine-response",
    Letter("input", "The coil's signal", usually=0, among=input_and_output),
    Letter("output", "The sensor's output", usually=1, among=input_and_output),
    TOLERANCES,
    OUT,
    OVERWRITE,
    menu="Sensor > Sine Response",
    example="sine-response A B",
    window="view",
    calibrates=True,
    targets=False,
    is_test=True,
    suits=for_sine_response,
    subcommand=Subcommand(
        "ratio and phase of each tone in a coil signal", "records", described=("output",), either_order=True
    ),
)
def sine_response(
    context: Context, input: str, output: str, tolerances: Tolerances | None, out: Path | None, overwrite: bool
) -> Report:
    """Ratio and phase of the output over the input, for each steady tone in a coil's signal.

    The tones are found in the input, one after another, and each is measured over its last whole cycles. A negative
    phase is a lag. Coil current acts as acceleration, so a response that is attached to the output predicts the phases,
    and the ratios but for one factor. The two traces may come in either order.
    """
    # Only the signs of a swap count. Any other refusal might pass in the wrong order, since a tone has no direction.
    test = partial(_test, tolerances=tolerances or Tolerances())
    report = in_either_order(context, input, output, test, doubts=(SwappedError,))
    return context.export(report, out, overwrite)
