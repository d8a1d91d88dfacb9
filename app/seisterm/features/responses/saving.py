"""Makes a calibration of a test's result, and adds it to a saved sensor."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.response import Sensor
from seisterm.core.text import listed, some_of
from seisterm.core.time import DAY, SECOND, date
from seisterm.core.trace import Trace
from seisterm.core.true_times import true_start
from seisterm.features.responses.changes import change_fact, estimates_of
from seisterm.features.responses.sensor_fit import ResponseFit, SensorFit, sensor_to_save, sensor_with_roots
from seisterm.io.metadata import saved_sensors
from seisterm.io.metadata.measurements import Measurement
from seisterm.io.metadata.saved_sensors import constants_of
from seisterm.io.metadata.sensor_past import NEEDED, Calibration, Constants, FittedRoot, is_whole
from seisterm.results.analysis import Analysis
from seisterm.results.basis import Basis, FileNames
from seisterm.results.reports import Report
from seisterm.session import file_backups
from seisterm.session.context import Context
from seisterm.session.report_entries import record_stamps

_SAME = 1e-5  # A form shows six digits of a measured value.


def _trace_of(context: Context, report: Report, channel: str) -> Trace | None:
    """Return the whole of the open trace that the result has under that id, or None if it is not open."""
    traces = (context.workspace.by_letter.get(used.letter) for used in (report.basis or Basis()).traces)
    return next((trace for trace in traces if trace and channel in (trace.id, trace.recorded_id)), None)


def of_record(context: Context, report: Report, channel: str, method: str) -> Calibration:
    """Return a calibration without values, which has the date and the checksums of the result's record."""
    basis = report.basis or Basis()
    stamps = record_stamps(basis, context.state.history)
    names = FileNames(basis.opened, [stamp.path for stamp in stamps])
    checksums = {names.name(stamp.path): file_backups.checksum_as_read(stamp) or "unknown" for stamp in stamps}
    calibration = Calibration({}, channel=channel, method=method, checksums=checksums)
    if basis.origin is not None or not basis.traces:
        return calibration
    starts = [each.start for each in report.measurements if each.id == channel and each.start is not None]
    start = min(starts, default=basis.start) // SECOND * SECOND
    # The record of a calibration does not change its response where the test began.
    trace = _trace_of(context, report, channel)
    began = min(true_start(trace.original or trace) if trace else basis.start, start) // SECOND * SECOND
    since = max(began, start // DAY * DAY)
    return replace(calibration, date=start, since=since if since < start else None)


def _with_attached(calibration: Calibration, trace: Trace | None) -> Calibration:
    """Return the calibration with what the record's response gives of the sensor, and of this visit's digitizer."""
    response = trace and trace.response
    if not (trace and response and response.roots) or response.output_unit not in (units.COUNTS, units.VOLTS):
        return calibration
    sensor = response.sensor or sensor_with_roots(trace, response.roots)[0]
    values = dict(calibration.values)
    if response.output_unit == units.COUNTS and response.roots.microvolts:
        values.setdefault("microvolts", response.roots.microvolts)
    return replace(calibration, values=values, assumed=constants_of(replace(sensor, label=None)) if sensor else {})


def _with_measured(calibration: Calibration, measurement: Measurement) -> Calibration:
    estimates = estimates_of(measurement, calibration.values.get("microvolts"))
    note = calibration.note or f"{measurement.test} of {measurement.id}"
    return replace(
        calibration,
        values={**calibration.values, **{name: each.value for name, each in estimates.items()}},
        uncertainties={name: each.uncertainty for name, each in estimates.items()},
        note=note if measurement.is_sound else f"{note}; it failed its own test of quality",
    )


def _fitted_roots(fit: ResponseFit, kind: Literal["pole", "zero"], further: Sequence[complex]) -> list[FittedRoot]:
    """Return those of the sensor's further poles or zeros that the fit has moved."""
    lists = (fit.summary[f"{kind}s{ending}"] for ending in ("_before", "", "_uncertainty"))
    return [
        FittedRoot(kind, complex(*before), complex(*after), complex(*error))
        for before, after, error in zip(*lists, strict=True)
        if error and complex(*after) in further
    ]


def fitted_calibration(context: Context, fit: ResponseFit) -> Calibration:
    """Return a fit of poles and zeros as a calibration. What it left as the response has it is only assumed."""
    sensor = sensor_to_save(context, fit)
    fitted = (*_fitted_roots(fit, "pole", sensor.poles), *_fitted_roots(fit, "zero", sensor.zeros))
    values = {}
    if fitted:
        values = {"poles": sensor.poles, "zeros": sensor.zeros, "gain_frequency": sensor.scaling_frequency}
    calibration = replace(of_record(context, fit, fit.output.recorded_id, "fit-poles"), values=values, fitted=fitted)
    calibration = replace(_with_attached(calibration, fit.output), assumed=constants_of(sensor), note=fit.note)
    return _with_measured(calibration, fit.measurements[0]) if fit.measurements else calibration


def _with_digitizer(calibration: Calibration, measurement: Measurement, name: str) -> Calibration:
    """Return the calibration with the voltage of one count, if a gain in counts needs that. Refuse any other gain."""
    if measurement.gain is None or estimates_of(measurement, calibration.values.get("microvolts")).get("gain"):
        return calibration
    if "gain" not in estimates_of(measurement, 1.0):
        raise SeistermError(f"only a velocity sensor can be saved, and this gain is in {measurement.gain_unit}")
    saved = saved_sensors.known(name)
    if not (saved and "microvolts" in saved.constants):
        raise ParameterError("microvolts", f"the gain is in {measurement.gain_unit}; give the digitizer's microvolts=")
    return replace(calibration, values={**calibration.values, "microvolts": saved.constants["microvolts"]})


def _measured_calibration(
    context: Context, analysis: Analysis, measurement: Measurement, name: str, given: Constants
) -> Calibration:
    entered = analysis.constants if isinstance(analysis, SensorFit) else {}
    calibration = replace(of_record(context, analysis, measurement.id, measurement.test), values={**entered, **given})
    calibration = _with_attached(calibration, _trace_of(context, analysis, measurement.id))
    return _with_measured(_with_digitizer(calibration, measurement, name), measurement)


def _is_set_aside(measurement: Measurement, given: Constants) -> bool:
    """Return whether the constants given are meant in place of a result: they differ from it, or do without it."""
    measured = estimates_of(measurement, None)
    if shared := measured.keys() & given.keys():
        return not all(math.isclose(measured[name].value, given[name], rel_tol=_SAME) for name in shared)
    return is_whole(given)


def _fit_with_given(context: Context, fit: ResponseFit, given: Constants) -> Calibration | None:
    """Return the fit with the further constants given, or None if they are meant in its place."""
    if is_whole(given) or given.keys() & {"period", "damping", "poles", "zeros"}:
        return None
    calibration = fitted_calibration(context, fit)
    return replace(calibration, values={**calibration.values, **given})


def calibration_in_view(context: Context, name: str, given: Constants, has_attached: bool) -> Calibration | None:
    """Return the result in view as a calibration, with the further constants given; or None if that is not meant.

    If the targets are other traces than the result's, and `has_attached` says that they share a sensor, that is meant.
    """
    if context.state.shown is None:
        return None
    analysis = context.state.shown.analysis
    if isinstance(analysis, ResponseFit):
        return _fit_with_given(context, analysis, given)
    measurements = [each for each in analysis.measurements if each.period or each.damping or each.gain]
    chosen = [each for each in measurements if _trace_of(context, analysis, each.id) in context.targets]
    if has_attached and not chosen:
        return None
    measurements = [each for each in chosen or measurements if not _is_set_aside(each, given)]
    if len(measurements) > 1:
        ids = some_of([each.id for each in measurements], 3)
        raise ParameterError("on", f"a saved sensor is one component, and the result has {ids}; choose one with on=")
    return _measured_calibration(context, analysis, measurements[0], name, given) if measurements else None


def save_calibration(
    context: Context,
    name: str,
    calibration: Calibration,
    files: Mapping[Path, bytes] | None = None,
    overwrite: bool = False,
    folders: Sequence[Path] = (),
) -> None:
    """Add the calibration to that sensor, together with any other files of the result, and say what has changed."""
    sensor, calibration, is_new = saved_sensors.add(name, calibration, files or {}, overwrite, *folders)
    if not is_new:
        context.say(f"The sensor {name} has this calibration already")
        return
    place = sum(each.time <= calibration.time for each in sensor.calibrations) - 1
    count = len(sensor.calibrations)
    saved = f"Saved the sensor {name}, calibration {place + 1} of {count}, as of {date(calibration.time)}"
    if lacking := [key for key in NEEDED if key not in sensor.constants]:
        saved += f"; it has no {listed(lacking)} yet"
    elif count == 1:
        saved = f"Saved the sensor {name} as of {date(calibration.time)}: a {Sensor(**sensor.constants).description}"
    context.say(saved)
    if change := change_fact("Change", sensor.calibrations[:place], calibration):
        context.say(change)
