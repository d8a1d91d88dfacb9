"""Seisterm is a seismic workbench in the terminal.

The names in ``__all__`` are the whole public Python interface; everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seisterm.api import Result, SeistermError, Trace, analyse, from_obspy, read, run, to_obspy, view

__version__ = "0.2.0"
__all__ = [
    "Result",
    "SeistermError",
    "Trace",
    "__version__",
    "analyse",
    "from_obspy",
    "read",
    "run",
    "to_obspy",
    "view",
]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `seisterm --help` does not wait for NumPy.
    if name in __all__:
        return getattr(import_module("seisterm.api"), name)
    raise AttributeError(f"module 'seisterm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *(name for name in globals() if name.startswith("__"))})
