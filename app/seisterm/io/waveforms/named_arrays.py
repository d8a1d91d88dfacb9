"""Makes traces of named arrays, as MATLAB and NumPy save them, with the rate or the times that stand beside them."""

import re
from collections.abc import Mapping

import numpy as np

from seisterm.core.errors import FormatError
from seisterm.core.text import brief, some_of
from seisterm.core.trace import Floats
from seisterm.io.waveforms.declaration import Scan
from seisterm.io.waveforms.header_values import simplest_rate
from seisterm.io.waveforms.text.cells import Cells
from seisterm.io.waveforms.text.series import add_blocks, series_in
from seisterm.io.waveforms.text.statements import Stated
from seisterm.io.waveforms.text.table import Table
from seisterm.io.waveforms.text.titles import Title, names_time

_RATE = re.compile(r"(?i)fs|f_s|sps|sr|srate|rate|samp(le|ling)?_?(rate|freq(uency)?)")
_INTERVAL = re.compile(r"(?i)dt|delta_?t|sampl(e|ing)_?(interval|period)")


def _own_name(name: str) -> str:
    return name.rpartition(".")[2]


def _structure_of(name: str) -> str:
    return name.rpartition(".")[0]


def _stated_rate(signal: str, scalars: Mapping[str, float]) -> float | None:
    """Return the rate that a scalar states, if any. One in the signal's own structure comes before any other."""
    stated: dict[str, float] = {}
    for name, value in scalars.items():
        if not 1e-7 <= value <= 1e7:
            continue
        if _RATE.fullmatch(_own_name(name)):
            stated[name] = value
        elif _INTERVAL.fullmatch(_own_name(name)):
            stated[name] = simplest_rate(value, value * 1e-7)
    own = [rate for name, rate in stated.items() if _structure_of(name) == _structure_of(signal)]
    rates = own or list(stated.values())
    if rates and max(rates) > min(rates) * 1.0001:
        raise FormatError(f"its variables state both {brief(min(rates), 8)} and {brief(max(rates), 8)} Hz")
    return rates[0] if rates else None


def _as_columns(values: Floats) -> Floats:
    """Return the values with a column for each trace. Time runs along the longer side."""
    matrix = values.squeeze().reshape(len(values.squeeze()), -1)
    return matrix.T if matrix.shape[1] > len(matrix) else matrix


def _is_time(name: str, columns: Floats) -> bool:
    return names_time(_own_name(name)) and columns.shape[1] == 1 and bool((np.diff(columns[:, 0]) > 0).all())


def _table(name: str, columns: Floats, times: Mapping[str, Floats]) -> Table:
    fitting = [each for each, values in times.items() if len(values) == len(columns)]
    if not fitting:
        return Table(Cells(columns), None)
    if len(fitting) > 1 and not all(np.array_equal(times[each], times[fitting[0]]) for each in fitting):
        fitting = [each for each in fitting if _structure_of(each) == _structure_of(name)]
        if len(fitting) != 1:
            raise FormatError(f"more than one variable can be the time of {name}; save it with its own alone")
    titles = [Title(_own_name(fitting[0]))] + [Title()] * columns.shape[1]
    return Table(Cells(np.hstack([times[fitting[0]], columns])), titles)


def add_arrays(arrays: Mapping[str, Floats], scan: Scan) -> bool:
    """Add the vectors and matrices as traces, and tell whether there were any. A dot in a name marks a field."""
    scalars = {name: values.item() for name, values in arrays.items() if values.size == 1}
    shaped = {
        name: _as_columns(values) for name, values in arrays.items() if values.size > 1 and values.squeeze().ndim < 3
    }
    times = {name: columns for name, columns in shaped.items() if _is_time(name, columns)}
    longest = max(map(len, shaped.values()), default=0)
    # Short vectors beside long ones are settings, such as a filter's corners.
    signals = {name: each for name, each in shaped.items() if name not in times and len(each) >= min(longest, 16)}
    if not signals:
        return False
    if skipped := [name for name, values in arrays.items() if values.size > 1 and name not in signals | times]:
        scan.note(f"skipped {some_of(skipped, 4)}: too short for a trace, or of more than two dimensions")
    for name, columns in signals.items():
        stated = Stated(rate=_stated_rate(name, scalars))
        add_blocks([series_in(_table(name, columns, times), stated, scan, name)], scan)
    return True
