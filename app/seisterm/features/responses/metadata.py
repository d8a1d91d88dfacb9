"""Attaches responses and orientations from files of station metadata."""

from pathlib import Path

from seisterm.core.installations import responses_of
from seisterm.core.names import about
from seisterm.core.text import counted
from seisterm.features.responses.suitability import metadata_matches
from seisterm.io.metadata.attaching import attached_to_original
from seisterm.io.metadata.collection import MetadataFiles, attach_all
from seisterm.io.metadata.epoch_choice import Choices, NoChannelError
from seisterm.io.metadata.instrument import GainChoice
from seisterm.io.options import Remarks
from seisterm.language.declaration import Effect
from seisterm.language.parameters import EPOCH, Choice, FilePaths, Flag, Number
from seisterm.language.registry import command
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_MOST_TOLD = 6  # The responses of more traces are only counted, not named.


@command(
    "metadata",
    FilePaths("path", "StationXML, SEED, RESP or SAC pole-zero: files, folders or wildcards"),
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
    menu="Sensor > Attach Metadata",
    example="metadata sensor.pz",
    effect=Effect("", response="replaced", changes=("orientation",)),
    reads_files=True,
    needs_originals=True,
    holds="no samples",
    suits=metadata_matches,
)
def metadata(
    context: Context,
    path: tuple[Path, ...],
    use: GainChoice | None,
    match: bool | None,
    microvolts: float | None,
    epoch: str | None,
) -> Workspace:
    """Attach response and orientation from station metadata, by id and date.

    What matches is attached, and one line names the traces that are left without. Each time gets the response and
    orientation of its own epoch. The response is tested first, and what is doubtful about it is said now, and again
    with every result that uses it. `epoch` chooses among epochs that overlap and differ. `match=no` attaches one
    file's one response to the traces whatever their ids, and leaves their orientation.
    """
    remarks = Remarks()
    files = MetadataFiles(path, {trace.id for trace in context.targets}, remarks)
    context.sources.extend(files.stamps)
    attachment = attach_all(context.targets, files, Choices(use, match is not False, microvolts, epoch))
    # Among a network's files, one that does not fit its trace keeps no other from being attached.
    refusals = [fault for fault in attachment.faults if files.only_file and not isinstance(fault, NoChannelError)]
    if refusals or not attachment.described:
        raise next(iter(refusals + attachment.faults))
    traces = [attached_to_original(attachment.traces[number]) for number in attachment.described]
    context.warn(*remarks.warnings, *attachment.warnings, *attachment.problems())
    if rest := attachment.summary():
        context.warn(rest)
    elif len(traces) > _MOST_TOLD:
        context.say(f"Attached the metadata of {counted(len(traces), 'trace')}")
    if len(traces) <= _MOST_TOLD:
        for number, trace in zip(attachment.described, traces, strict=True):
            for response in responses_of(trace):
                if response is not context.targets[number].response:
                    context.say(about(context.letter(trace), f"{response.description}, {response.gain_words}"))
    return context.workspace.replacing(traces)
