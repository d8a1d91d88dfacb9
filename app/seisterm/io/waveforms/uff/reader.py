"""Makes traces of a universal file's time histories, which are datasets 58 and 58b."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from seisterm.core import units
from seisterm.core.errors import FormatError, NotDataError, OptionNeededError, SeistermError
from seisterm.core.text import excerpt, some_of
from seisterm.core.time import SECOND, calendar_time, full_year, parse_iso
from seisterm.core.trace import HIGHEST_RATE, LOWEST_RATE, Floats
from seisterm.io.files.unit_names import Unit
from seisterm.io.waveforms.declaration import Format, Head, Scan
from seisterm.io.waveforms.header_values import DOWN, UNKNOWN_DIRECTION, UP, simplest_rate
from seisterm.io.waveforms.lab_channels import in_unit, series_of
from seisterm.io.waveforms.text.dates import MONTHS
from seisterm.io.waveforms.text.series import Series, moved, noted_unit
from seisterm.io.waveforms.text.titles import TIME_UNIT_SIZES, parse_time_unit
from seisterm.io.waveforms.uff.datasets import (
    FUNCTION,
    OPENING,
    REAL_SIZES,
    Dataset,
    Fields,
    datasets_in,
    fields_of,
    values_of,
)

_UNITS = 164
_COORDINATE_SYSTEMS = (18, 2420)
_GENERAL, _TIME_RESPONSE = 0, 1
_TIME = 17
_OTHER_FUNCTIONS = {
    **dict.fromkeys((2, 3, 9, 10, 12), "spectra"),
    **dict.fromkeys((4, 5), "frequency response functions"),
    **dict.fromkeys((6, 21, 26), "coherences"),
    **dict.fromkeys((7, 8), "correlations"),
    24: "shock response spectra",
}
_AXES = {1: "X", 2: "Y", 3: "Z", 4: "RX", 5: "RY", 6: "RZ"}
_ORIENTATIONS = {3: UP, -3: DOWN, **dict.fromkeys((1, -1, 2, -2), (None, 0.0))}
# By the ordinate's specific data type: its SI unit, and its powers of length and force.
_QUANTITIES = {
    **dict.fromkeys((2, 15), ("Pa", -2, 1)),
    **dict.fromkeys((9, 13), ("N", 0, 1)),
    8: (units.DISPLACEMENT, 1, 0),
    11: (units.VELOCITY, 1, 0),
    12: (units.ACCELERATION, 1, 0),
}
_DATE = re.compile(r"(\d\d?)[- ]([a-z]{3})[- ](\d{4}|\d\d)(?: +(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?)?$")
_LONGEST = 4e9  # Seconds on the abscissa.


def _written(fields: Fields, key: str) -> str:
    """Return a field of text, or an empty string for the format's NONE."""
    text: str = fields[key]
    return "" if text.upper() == "NONE" else text


def _other_kind(fields: Fields) -> str | None:
    """Return what such functions are called, or None for a time history."""
    if fields["func_type"] not in (_GENERAL, _TIME_RESPONSE):
        return _OTHER_FUNCTIONS.get(fields["func_type"], f"functions of type {fields['func_type']}")
    label = _written(fields, "abscissa_axis_units_lab").strip("[]")
    is_unstated = fields["abscissa_spec_data_type"] in (0, 1) and not label
    is_time = fields["abscissa_spec_data_type"] == _TIME or parse_time_unit(label) is not None
    if label.lower() == "hz" or not (is_time or (is_unstated and fields["func_type"] == _TIME_RESPONSE)):
        return "functions that are not over time"
    if fields["ord_data_type"] not in REAL_SIZES:
        return "functions that are not real"
    return None


def _name(fields: Fields, stem: str) -> str:
    """Return the point and direction of the response, such as `roof 12 +Z`, or else the function's description."""
    entity, node, direction = _written(fields, "rsp_ent_name"), fields["rsp_node"], fields["rsp_dir"]
    if node:
        name = f"{entity or 'node'} {node}"
    else:
        name = entity or _written(fields, "id1") or _written(fields, "ordinate_axis_lab") or stem
    if abs(direction) in _AXES:
        name += f" {'+' if direction > 0 else '-'}{_AXES[abs(direction)]}"
    return name


def _unit_by_system(fields: Fields, system: Fields | None) -> Unit | None:
    """Return the unit that dataset 164 gives the function's quantity, or None if there is no such dataset or unit."""
    if system is None or fields["ordinate_spec_data_type"] not in _QUANTITIES:
        return None
    name, length, force = _QUANTITIES[fields["ordinate_spec_data_type"]]
    if abs(fields["rsp_dir"]) > 3:
        if name != "N":
            return None if force else Unit(name.replace("m", "rad"), 1.0)
        name, length = units.product("N", "m"), 1
    return Unit(name, 1 / (system["length"] ** length * system["force"] ** force))


def _unit(name: str, fields: Fields, system: Fields | None, scan: Scan) -> Unit | None:
    """Return the function's unit. By the format's description, its label counts before dataset 164."""
    label = _written(fields, "ordinate_axis_units_lab")
    general = _unit_by_system(fields, system)
    if not label:
        if general and general.scale != 1:
            scan.note(
                f"{excerpt(name)} is converted from the units of dataset 164 to {general.name}",
                f"converted from the units of dataset 164 to {general.name}",
            )
        return general
    own = noted_unit(excerpt(name), label, scan)
    if own and general and own.name == general.name and not math.isclose(own.scale, general.scale, rel_tol=1e-4):
        scan.warn(f"dataset 164 states other units than the label {excerpt(label)}, which is used; check the amplitude")
    return own


def _date(fields: Fields, scan: Scan) -> int | None:
    """Return the time in the third ID line, which may also hold any other text, or None."""
    written = _written(fields, "id3")
    time = None
    with suppress(ValueError, SeistermError):
        if match := _DATE.match(written.lower()):
            day, month, year, *clock = match.groups("0")
            time = calendar_time([str(full_year(int(year))), str(MONTHS.index(month) + 1), day, *clock])
        else:
            time = parse_iso(written)
    if time is None and re.search(r"\d:\d\d", written):
        scan.warn_of_unread_start(written)
    return time


def _last_digit(value: float, digits: int) -> float:
    return float(10.0 ** (math.floor(math.log10(value)) + 1 - digits))


def _significant_digits(written: str) -> int:
    """Return the digits of a number such as 4.88281E-04, which has six, or Fortran's 0.48828E-03. None has under 5."""
    mantissa = written.upper().partition("E")[0]
    return max(len(re.sub(r"\D", "", mantissa).lstrip("0")), 5)


def _even_series(name: str, values: Floats, first: float, interval: float, rounding: float, scan: Scan) -> Series:
    """Return the values at times from `first` on. That, the interval and its rounding are in seconds."""
    if not (1 / HIGHEST_RATE <= interval <= 1 / LOWEST_RATE and abs(first) < _LONGEST):
        raise FormatError("its start or its increment is out of range")
    return moved(series_of(name, values, scan, simplest_rate(interval, rounding)), round(first * SECOND), False)


def _series(name: str, dataset: Dataset, fields: Fields, scratch: Path, scan: Scan) -> Series:
    """Return the function's segments, at the times of its abscissa."""
    abscissas, values = values_of(dataset, fields, scratch)
    scan.warn_of_other_count(fields["num_pts"], len(values))
    time_unit = parse_time_unit(_written(fields, "abscissa_axis_units_lab").strip("[]")) or "s"
    size = TIME_UNIT_SIZES[time_unit] / SECOND
    if fields["abscissa_spacing"]:
        increment = fields["abscissa_inc"]
        if not 0 < increment < math.inf:
            raise FormatError("it states no increment above zero")
        rounding = _last_digit(increment, _significant_digits(dataset.header[8][43:56]))
        return _even_series(name, values, fields["abscissa_min"] * size, increment * size, rounding * size, scan)
    if not (np.abs(abscissas) < _LONGEST / size).all():
        raise FormatError("its times are out of range")
    if abscissas[-1] > abscissas[0]:
        # Six digits cannot tell the late samples of a long record apart, though they lie on a line.
        line, step = np.linspace(abscissas[0], abscissas[-1], len(abscissas), retstep=True)
        rounding = _last_digit(np.abs(abscissas).max(), 7 if dataset.is_binary else 6)
        if np.abs(abscissas - line).max() <= rounding < (abscissas[-1] - abscissas[0]) / 1000:
            return _even_series(name, values, line[0] * size, step * size, rounding * size / (len(line) - 1), scan)
    return series_of(name, values, scan, times=np.rint(abscissas * size * SECOND).astype(np.int64))


def _time_history(dataset: Dataset, fields: Fields, system: Fields | None, scratch: Path, scan: Scan) -> Series:
    name = _name(fields, scan.source.path.stem)
    series = in_unit(_series(name, dataset, fields, scratch, scan), _unit(name, fields, system, scan))
    if (date := _date(fields, scan)) is not None and not series[0][0].dated:
        series = moved(series, date, dated=True)
    if abs(fields["rsp_dir"]) in _AXES:
        azimuth, dip = _ORIENTATIONS.get(fields["rsp_dir"], UNKNOWN_DIRECTION)
        series = [(replace(piece, azimuth=azimuth, dip=dip), samples) for piece, samples in series]
    return series


def _unit_system(dataset: Dataset, scratch: Path) -> Fields:
    fields = fields_of(dataset, scratch)
    if not all(1e-12 < fields[key] < 1e12 for key in ("length", "force")):
        raise FormatError("its factors make no sense")
    return fields


def _add(histories: Sequence[Series], has_own_axes: bool, scan: Scan) -> None:
    """Add the histories, and number those that share a name. A node with axes of its own may point anywhere."""
    totals = Counter(series[0][0].id for series in histories)
    seen = Counter[str]()
    for series in histories:
        name = series[0][0].id
        seen[name] += 1
        for piece, _ in series:
            if totals[name] > 1:
                piece.id = f"{name} ({seen[name]})"
            if has_own_axes:
                piece.azimuth, piece.dip = UNKNOWN_DIRECTION
        scan.add(*series)


def _read(scan: Scan) -> None:
    from tempfile import TemporaryDirectory

    datasets = list(datasets_in(scan.data(), scan))
    histories: list[Series] = []
    others = Counter[str]()
    faults: list[str] = []
    system = None
    with TemporaryDirectory(prefix="seisterm-") as folder:
        scratch = Path(folder, "dataset")
        for place, dataset in enumerate(datasets, 1):
            try:
                if dataset.number == _UNITS:
                    system = None  # Also if this one is damaged, the last one's units have ended.
                    system = _unit_system(dataset, scratch)
                elif dataset.number == FUNCTION:
                    fields = fields_of(dataset, scratch)
                    if kind := _other_kind(fields):
                        others[kind] += 1
                    else:
                        histories.append(_time_history(dataset, fields, system, scratch, scan))
            except OptionNeededError:
                raise
            except FormatError as error:
                faults.append(f"the dataset {dataset.number} in place {place}: {error}")
    skipped = some_of([f"{kind} ({count:,})" for kind, count in others.items()], 4) if others else ""
    is_cut = not all(dataset.is_closed for dataset in datasets)
    if not histories:
        if faults:
            raise FormatError(f"this universal file cannot be read, because of {faults[0]}")
        if is_cut or (scan.found.warnings and not others):
            raise FormatError("damaged universal file: it has no whole time history")
        raise NotDataError(f"this universal file holds {skipped or 'no dataset 58'}, and no time history")
    if faults:
        scan.warn(f"skipped {some_of(faults, 2)}")
    if is_cut:
        scan.warn("the file is cut short within its last dataset")
    if skipped:
        scan.note(f"skipped what is no time history: {skipped}")
    _add(histories, any(dataset.number in _COORDINATE_SYSTEMS for dataset in datasets), scan)


def _matches(head: Head) -> bool:
    """Tell whether a dataset opens the file. A column of integers can begin alike, but goes on with integers alone."""
    data = head.text.encode() or head.data.removeprefix(b"\xef\xbb\xbf")
    opening = re.match(rb"(?: *\r?\n)*+" + OPENING, data)
    first_lines = data.lstrip().split(b"\n", 8)[:8]
    return opening is not None and not all(re.fullmatch(rb"\s*+[-+]?\d*+\s*+", line) for line in first_lines)


FORMAT = Format(
    name="UFF 58",
    matches=_matches,
    read=_read,
    recognised_by="`-1` and a dataset's number first",
    used=(
        "Real time histories, as text or binary (58b). Node and direction name the trace, and +Z is up unless the file "
        "defines coordinate systems. The unit's label, or else dataset 164. The date in ID line 3, taken for UTC"
    ),
    unused="Spectra, frequency responses and other functions, which are named; geometry",
)
