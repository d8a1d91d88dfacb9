"""Turns live data into work. It goes through a file, so that it is resumed like any other work."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, count
from pathlib import Path

from seisterm.core.errors import CancelledError, SeistermError, explain
from seisterm.core.trace import Trace
from seisterm.io.files.stamps import Stamp
from seisterm.io.options import ReadOptions
from seisterm.runtime import atomic
from seisterm.runtime.paths import make_private, state_folder
from seisterm.session.history import History, State
from seisterm.session.opening import begin
from seisterm.session.outcome import Message, Outcome
from seisterm.session.workspace import Workspace

_GRACE = 3600  # Seconds for which a file is spared, since its recovery file may not be written yet.


def _folder() -> Path:
    return state_folder() / "recovery" / "frozen"


def is_frozen(inputs: Sequence[str]) -> bool:
    return len(inputs) == 1 and Path(inputs[0]).parent == _folder()


def new_path(kind: str, suffix: str) -> Path:
    """Return an unused name for samples that no other file holds. It is removed once no work needs it."""
    moment = time.strftime("%Y%m%d-%H%M%S", time.gmtime())
    endings = chain([""], (f"-{number}" for number in count(2)))
    paths = (_folder() / f"{kind}-{moment}{ending}{suffix}" for ending in endings)
    return next(path for path in paths if not path.exists())


def _write(path: Path, records: Iterable[bytes]) -> None:
    make_private(path.parent)
    with atomic.replacing(path, overwrite=False) as file:
        file.writelines(records)


def freeze(records: Iterable[bytes], traces: Sequence[Trace]) -> Outcome:
    """Return work on the records. The `traces` hold the same samples, and serve if the records cannot be written."""
    path = new_path("live", ".mseed")
    try:
        _write(path, records)
    except CancelledError:
        raise
    except (SeistermError, OSError) as error:
        workspace = Workspace().appending(replace(trace, original=trace) for trace in traces)
        cause = explain(error).removesuffix("; nothing was changed")
        warning = Message(f"the frozen data is only in memory, so save it to another disk: {cause}", warning=True)
        return Outcome(State(History(workspace, (str(path),))), [warning])
    return begin([path], ReadOptions())


def prune(needed: Iterable[Stamp]) -> None:
    spared = {stamp.path for stamp in needed}
    for path in _folder().glob("*"):
        if path not in spared and path.stat().st_mtime < time.time() - _GRACE:
            path.unlink(missing_ok=True)
