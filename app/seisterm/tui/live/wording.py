"""How a watch stands, in words."""

from seisterm.core.text import brief
from seisterm.io.live.watch import Watch
from seisterm.render.cells.canvas import Role, Span

_UNITS = ((200_000, 86_400, "d", 0), (6000, 3600, "h", 1), (200, 60, "min", 0), (10, 1, "s", 0))
_ROLES = {"receiving": Role.GOOD, "stalled": Role.WARNING, "retrying": Role.WARNING, "stopped": Role.ERROR}


def _roughly(seconds: float) -> str:
    """A long one must not flicker with each record."""
    for least, size, unit, decimals in _UNITS:
        if abs(seconds) >= least:
            return f"{seconds / size:.{decimals}f} {unit}"
    return f"{seconds:.1f} s"


def _latency(seconds: float, is_overdue: bool) -> Span:
    amount = _roughly(seconds)
    return (f"silent, latency {amount}", Role.WARNING) if is_overdue else (f"latency {amount}", Role.TEXT)


def latencies(watch: Watch) -> dict[int, Span]:
    """By the traces' keys."""
    overdue = watch.overdue()
    return {key: _latency(seconds, key in overdue) for key, seconds in watch.latencies().items()}


def link_words(watch: Watch) -> Span:
    status = watch.status()
    text = f"connecting {status.reason}" if status.word == "connecting" else str(status)
    return text, _ROLES.get(status.word, Role.TEXT)


def caption(watch: Watch) -> list[Span]:
    """Unlike the status row, no message covers it."""
    name: Span = (f" {watch.feed.name} ", Role.BAR)
    if watch.recorder is None:
        return [name]
    return [(" not recording ", Role.ERROR) if watch.recorder.failure else (" recording ", Role.BAR_KEY), name]


def recording_words(watch: Watch) -> Span:
    recorder = watch.recorder
    if recorder is None:
        return "", Role.DIM
    if recorder.failure:
        return f"not recording: {recorder.failure}", Role.ERROR
    size = f"{brief(recorder.written / 1e6, 3)} MB" if recorder.written >= 1e6 else f"{recorder.written // 1000} kB"
    return f"recorded {size} to {recorder.folder}", Role.GOOD
