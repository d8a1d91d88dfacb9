"""The schema of StationXML, and the rules of EarthScope's validator by their numbers there.

They are written from the rule list and the conditions of iris-edu/stationxml-validator. Warnings count as faults. The
checks go by the XML itself, and share no code with what Seisterm writes.
"""

import io
import math
import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from lxml import etree
from obspy import UTCDateTime
from obspy.io.stationxml.core import validate_stationxml

# Of the validator's dictionary, those that a seismic channel can have.
UNITS = {
    *(length + time for length in ("m", "cm", "mm", "um", "nm", "rad") for time in ("", "/s", "/s**2")),
    *("V", "mV", "uV", "volt", "volts", "A", "mA", "ampere", "amperes", "Pa", "hPa", "count", "counts", "unknown"),
}
FILTERS = ("PolesZeros", "Coefficients", "ResponseList", "FIR", "Polynomial")
NOT_SEISMIC = re.compile(r"LOG|ACE|OCF|SOH|LC.|LKI|VE.|VM.|VCO|VKI")


class Fault(NamedTuple):
    rule: int | str
    id: str
    start: str | None = None  # Of the epoch.


def _number(element, path):
    text = element.findtext(path)
    return None if text is None else float(text)


def _span(element):
    start, end = (element.get(name) for name in ("startDate", "endDate"))
    return UTCDateTime(start).timestamp if start else -math.inf, UTCDateTime(end).timestamp if end else math.inf


def _has_dates(element):
    start, end = _span(element)
    return -math.inf < start < end


def _overlap(elements):
    spans = defaultdict(list)
    for each in elements:
        spans[each.get("code"), each.get("locationCode")].append(_span(each))
    return any(earlier[1] > later[0] for own in spans.values() for earlier, later in pairwise(sorted(own)))


def _encloses(parent, members):
    start, end = _span(parent)
    return start == -math.inf or all(start <= _span(each)[0] and _span(each)[1] <= end for each in members)


def _kilometres(first, second):
    north, east = (_number(first, name) - _number(second, name) for name in ("Latitude", "Longitude"))
    return 111.2 * math.hypot(north, east * math.cos(math.radians(_number(first, "Latitude"))))


def _is_near(angle, *directions):
    return any(abs((angle - direction + 180) % 360 - 180) <= 5 for direction in directions)


def _channel_rules(station, channel):
    code = channel.get("code")
    yield 222, _kilometres(station, channel) <= 1
    yield 223, abs(_number(station, "Elevation") - _number(channel, "Elevation")) <= 1000
    yield 301, re.fullmatch("[A-Z0-9]{3}", code)
    yield 302, re.fullmatch("[A-Z0-9 ]{0,2}|--", channel.get("locationCode"))
    yield 303, channel.findtext("CalibrationUnits/Name", "V") in UNITS
    yield 304, re.search("[A-Za-z0-9]", channel.findtext("Sensor/Description", ""))
    yield 310, _has_dates(channel)
    if NOT_SEISMIC.fullmatch(code) or {"HEALTH", "FLAG", "MAINTENANCE"} & {t.text for t in channel.findall("Type")}:
        return
    azimuth, dip = _number(channel, "Azimuth"), _number(channel, "Dip")
    yield 320, code[1:2] not in tuple("HLMN") or None not in (azimuth, dip)
    if None not in (azimuth, dip):
        yield 332, code[2:] != "N" or (_is_near(azimuth, 0, 180) and _is_near(dip, 0))
        yield 333, code[2:] != "E" or (_is_near(azimuth, 90, 270) and _is_near(dip, 0))
        yield 334, code[2:] != "Z" or (_is_near(azimuth, 0) and _is_near(dip, -90, 90))
    response = channel.find("Response")
    if response is not None:
        rate = _number(channel, "SampleRate")
        yield 305, rate
        yield from _unit_rules(code, response)
        yield from _gain_rules(response, rate or 0)
        yield from _sampling_rules(response, rate or 0)


def _units(element):
    return element.findtext("InputUnits/Name", ""), element.findtext("OutputUnits/Name", "")


def _unit_rules(code, response):
    stages = response.findall("Stage")
    yield 401, [int(stage.get("number")) for stage in stages] == list(range(1, len(stages) + 1))
    filters = [each for stage in stages for each in stage if each.tag in FILTERS]
    if not filters:
        return
    units = list(map(_units, filters))
    first, last = units[0][0].lower(), units[-1][1].lower()
    yield 321, code[1:2] not in tuple("HLN") or ("m/s" in first and "count" in last)
    yield 402, {name for pair in units for name in pair} <= UNITS
    yield 403, all(earlier[1].lower() == later[0].lower() for earlier, later in pairwise(units))
    yield 405, [each.tag for each in filters] != ["ResponseList"]
    yield 406, "count" in last and filters[-1].getparent() is stages[-1]
    for overall in (*response.findall("InstrumentSensitivity"), *response.findall("InstrumentPolynomial")):
        yield 407, tuple(name.lower() for name in _units(overall)) == (first, last)


def _gain_rules(response, rate):
    stages = response.findall("Stage")
    overall = response.find("InstrumentSensitivity")
    if response.find("Stage/Polynomial") is not None:
        yield 415, response.find("InstrumentPolynomial") is not None
        return
    yield 416, overall is not None
    gains = [(_number(stage, "StageGain/Value"), _number(stage, "StageGain/Frequency")) for stage in stages]
    yield 413, all(value and frequency is not None for value, frequency in gains)
    if overall is None:
        return
    value, frequency = _number(overall, "Value"), _number(overall, "Frequency")
    yield 410, value
    yield 411, frequency < rate / 2
    if gains and all(own == frequency for _, own in gains):
        # The validator's own tolerance is not published with its rules, so this one is narrow.
        yield 412, math.isclose(math.prod(gain for gain, _ in gains), value, rel_tol=1e-5)
    for stage, (_, own) in zip(stages, gains, strict=True):
        if any(not _number(zero, "Real") and not _number(zero, "Imaginary") for zero in stage.findall("*/Zero")):
            yield 414, frequency and own


def _sampling_rules(response, rate):
    rates = []
    for stage in response.findall("Stage"):
        kind = stage.findtext("*/PzTransferFunctionType") or stage.findtext("*/CfTransferFunctionType") or ""
        decimation = stage.find("Decimation")
        if kind.startswith("DIGITAL") or stage.find("FIR") is not None:
            yield 404, decimation is not None and stage.find("StageGain") is not None
        if decimation is not None:
            yield 423, any(each.tag in FILTERS for each in stage)
            yield 424, "count" in stage.findtext("*/OutputUnits/Name", "count").lower()
            yield 425, not kind.startswith(("LAPLACE", "ANALOG"))
            given = _number(decimation, "InputSampleRate")
            rates.append((given, given / _number(decimation, "Factor")))
    if response.find("InstrumentPolynomial") is None:
        yield 420, rates
        yield 421, not rates or math.isclose(rates[-1][1], rate, rel_tol=1e-4)
        yield 422, all(math.isclose(earlier[1], later[0], rel_tol=1e-4) for earlier, later in pairwise(rates))


def _verdicts(root):
    """Yield each element with its id and the rules that apply to it, as pairs of a number and whether it is kept."""
    for network in root.findall("Network"):
        code, stations = network.get("code"), network.findall("Station")
        rules = {101: re.fullmatch("[A-Z0-9]{1,2}", code), 110: _span(network)[0] < _span(network)[1]}
        yield network, code, (rules | {111: not _overlap(stations), 112: _encloses(network, stations)}).items()
        for station in stations:
            name, channels = f"{code}.{station.get('code')}", station.findall("Channel")
            rules = {201: re.fullmatch("[A-Z0-9]{1,5}", station.get("code")), 210: _has_dates(station)}
            yield station, name, (rules | {211: not _overlap(channels), 212: _encloses(station, channels)}).items()
            for channel in channels:
                yield (
                    channel,
                    f"{name}.{channel.get('locationCode')}.{channel.get('code')}",
                    _channel_rules(station, channel),
                )


def faults_of(path):
    data = Path(path).read_bytes()
    root = etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True))
    for element in root.iter(f"{{{etree.QName(root).namespace}}}*"):
        element.tag = etree.QName(element).localname
    faults = set() if validate_stationxml(io.BytesIO(data))[0] else {Fault("schema", "")}
    for element, name, rules in _verdicts(root):
        faults |= {Fault(rule, name, element.get("startDate")) for rule, is_kept in rules if not is_kept}
    return faults


def added_faults(source, path):
    """Those of a kind that the same channel does not have in the source."""
    known = {fault[:2] for fault in faults_of(source)}
    return {fault for fault in faults_of(path) if fault[:2] not in known}
