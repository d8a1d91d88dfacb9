"""How the user has set up the live screen. It outlasts the screen, which closes while frozen data is worked on."""

from dataclasses import dataclass, field

from seisterm.core.time import MINUTE
from seisterm.session.view import View

SPECTRA = ("psd", "spectrogram")
WORK_LIVE = ("view-filter", "trigger", *SPECTRA)
USUAL_LINES = {"trigger": "trigger 0.5 10 4 1.5 name=T", "psd": "psd", "spectrogram": "spectrogram"}


@dataclass
class Setup:
    view: View = field(default_factory=View)
    length: int = MINUTE  # Of the window, while it scrolls.
    shows_onsets: bool = False
    spectrum: str = ""  # The command whose result stands under the traces, if any.
    lines: dict[str, str] = field(default_factory=USUAL_LINES.copy)  # As each command was last given.

    def turn_spectrum(self) -> None:
        kinds = ("", *SPECTRA, "")
        self.spectrum = kinds[kinds.index(self.spectrum) + 1]
