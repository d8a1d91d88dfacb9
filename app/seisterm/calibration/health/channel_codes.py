"""What a channel's name and rate say of its purpose, by SEED's conventions."""

import re

_SLOWEST_GROUND_MOTION = 0.5  # Hz.
_SLOWEST_OTHER_SIGNAL = 10.0  # From here on, a microphone or a strain meter has the faults of a seismometer.
_MASS_OR_COIL = re.compile(r"[BEHLMSUV][MC].")
_OTHER_INSTRUMENT = re.compile(r"[A-Z][ABDEFIKOQRSTUVW].")
_LOW_GAIN = re.compile(r"[A-Z][NLG].")


def _channel_code(trace_id: str) -> str:
    return trace_id.rpartition(".")[2] if trace_id.count(".") == 3 else ""


def is_ground_motion(trace_id: str, rate: float) -> bool:
    code = _channel_code(trace_id)
    if rate < _SLOWEST_GROUND_MOTION or _MASS_OR_COIL.fullmatch(code):
        return False
    return rate >= _SLOWEST_OTHER_SIGNAL or not _OTHER_INSTRUMENT.fullmatch(code)


def is_coil_signal(trace_id: str) -> bool:
    """Such as BC0."""
    code = _channel_code(trace_id)
    return len(code) == 3 and code[1] == "C"


def is_low_gain(trace_id: str) -> bool:
    """Such a channel need not resolve the background noise."""
    return bool(_LOW_GAIN.fullmatch(_channel_code(trace_id)))


def station_of(trace_id: str) -> str:
    return trace_id.rsplit(".", 2)[0] if _channel_code(trace_id) else ""


def instrument_of(trace_id: str) -> str:
    """The same for all components and rates of one sensor."""
    code = _channel_code(trace_id)
    return trace_id.removesuffix(code) + code[1] if len(code) == 3 else trace_id[:-1]
