"""Names temporary files after the process that writes them, and removes those that a killed one has left."""

import os
import platform
import re
import time
import zlib
from contextlib import suppress
from pathlib import Path

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"
_TEMPORARY = re.compile(r"\..*\.(?:(?P<machine>[0-9a-f]{8})-(?P<process>\d{1,9})-)?[0-9a-f]{8}\.part")
_LONGEST_SAVE = 86_400  # Seconds. After that, not even another machine is still writing the file.
_IDLE_FOR_BUSY = 20  # So many times as long as a look through a folder takes lie between two, however full it is.
_next_look: dict[Path, float] = {}


def temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{_MACHINE}-{os.getpid()}-{os.urandom(4).hex()}.part")


def _has_ended(process: int) -> bool:
    import psutil

    try:
        return bool(psutil.Process(process).status() == psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return isinstance(error, psutil.NoSuchProcess)


def _is_left_over(path: Path, name: re.Match[str]) -> bool:
    if name["machine"] == _MACHINE and int(name["process"]) != os.getpid() and _has_ended(int(name["process"])):
        return True
    status = path.stat()
    return max(status.st_mtime, status.st_ctime) < time.time() - _LONGEST_SAVE


def remove_leftovers(folder: Path) -> None:
    began = time.monotonic()
    if began < _next_look.get(folder, 0):
        return
    with suppress(OSError):
        for name in filter(None, map(_TEMPORARY.fullmatch, os.listdir(folder))):  # noqa: PTH208 (Paths cost more.)
            with suppress(OSError):
                if _is_left_over(folder / name[0], name):
                    (folder / name[0]).unlink()
    _next_look[folder] = began + min(_IDLE_FOR_BUSY * (time.monotonic() - began), 0.2)
