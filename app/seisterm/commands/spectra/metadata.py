"""Attach Metadata."""

from pathlib import Path

from seisterm.core.installations import responses_of
from seisterm.io.metadata.attaching import attached, remembered
from seisterm.io.metadata.epoch_choice import Choices
from seisterm.io.metadata.instrument import GainChoice
from seisterm.io.metadata.inventory import read_metadata
from seisterm.language.effects import Effect
from seisterm.language.parameters import EPOCH, Choice, FilePath, Flag, Number
from seisterm.language.registry import command
from seisterm.runtime.jobs import tracked
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace


@command(
    "metadata",
    FilePath("path", "StationXML, SEED, RESP or SAC pole-zero"),
    Choice(
        "use",
        "Which gain holds where the two differ; the stated sensitivity if left out",
        None,
        choices=("sensitivity", "stages"),
        positional=False,
    ),
    Flag("match", "Go by id and date; yes if left out. No is for a nominal response", None, positional=False),
    Number(
        "microvolts",
        "The voltage of one count, for a response that ends in volts",
        None,
        unit="µV/count",
        least=1e-9,
        most=1e12,
        positional=False,
    ),
    EPOCH,
    menu="Spectra > Attach Metadata",
    example="metadata sensor.pz",
    effect=Effect("", response="replaced", changes=("orientation",)),
    reads_files=True,
    needs_originals=True,
)
def metadata(
    context: Context,
    path: Path,
    use: GainChoice | None,
    match: bool | None,
    microvolts: float | None,
    epoch: str | None,
) -> Workspace:
    """Attach response and orientation from station metadata, by id and date.

    Each time gets the response and orientation of its own epoch. The response is tested first, and what is doubtful
    about it is said now, and again with every result that uses it. `epoch` chooses among epochs that overlap and
    differ. `match=no` attaches the file's one response to the traces whatever their ids, and leaves their orientation.
    """
    found = read_metadata(path)
    context.sources.append(found.stamp)
    choices = Choices(use, match is not False, microvolts, epoch)
    traces = []
    for before in tracked(context.targets):
        trace, warnings = attached(before, found, choices)
        for response in responses_of(trace):
            if response is not before.response:
                context.say(f"{context.letter(trace)}: {response.description}, {response.gain_words}")
        context.warn(*warnings)
        traces.append(remembered(trace))
    return context.workspace.replacing(traces)
