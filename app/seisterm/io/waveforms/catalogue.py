"""Finds the formats by walking this package."""

import pkgutil
from functools import cache
from importlib import import_module

from seisterm.io.waveforms.declaration import Format

_PACKAGE = "seisterm.io.waveforms"


@cache
def formats() -> list[Format]:
    """In the order in which they are asked."""
    walk = pkgutil.walk_packages(import_module(_PACKAGE).__path__, f"{_PACKAGE}.")
    modules = [import_module(module.name) for module in walk]
    declared: list[Format] = [module.FORMAT for module in modules if hasattr(module, "FORMAT")]
    return sorted(declared, key=lambda format: (format.certainty, format.name.lower()))
