"""Writes binary SAC of version 6, with every value of the source's header that is still true."""

import io
from collections.abc import Mapping, Sequence
from typing import BinaryIO

import numpy as np

from seisterm.core import units
from seisterm.core.errors import SeistermError
from seisterm.core.header import Header, Marker
from seisterm.core.names import about
from seisterm.core.text import brief, exact, listed, some_of
from seisterm.core.time import SECOND, to_datetime
from seisterm.core.trace import Samples, Trace
from seisterm.io.options import Remarks
from seisterm.io.waveforms.format_limits import codes_for, loss_notes, report_rounded_rate
from seisterm.io.waveforms.sac import fields
from seisterm.io.waveforms.sac.fields import Value
from seisterm.io.waveforms.sac.markers import WEIGHED_LABELS, markers_for, markers_of

_DEFAULTS: dict[str, Value] = {"iftype": fields.TIME_SERIES, "lpspol": 1, "lovrok": 1, "lcalda": 0, "internal0": 2.0}
_GAIN_FIELDS = ("scale", *(f"resp{number}" for number in range(10)))
_IMPLIED_UNITS = {fields.VOLTS: units.VOLTS, **dict.fromkeys(fields.MOTIONS, units.UNKNOWN)}  # By IDEP.
_MILLISECOND = 10**6
_NOTICEABLE = 10**4  # Nanoseconds.


def _rounding_error(time: int, reference: int) -> int:
    """Return the nanoseconds by which a 32-bit field misses the time."""
    return abs(reference + fields.nanoseconds(float(np.float32((time - reference) / SECOND))) - time)


def _fields_still_true(trace: Trace, notes: list[str]) -> dict[str, Value]:
    header = trace.header or Header()
    untrue: list[str] = []
    if not header.same_unit:
        untrue.append("idep")
    if not header.same_gain:
        untrue += _GAIN_FIELDS
    if trace.rate != trace.recorded_rate:
        untrue.append("odelta")
    if trace.is_moved:
        untrue += ["f", "kf"]
    if header.sac.get("reference") and not trace.dated:
        untrue += ["reference", "o", "ko"]
    if lost := [name for name in header.notable_sac_fields if name in untrue]:
        notes.append(f"After these steps, SAC's {listed(lost, 'and')} would be untrue, and so left out")
    if header.disputed:
        differ = f"files differ in {some_of(header.disputed, 6)}, which is left out"
        notes.append(about(trace.id, f"the {differ}", alone=f"{trace.id}'s {differ}"))
    return {name: value for name, value in header.sac.items() if name not in untrue}


def _choose_reference(trace: Trace, header: dict[str, Value], notes: list[str]) -> int:
    """Return the source's reference time if it gives the start to a hundredth of a sample, or else the start's."""
    if "reference" in header:
        own = int(header.pop("reference"))
        rounding = _rounding_error(trace.start, own)
        if rounding * trace.rate <= SECOND / 100:
            if rounding > _NOTICEABLE:
                alone = f"SAC rounds {trace.id}'s start by {brief(rounding / 1000, 2)} µs"
                notes.append(about(trace.id, "SAC rounds the start", alone=alone))
            header.setdefault("iztype", fields.UNKNOWN)
            return own
        moves = "SAC's reference time moves to {} start, which it could not give precisely"
        notes.append(about(trace.id, moves.format("the"), alone=moves.format(f"{trace.id}'s")))
    header["iztype"] = fields.FROM_BEGIN
    return trace.start // _MILLISECOND * _MILLISECOND


def _report_lost_picks(trace: Trace, markers: Sequence[Marker], header: Mapping[str, Value], remarks: Remarks) -> None:
    written = [marker.pick for marker in markers]
    if lost := [pick.name for pick in trace.catalogue if pick not in written]:
        alone = f"SAC does not hold these picks of {trace.id}: {some_of(lost, 6)}; use `picks out=`"
        remarks.warnings.append(about(trace.id, "SAC does not hold all the picks; use `picks out=`", alone=alone))
    read_back = markers_of({marker.field: marker.pick.time for marker in markers}, header)
    pairs = list(zip(written, (marker.pick for marker in read_back), strict=True))
    losses = {
        "the picks' uncertainty": any(pick.uncertainty for pick in written),
        "that a pick is automatic": any(pick.automatic for pick in written),
        "the polarity beside so long a name": any(pick.polarity and not back.polarity for pick, back in pairs),
    }
    if details := [words for words, is_lost in losses.items() if is_lost]:
        remarks.notes.append(f"SAC does not hold {listed(details)}; `picks out=` does")
    if renamed := [f"{pick.name} as {back.name}" for pick, back in pairs if pick.name != back.name]:
        remarks.notes.append(f"From SAC, picks are read back under other names: {some_of(renamed, 4)}")


def _add_times(trace: Trace, header: dict[str, Value], reference: int, remarks: Remarks) -> None:
    # Picks that a cut has left outside come last, in case the fields run out.
    picks = sorted(() if trace.time_reversed else trace.catalogue, key=lambda p: not trace.start <= p.time <= trace.end)
    markers = markers_for(picks, trace.header.markers if trace.header else (), header)
    times = {name: (f"the time {name.upper()}", int(header[name])) for name in fields.OTHER_TIMES if name in header}
    for field, label, pick in markers:
        times[field] = f"the time of pick {pick.name}", pick.time
        header[f"k{field}"] = label or fields.UNSET
    for slot, (words, time) in times.items():
        header[slot] = (time - reference) / SECOND
        rounding = _rounding_error(time, reference)
        if rounding * trace.rate > SECOND / 2:
            remarks.warnings.append(f"SAC rounds {words} by {brief(rounding / SECOND, 2)} s; `cut` to a shorter part")
        elif rounding > _NOTICEABLE:
            remarks.notes.append(f"SAC rounds {words} to 32-bit precision")
    _report_lost_picks(trace, markers, header, remarks)
    read = {marker.label for marker in trace.header.markers} if trace.header else set()
    if any(marker.label in WEIGHED_LABELS - read for marker in markers):
        remarks.notes.append("SAC's standard label does not hold a polarity without a weight, so 0 is given")


def _add_unit(trace: Trace, header: dict[str, Value]) -> bool:
    """Spell the unit in the header if that is needed and has room. Return whether the file will give the unit."""
    implied = _IMPLIED_UNITS.get(int(header.get("idep", fields.UNKNOWN)))
    if trace.unit == implied:
        return True
    if len(trace.unit) > 8 or "kuser0" in header or "kuser1" in header:
        return False
    if trace.unit != units.COUNTS or implied or not (trace.header and trace.header.sac):
        header |= {"kuser0": fields.UNIT_LABEL, "kuser1": trace.unit}
    return True


def _derived_fields(trace: Trace, samples: Samples, reference: int) -> dict[str, Value]:
    begin = (trace.start - reference) / SECOND
    header: dict[str, Value] = {
        "nvhdr": 6,
        "leven": 1,
        "npts": len(samples),
        "delta": 1 / trace.rate,
        "b": begin,
        "e": begin + (len(samples) - 1) / trace.rate,
        "depmin": float(samples.min()),
        "depmax": float(samples.max()),
        "depmen": float(samples.mean(dtype=np.float64)),
    }
    if trace.azimuth is not None:
        header["cmpaz"] = trace.azimuth
    if trace.dip is not None:
        header["cmpinc"] = trace.dip + 90
    if trace.dated or not (trace.header and trace.header.sac) or reference:
        moment = to_datetime(reference)
        day = moment.timetuple().tm_yday
        parts = moment.year, day, moment.hour, moment.minute, moment.second, moment.microsecond // 1000
        header |= dict(zip(fields.REFERENCE, parts, strict=True))
    return header


def _write_arrays(file: BinaryIO, header: Mapping[str, Value], samples: Samples) -> None:
    from obspy.io.sac.arrayio import write_sac
    from obspy.io.sac.header import FLOATHDRS, INTHDRS, STRHDRS

    reals = np.array([header.get(name, fields.UNSET) for name in FLOATHDRS], "<f4")
    integers = np.array([header.get(name, fields.UNSET) for name in INTHDRS], "<i4")
    unset = {"kevnm2": "" if "kevnm" in header else fields.UNSET}  # The event's name takes two fields.
    texts = [str(header.get(name, unset.get(name, fields.UNSET))) for name in STRHDRS]
    padded = np.array([text.ljust(8).encode("latin-1", "replace") for text in texts], "S8")
    # ObsPy would turn a full disk into an error of its own, without the cause.
    content = io.BytesIO()
    write_sac(content, reals, integers, padded, samples, byteorder="little")
    file.write(content.getbuffer())


def write(file: BinaryIO, traces: Sequence[Trace]) -> Remarks:
    (trace,) = traces
    if trace.gaps:
        raise SeistermError(f"SAC cannot hold the gaps in {trace.id}; save as .mseed, or cut to a part without gaps")
    if max(abs(float(trace.samples.min())), float(trace.samples.max())) > float(np.finfo(np.float32).max):
        raise SeistermError(f"{trace.id} has values beyond SAC's 32-bit range; save as .mseed")
    (codes,), notes = codes_for(traces, (8, 8, 8, 8), "SAC")
    remarks = Remarks(notes=notes)
    samples = trace.samples.astype(np.float32)
    header = _DEFAULTS | _fields_still_true(trace, notes)
    reference = _choose_reference(trace, header, notes)
    has_unit = _add_unit(trace, header)
    _add_times(trace, header, reference, remarks)
    header |= _derived_fields(trace, samples, reference)
    header |= {name: code for name, code in zip(fields.CODES, codes, strict=True) if code}
    if not np.array_equal(samples, trace.samples):
        rounded = "to 32-bit precision, about 7 digits; .mseed keeps every digit"
        notes.append(about(trace.id, f"SAC rounds the samples {rounded}", alone=f"SAC rounds {trace.id} {rounded}"))
    stored = fields.rate_of(np.float32(1 / trace.rate).item())
    report_rounded_rate(trace, stored, f"SAC holds {trace.id}'s rate as {exact(stored)} Hz", remarks)
    _write_arrays(file, header, samples)
    notes += loss_notes(traces, "SAC", {"date", "orientation", "picks", "sac", "unit" if has_unit else ""})
    return remarks
