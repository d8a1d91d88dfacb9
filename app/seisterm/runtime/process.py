"""Sets up a process that Seisterm has to itself. None of it applies inside a host program."""

import gc
import os
import sys

_USUAL_THRESHOLD = gc.get_threshold()
_is_own = False


def take_over() -> None:
    """Prepare the process for the program, before anything large is imported."""
    global _is_own
    _is_own = True
    # Most objects come from imports and live to the end, so searching them for cycles would only cost time.
    gc.set_threshold(200_000)
    # A reading thread needs the interpreter only for moments, and should not wait 5 ms for each.
    sys.setswitchinterval(0.0005)
    # On a fit's small matrices, OpenBLAS's threads only wait for each other. NumPy reads this when it is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def is_own() -> bool:
    """Return whether the process is Seisterm's own, and not a host program's."""
    return _is_own


def end_start_up() -> None:
    """Leave what has been imported out of all searches for cycles, and let those go on at their usual rate."""
    if _is_own:
        gc.freeze()
        gc.set_threshold(*_USUAL_THRESHOLD)
