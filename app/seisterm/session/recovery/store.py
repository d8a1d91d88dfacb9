"""Writes, lists and prunes recovery files. There is one for each run of the app, rewritten whole as it goes."""

import json
import os
import platform
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.core.text import counted
from seisterm.runtime import atomic
from seisterm.runtime.paths import state_folder
from seisterm.session import file_backups
from seisterm.session.recovery import frozen
from seisterm.session.recovery.description import stamps_in

VERSION = 3
_KEPT = 30


class Stored(NamedTuple):
    path: Path
    written: float
    document: dict[str, Any]

    @property
    def running(self) -> bool:
        """Return whether its app still runs. A process number is used again, so the process's start must match too."""
        owner = self.document["owner"]
        return (
            not self.document["closed"] and owner["host"] == platform.node() and _began(owner["pid"]) == owner["began"]
        )

    @property
    def is_frozen(self) -> bool:
        with suppress(LookupError, TypeError):
            return frozen.is_frozen(self.document["inputs"])
        return False

    @property
    def tests(self) -> int:
        """Return how many of its results are those of a sensor's or a station's test."""
        return sum(bool(result["is_test"]) for result in self.document.get("results", ()))

    @property
    def has_work(self) -> bool:
        """Return whether it has steps, even waiting ones; tests; or live data that no other file may hold."""
        return bool(self.document["done"] or self.document.get("caution") or self.tests) or self.is_frozen

    @property
    def has_only_copy_of_picks(self) -> bool:
        """Tell whether it has picks that were never exported. Older files do not say, so there any pick counts."""
        if "unexported_picks" in self.document:
            return bool(self.document["unexported_picks"])
        return any(str(line).startswith(("pick ", "trigger ")) for line in self.document.get("steps", ()))

    @property
    def was_cut_off(self) -> bool:
        return bool(self.document["done"] or self.tests or self.is_frozen) and not self.document["closed"]

    @property
    def summary(self) -> str:
        parts = ["frozen"] if self.is_frozen else []
        if self.document["done"] or not self.tests:  # Beside a calibration, "0 steps" would read as its failure.
            parts.append(counted(self.document["done"], "step"))
        if self.tests:
            parts.append(counted(self.tests, "test"))
        steps = ", ".join(parts)
        if self.running:
            return f"{steps}, still running; opens a copy"
        ending = "left" if self.document["closed"] else "cut off"
        return f"{steps}, {ending} {time.strftime('%d %b %H:%M', time.localtime(self.written))}"


def _began(pid: int) -> int | None:
    """Return when the process began, in tenths of a second after boot, which setting the clock does not change."""
    import psutil

    with suppress(psutil.Error):
        if (process := psutil.Process(pid)).status() != psutil.STATUS_ZOMBIE:
            return round(10 * (float(process.create_time()) - float(psutil.boot_time())))
    return None


@cache
def _owner() -> dict[str, Any]:
    return {"host": platform.node(), "pid": os.getpid(), "began": _began(os.getpid())}


def new_path() -> Path:
    return state_folder() / "recovery" / f"{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(4).hex()}.json"


def write(path: Path, work: dict[str, Any], closed: bool) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    atomic.write_text(
        path, json.dumps({"version": VERSION, "owner": _owner(), "closed": closed, **work}, indent=1), True
    )


def stored() -> list[Stored]:
    """Return the recovery files, the newest first. Damaged ones, and those of a later version, are left alone."""
    found = []
    with suppress(OSError):
        for path in new_path().parent.glob("*.json"):
            with suppress(OSError, ValueError, LookupError, TypeError):
                document = json.loads(path.read_bytes())
                if (
                    document["version"] <= VERSION
                    and {"closed", "caption", "done"} <= document.keys()
                    and {"host", "pid", "began"} <= set(document["owner"])
                ):
                    found.append(Stored(path, path.stat().st_mtime, document))
    return sorted(found, key=lambda each: -each.written)


def offered(own: Path) -> list[Stored]:
    """Return the other work to offer, the newest first.

    Work that only looked at files comes first if it is the latest, unless steps were cut off before it.
    """
    others = [work for work in stored() if work.path != own]
    worked = [work for work in others if work.has_work]
    looked = [work for work in others if not work.has_work]
    latest_is_a_look = bool(looked) and looked[0] is others[0]
    steps_were_cut_off = bool(worked) and not worked[0].document["closed"]
    if latest_is_a_look and not steps_were_cut_off:
        return [looked[0], *worked, *looked[1:]]
    return [*worked, *looked]


def prune() -> None:
    """Remove the oldest work. Mere looking pushes out no steps, and nothing the only copy of picks."""
    ended = [each for each in stored() if not each.running and not each.has_only_copy_of_picks]
    for has_work in (False, True):
        for old in [each for each in ended if each.has_work == has_work][_KEPT if has_work else 3 :]:
            old.path.unlink(missing_ok=True)
    with suppress(LookupError, TypeError, ValueError):  # With a damaged file, no copy is known to be unneeded.
        needed = [stamp for work in stored() for stamp in stamps_in(work.document)]
        file_backups.prune(needed)
        frozen.prune(needed)
