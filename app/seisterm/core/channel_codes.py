"""Reads channel codes by the FDSN's conventions, and matches them against wildcards."""

from __future__ import annotations

import re
from fnmatch import fnmatchcase

# From each rate in Hz on: the code for a sensor with a corner at 10 s or more, and that for any other.
_BAND_CODES = (
    (5000, "JJ"),
    (1000, "FG"),
    (250, "CD"),
    (80, "HE"),
    (10, "BS"),
    (1.01, "MM"),
    (0.99, "LL"),
    (0.1, "VV"),
    (0.01, "UU"),
    (0.001, "WW"),
    (1e-4, "RR"),
    (1e-5, "PP"),
    (1e-6, "TT"),
    (0, "QQ"),
)
_SLOWEST_GROUND_MOTION = 0.5  # Hz.
_SLOWEST_OTHER_SIGNAL = 10.0  # From here on, a microphone or a strain meter has the faults of a seismometer.
_MASS_OR_COIL = re.compile(r"[BEHLMSUV][MC].")
_OTHER_INSTRUMENT = re.compile(r"[A-Z][ABDEFIKOQRSTUVW].")
_CLOCK = re.compile(r"[ALUV]C[CELOQ]")  # As LCQ and LCE, a digitizer's clock quality and error.
_LOW_GAIN = re.compile(r"[A-Z][NLG].")
_KNET_DIRECTION = re.compile(r"(?<=\.)(EW|NS|UD)(?=\d?$)")
_ORIENTATIONS = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}


def codes_of(trace_id: str) -> list[str]:
    """Return network, station, location and channel. An id of any other shape stands as the station."""
    codes = trace_id.split(".")
    return codes if len(codes) == 4 else ["", trace_id, "", ""]


def _channel_code(trace_id: str) -> str:
    return trace_id.rpartition(".")[2] if trace_id.count(".") == 3 else ""


def station_of(trace_id: str) -> str:
    return trace_id.rsplit(".", 2)[0] if _channel_code(trace_id) else ""


def sensor_of(trace_id: str) -> str | None:
    """Return the id without its component, or None if it has no channel code."""
    if not codes_of(trace_id)[3]:
        return None
    # K-NET spells the direction first, and KiK-net numbers its two sensors after that.
    sensor, is_knet = _KNET_DIRECTION.subn("", trace_id)
    return sensor if is_knet else trace_id[:-1]


def instrument_of(trace_id: str) -> str:
    """Return the id without band and component, which is the same for all components and rates of one sensor."""
    code = _channel_code(trace_id)
    return trace_id.removesuffix(code) + code[1] if len(code) == 3 else trace_id[:-1]


def component_of(trace_id: str) -> tuple[str, str]:
    """Return what is the same for one component of a sensor at all its rates, in any letter case."""
    return instrument_of(trace_id.upper()), trace_id[-1:].upper()


def id_matches(trace_id: str, pattern: str) -> bool:
    """Return whether the wildcard pattern fits the whole id or its last codes, in any letter case."""
    name = trace_id.upper()
    wanted = pattern.upper()
    return name == wanted or fnmatchcase(name, wanted) or fnmatchcase(name, f"*.{wanted}")


def with_band_code(trace_id: str, rate: float) -> str:
    """Return the id with the band code for that rate in Hz. An id without a band code stays as it is."""
    sensor, _, channel = trace_id.rpartition(".")
    kinds = next((codes for _, codes in _BAND_CODES if channel[:1] in tuple(codes)), None)
    if trace_id.count(".") != 3 or len(channel) != 3 or kinds is None:
        return trace_id
    codes = next(codes for least, codes in _BAND_CODES if rate >= least)
    return f"{sensor}.{codes[kinds.index(channel[0])]}{channel[1:]}"


def is_ground_motion(trace_id: str, rate: float) -> bool:
    """Return whether the channel records ground motion, or another signal that is fast enough to be judged so."""
    code = _channel_code(trace_id)
    if rate < _SLOWEST_GROUND_MOTION or _MASS_OR_COIL.fullmatch(code):
        return False
    return rate >= _SLOWEST_OTHER_SIGNAL or not _OTHER_INSTRUMENT.fullmatch(code)


def is_seismic(trace_id: str) -> bool:
    """Return whether the instrument code is that of a seismometer, an accelerometer or a geophone."""
    return codes_of(trace_id)[3][1:2] in tuple("HLNPG")


def is_coil_signal(trace_id: str) -> bool:
    """Return whether the instrument code is that of a calibration input, as in BC0, and not a clock's, as in LCQ."""
    code = _channel_code(trace_id)
    return len(code) == 3 and code[1] == "C" and not _CLOCK.fullmatch(code)


def is_low_gain(trace_id: str) -> bool:
    """Return whether the instrument code is N, L or G. Such a channel need not resolve the background noise."""
    return bool(_LOW_GAIN.fullmatch(_channel_code(trace_id)))


def is_broadband(trace_id: str) -> bool:
    """Return whether the band code is one that a sensor with a corner at 10 s or more takes, as in BHZ or LHZ."""
    code = _channel_code(trace_id)
    return len(code) == 3 and any(code[0] == codes[0] for _, codes in _BAND_CODES)


def default_orientation(trace_id: str) -> tuple[float | None, float | None]:
    """Return azimuth and dip in degrees by a channel code's last letter, or None for both unless it is Z, N or E."""
    channel = trace_id.rsplit(".", 1)[-1]
    return _ORIENTATIONS.get(channel[-1:].upper(), (None, None)) if len(channel) in (1, 3) else (None, None)
