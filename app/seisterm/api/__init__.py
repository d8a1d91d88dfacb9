"""Gathers the public Python interface, which `seisterm` re-exports."""

from seisterm.api.result import Result
from seisterm.api.scripting import analyse, from_obspy, read, run, to_obspy
from seisterm.api.viewing import view
from seisterm.core.errors import SeistermError
from seisterm.core.trace import Trace

__all__ = ["Result", "SeistermError", "Trace", "analyse", "from_obspy", "read", "run", "to_obspy", "view"]
