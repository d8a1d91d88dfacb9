"""Lists sensors as their makers describe them. A real one differs by some percent, which is what calibration is for."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple


class Nominal(NamedTuple):
    name: str
    label: str
    constants: Mapping[str, Any]  # By the names of Sensor's fields. What varies from one to the next is left out.
    source: str


def _pair(real: float, imaginary: float) -> tuple[complex, complex]:
    return complex(real, imaginary), complex(real, -imaginary)


def _constants(
    corner: complex,
    gain: float,
    band: tuple[float, float],
    poles: tuple[complex, ...],
    zeros: tuple[complex, ...] = (),
    gain_frequency: float = 1,
) -> dict[str, Any]:
    """Return a sensor's constants. `corner` is one of the two poles of its period and damping. Roots are in rad/s."""
    return {
        "period": float(f"{2 * math.pi / abs(corner):.5g}"),
        "damping": float(f"{-corner.real / abs(corner):.4g}"),
        "gain": gain,
        "poles": poles,
        "zeros": zeros,
        "gain_frequency": gain_frequency,
        "band": band,
    }


_STS2_GENERATION_1 = _constants(
    -0.037 + 0.037j,
    gain=1500,
    band=(0.001, 50),
    poles=(-15.99, *_pair(-100.9, 401.9), -187.239, -417.1, *_pair(-7454, 7142)),
    zeros=(-15.15, *_pair(-318.6, 401.2)),
)
_STS2_GENERATION_2 = _constants(
    -0.037 + 0.037j,
    gain=1500,
    band=(0.001, 50),
    poles=(
        -10.95,
        *_pair(-98.44, 442.8),
        -255.097,
        *_pair(-556.8, 60.05),
        -1391,
        *_pair(-4936, 4713),
        -6227,
        *_pair(-6909, 9208),
    ),
    zeros=(-10.75, -294.6, -555.1, *_pair(-683.9, 175.5), *_pair(-5907, 3411)),
)
_STS2_GENERATION_3 = _constants(
    -0.037 + 0.037j,
    gain=1500,
    band=(0.001, 50),
    poles=(-15.64, *_pair(-97.34, 400.7), -255.097, -374.8, -520.3, *_pair(-10530, 10050), -13300),
    zeros=(-15.15, -176.6, *_pair(-463.1, 430.5)),
)
_GURALP_50_HZ = (-502.65, -1005, -1131)
_CMG_3T = _constants(-0.037008 + 0.037008j, gain=1500, band=(0.001, 50), poles=_GURALP_50_HZ)
_CMG_40T = _constants(-0.148032 + 0.148032j, gain=800, band=(0.005, 50), poles=_GURALP_50_HZ)
_TRILLIUM_COMPACT = _constants(
    -0.03691 + 0.03702j,
    gain=754.3,
    band=(0.001, 100),
    poles=(-343, *_pair(-370, 467), *_pair(-836, 1522), *_pair(-4900, 4700), -6900, -15000),
    zeros=(-392, -1960, *_pair(-1490, 1740)),
)
_LE_3DLITE = _constants(-4.44 + 4.44j, gain=400, band=(0.05, 80), poles=(-1.083,), zeros=(0,), gain_frequency=15)

_LIBRARY = "Nominal Response Library"
NOMINAL_SENSORS = (
    Nominal("STS-2-gen1", "first-generation STS-2", _STS2_GENERATION_1, f"{_LIBRARY}, NS081"),
    Nominal("STS-2-gen2", "second-generation STS-2", _STS2_GENERATION_2, f"{_LIBRARY}, NS083"),
    Nominal("STS-2-gen3", "third-generation STS-2", _STS2_GENERATION_3, f"{_LIBRARY}, NS085"),
    Nominal("CMG-3T", "50 Hz CMG-3T", _CMG_3T, f"{_LIBRARY}, NS007"),
    Nominal("CMG-40T", "50 Hz CMG-40T", _CMG_40T, "GeoNet's response library"),
    Nominal("Trillium-Compact", "Trillium Compact", _TRILLIUM_COMPACT, "Nanometrics' guide 16889R10"),
    Nominal("LE-3Dlite-MkII", "LE-3Dlite MkI or MkII", _LE_3DLITE, "GeoNet's response library"),
    Nominal("LE-3Dlite-MkIII", "LE-3Dlite MkIII", _LE_3DLITE | {"gain": 800}, "GeoNet's response library"),
    Nominal("SS-1", "Kinemetrics SS-1", {"period": 1.0}, "damping and gain come from its sheet"),
)
# Names that several models share, with what tells them apart.
FAMILIES = {
    "sts-2": "STS-2-gen1, STS-2-gen2 or STS-2-gen3, which differ by up to 21% at 20 Hz",
    "le-3dlite": "LE-3Dlite-MkII, which is also the MkI, or LE-3Dlite-MkIII, which has twice the gain",
}
