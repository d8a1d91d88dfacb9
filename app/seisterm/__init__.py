"""A seismic workbench in the terminal.

The names in ``__all__`` are the whole public Python interface; everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from seisterm.api import SeistermError, Trace, read, run

__version__ = "0.1.0"
__all__ = ["SeistermError", "Trace", "__version__", "read", "run"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `seisterm --help` does not wait for NumPy.
    if name in __all__:
        return getattr(import_module("seisterm.api"), name)
    raise AttributeError(f"module 'seisterm' has no attribute {name!r}")
