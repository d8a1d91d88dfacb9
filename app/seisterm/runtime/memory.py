"""Checks that data fits in memory before it is allocated."""

import sys
from pathlib import Path

from seisterm.core.errors import SeistermError

MIB = 2**20
_ALWAYS_FITS = 32 * MIB


class TooLargeError(SeistermError):
    """Reports more samples than memory holds."""


def _container_limit() -> int | None:
    try:
        return int(Path("/sys/fs/cgroup/memory.max").read_text())
    except (OSError, ValueError):
        return None


def available() -> int:
    """Return the free bytes, within any limit set on this process or its container."""
    import psutil

    free = int(psutil.virtual_memory().available)
    if sys.platform == "linux":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            free = min(free, limit - psutil.Process().memory_info().vms)
        if ceiling := _container_limit():
            free = min(free, ceiling - psutil.Process().memory_info().rss)
    return max(free, 0)


def fits(size: float) -> bool:
    """Return whether so many bytes take no more than half of the free memory."""
    return size <= _ALWAYS_FITS or size <= available() // 2


def require(samples: float, advice: str, bytes_each: int = 8) -> None:
    """Refuse at once what would take more than half of the free memory."""
    size = samples * bytes_each
    if not fits(size):
        room = available() // 2
        raise TooLargeError(
            f"{samples:,.0f} samples need {size / MIB:,.0f} MiB, over the limit of {room / MIB:,.0f} MiB "
            f"(half of the free memory); {advice}"
        )
