"""Holds a channel's background noise against Peterson's models."""

from typing import NamedTuple

from seisterm.core import units
from seisterm.core.channel_codes import is_low_gain
from seisterm.core.text import brief
from seisterm.features.health.method.examination import Examination
from seisterm.features.health.method.findings import Finding
from seisterm.features.health.method.spectrum import Octave
from seisterm.results.checks import Grade

_MARGIN = 5  # dB.


class Noise(NamedTuple):
    verdict: Grade
    remark: str
    octave: Octave | None = None  # The one that decides.

    @property
    def findings(self) -> list[Finding]:
        """Return the finding that it makes among the channel's faults, if it makes one."""
        if not self.octave or self.verdict not in ("warn", "fail"):
            return []
        size, at = f"{self.octave.excess:.0f} dB", f"at {brief(self.octave.frequency, 2)} Hz"
        if self.octave.is_high:
            return [Finding("noise", False, f"noisy: {size} above Peterson's high-noise model {at}")]
        return [
            Finding("noise", True, f"too quiet: {size} below Peterson's low-noise model {at}; is the response right?")
        ]


def judge_noise(own: Examination) -> Noise:
    """Return the verdict on the noise of a channel of ground motion, without its events and calibrations."""
    template = own.template
    if not template or not template.response:
        return Noise("not judged", "no response")
    if not (octaves := own.spectrum.against_peterson(template)):
        reason = "no band in which Peterson's models apply" if own.spectrum.log_densities else "too little calm record"
        return Noise("not judged", reason)
    low, high = octaves
    if low.excess > _MARGIN:
        return Noise("fail", f"below the low-noise model at {brief(low.frequency, 2)} Hz", low)
    at = f"at {brief(high.frequency, 2)} Hz"
    if high.excess <= _MARGIN:
        return Noise("ok", f"nearest the high-noise model {at}", high)
    if is_low_gain(template.id) or template.response.corrected_unit(template.unit) == units.ACCELERATION:
        return Noise("not judged", "an accelerometer need not resolve the models", high)
    return Noise("warn", f"above the high-noise model {at}", high)
