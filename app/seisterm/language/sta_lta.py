"""The two lengths of an STA/LTA ratio, as commands take them."""

from seisterm.core.errors import ParameterError
from seisterm.core.text import exact
from seisterm.language.parameters import Duration

STA = Duration("sta", "Length of the short-term average")
LTA = Duration("lta", "Length of the long-term average")


def require_longer_lta(sta: float, lta: float) -> None:
    if lta <= sta:
        raise ParameterError("lta", f"the LTA, {exact(lta)} s, must be longer than the STA, {exact(sta)} s")
