"""Loads SciPy's compiled loop for second-order sections, without the second that `import scipy.signal` takes.

That second is a third of the time to filter a day. The loop is not public, so it is tried on a known case first, and
the public function takes over if anything about it has changed.
"""

import sys
import threading
from collections.abc import Callable
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

import numpy as np

from seisterm.core.trace import Floats

Kernel = Callable[[Floats, Floats, Floats], None]  # Sections, rows of samples, and states; the last two are changed.
_NAME = "scipy.signal._sosfilt"
_loading = threading.Lock()


def public_kernel(sections: Floats, rows: Floats, states: Floats) -> None:
    from scipy import signal

    by_section = states.swapaxes(0, 1)
    rows[:], by_section[:] = signal.sosfilt(sections, rows, zi=by_section)


def _direct_kernel() -> Kernel:
    import scipy

    spec = PathFinder.find_spec(_NAME, [str(Path(scipy.__file__).parent / "signal")])
    assert spec and spec.loader
    spec.loader.exec_module(module := module_from_spec(spec))
    kernel: Kernel = module._sosfilt
    kernel(np.array([[1, 1, 0, 1, -0.5, 0]]), rows := np.array([[2.0, 0, 0]]), states := np.ones((1, 1, 2)))
    assert (rows.tolist(), states.tolist()) == ([[3, 4.5, 2.25]], [[[1.125, 0]]])
    return kernel


@cache
def _chosen() -> Kernel:
    if "scipy.signal" in sys.modules:
        return public_kernel
    try:
        return _direct_kernel()
    except (AssertionError, AttributeError, ImportError, TypeError, ValueError):
        return public_kernel


def is_loaded() -> bool:
    return bool(_chosen.cache_info().currsize)


def kernel() -> Kernel:
    with _loading:
        return _chosen()
