"""Works out what ObsPy has done to a trace, from the lines in its `stats.processing`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from seisterm.core import units
from seisterm.core.corrected import Corrected, after_highpass
from seisterm.core.trace import AppliedStep

OWN_PREFIX = "Seisterm: "
_CALL = re.compile(r"ObsPy [^:]*: (\w+)\((.*)\)", re.DOTALL)
_OUTPUTS = {"DISP": units.DISPLACEMENT, "VEL": units.VELOCITY, "ACC": units.ACCELERATION}
_LEAVING_SAMPLES = ("trim", "split")
_LINEAR = ("filter", "detrend", "taper", "decimate", "resample", "interpolate", *_LEAVING_SAMPLES)
_LONGEST_LINE = 300  # An inventory that was passed along is spelled out in full.


class Processed(NamedTuple):
    unit: str
    keeps_response: bool  # Whether the channel's response still describes the samples.
    steps: tuple[AppliedStep, ...]
    unknown_since: str = ""  # The method after which the unit cannot be told.


def _unit_after(method: str, arguments: str, unit: str, sensed: str | None) -> str:
    if method == "integrate":
        return units.integrated(unit)
    if method == "differentiate":
        return units.differentiated(unit)
    if method == "remove_response" and (output := re.search(r"output='(\w+)'", arguments)):
        return _OUTPUTS.get(output[1].upper()) or sensed or units.UNKNOWN
    if method == "remove_sensitivity":
        return sensed or units.UNKNOWN
    return unit if method in _LINEAR else units.UNKNOWN


def processed(lines: Sequence[str], unit: str, sensed: str | None) -> Processed:
    """Return what those lines make of a trace in `unit`. `sensed` is the SI unit that its response takes."""
    keeps_response = True
    unknown_since = ""
    steps = []
    for number, line in enumerate(map(str, lines), 1):
        was_handed_on = line.startswith(OWN_PREFIX)
        call = _CALL.fullmatch(line.removeprefix(OWN_PREFIX))
        method = call[1] if call else ""
        short = "" if method in _LEAVING_SAMPLES else method
        if was_handed_on and call is None:
            short = line.removeprefix(OWN_PREFIX).partition(" ")[0]
        steps.append(AppliedStep(number, " ".join(line.split())[:_LONGEST_LINE], short))
        if call is None or was_handed_on:  # `unit` already allows for the lines that `to_obspy` wrote.
            continue
        after = _unit_after(method, call[2], unit, sensed)
        if method.startswith("remove_") and unit not in (units.COUNTS, units.VOLTS):
            after = units.UNKNOWN  # ObsPy takes the samples for the digitizer's, whatever they have become.
        if after == units.UNKNOWN and unit != units.UNKNOWN:
            unknown_since = method
        unit = after
        keeps_response &= method in (*_LINEAR, "integrate", "differentiate")
    return Processed(unit, keeps_response, tuple(steps), unknown_since)


def as_command(line: str) -> str:
    """Return a line of the history as Seisterm would take it, if it is its own or ObsPy's Butterworth filter."""
    line = line.removeprefix(OWN_PREFIX)
    call = _CALL.fullmatch(line)
    if not call or call[1] != "filter":
        return line
    kind = re.search(r"type='(lowpass|highpass|bandpass|bandstop)'", call[2])
    if not kind:
        return line
    options = dict(re.findall(r"'(\w+)': (?:np\.\w+\()?([\w.+-]+)", call[2]))
    corners = [options[name] for name in ("freq", "freqmin", "freqmax") if name in options]
    if not corners or "'ftype'" in call[2]:
        return line
    zerophase = "yes" if options.get("zerophase") == "True" else "no"
    order = options.get("corners", 4)
    return f"butterworth {kind[1]} {' '.join(corners)} order={order} zerophase={zerophase} start=rest"


def corrections_by(steps: Sequence[AppliedStep]) -> tuple[Corrected, ...]:
    """Return what the Butterworth filters among those steps have done to the long periods."""
    corrections: tuple[Corrected, ...] = ()
    for step in steps:
        if corner := re.match(r"butterworth (?:high|band)pass (\d*\.?\d+(?:e-\d+)?)", as_command(step.line)):
            corrections = after_highpass(corrections, float(corner[1]))
    return corrections
