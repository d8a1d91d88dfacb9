"""How a watch stands, in words."""

from seisterm.core.text import brief
from seisterm.core.time import SECOND, duration
from seisterm.io.live.watch import Watch
from seisterm.render.cells.canvas import Role, Span

_ROLES = {"receiving": Role.GOOD, "stalled": Role.WARNING, "retrying": Role.WARNING, "stopped": Role.ERROR}


def _latency(seconds: float, is_overdue: bool) -> Span:
    amount = f"{seconds:.1f} s" if abs(seconds) < 10 else "-" * (seconds < 0) + duration(round(abs(seconds)) * SECOND)
    return (f"silent, latency {amount}", Role.WARNING) if is_overdue else (f"latency {amount}", Role.TEXT)


def latencies(watch: Watch) -> dict[int, Span]:
    """By the traces' keys."""
    overdue = watch.overdue()
    return {key: _latency(seconds, key in overdue) for key, seconds in watch.latencies().items()}


def link_words(watch: Watch) -> Span:
    status = watch.status()
    text = f"connecting {status.reason}" if status.word == "connecting" else str(status)
    return text, _ROLES.get(status.word, Role.TEXT)


def recording_words(watch: Watch) -> Span:
    recorder = watch.recorder
    if recorder is None:
        return "", Role.DIM
    if recorder.failure:
        return f"not recording: {recorder.failure}", Role.ERROR
    size = f"{brief(recorder.written / 1e6, 3)} MB" if recorder.written >= 1e6 else f"{recorder.written // 1000} kB"
    return f"recorded {size} to {recorder.folder}", Role.GOOD
