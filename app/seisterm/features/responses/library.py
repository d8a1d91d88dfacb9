"""Declares `nrl`, which attaches a response from a local copy of the Nominal Response Library."""

from collections.abc import Mapping
from pathlib import Path

from seisterm.core import units
from seisterm.core.errors import Answer, AnswerNeededError, ParameterError
from seisterm.core.installations import responses_of
from seisterm.core.text import brief, excerpt, listed, suggestion
from seisterm.features.responses.overlay import Labelled, overlaid
from seisterm.io.metadata.attaching import attached, attached_to_original
from seisterm.io.metadata.epoch_choice import Choices
from seisterm.io.metadata.instrument import checked_response
from seisterm.io.metadata.response_library import Assembled, Part, ResponseLibrary, Walk
from seisterm.language.declaration import Effect
from seisterm.language.parameters import FilePath, Parameter
from seisterm.language.registry import command
from seisterm.results.analysis import Analysis
from seisterm.session.context import Context
from seisterm.session.workspace import Workspace

_SAME_RATE = 0.01
_WHOLE: dict[Part, str] = {"integrated": "A sensor with its own datalogger", "soh": "A state-of-health channel"}


def _parts_wanted(context: Context, library: ResponseLibrary, given: Mapping[Part, str]) -> list[Part]:
    """Return the parts that make the response. A record in volts has no datalogger."""
    if whole := [part for part in _WHOLE if part in given]:
        if len(given) > 1:
            raise ParameterError(whole[0], f"{whole[0]} is a whole response, so give no other part with it")
        if not library.has(whole[0]):
            raise ParameterError(whole[0], f"this library has no {whole[0]} responses; version 2 has them")
        return whole
    is_in_volts = context.targets and all(trace.unit == units.VOLTS for trace in context.targets)
    return ["sensor"] if is_in_volts and "datalogger" not in given else ["sensor", "datalogger"]


def _other_answers(library: ResponseLibrary, part: Part, walks: Mapping[Part, Walk]) -> list[Answer]:
    """Return what the app offers beside a question's own choices: the way back, or at the start the other kinds."""
    if answered := [each for each in walks if walks[each].answers]:
        last = answered[-1]
        *kept, taken_back = walks[last].answers
        return [Answer("Back", f"to the choice of {taken_back}", {part: None, last: ",".join(kept)})]
    if part in _WHOLE:
        return [Answer("Back", "to the sensors", {part: None})]
    return [
        Answer("Other kind", words, {"sensor": None, kind: ""}) for kind, words in _WHOLE.items() if library.has(kind)
    ]


def _open_question(library: ResponseLibrary, part: Part, walks: Mapping[Part, Walk]) -> AnswerNeededError:
    answers, unused, question, _ = walks[part]
    assert question
    choices = listed(f"'{choice}'" for choice in question.choices) if question.choices else "none"
    so_far = f"{part}={','.join(answers)}" if answers else part
    problem = f"{so_far} needs {'another' if answers else 'an'} answer"
    if unused:
        hint = suggestion(unused[0].strip(), [choice.lower() for choice in question.choices]).rstrip("?")
        problem = f"{excerpt(unused[0].strip())} is not among the choices for the {part}{hint}"
    own = [Answer(choice, words, {part: ",".join([*answers, choice])}) for choice, words in question.choices.items()]
    title = f"{', '.join(answers) or part.capitalize()}: {question.text}"
    if unused:
        title = f"Not {excerpt(unused[0].strip(), 20)}. {question.text}"
    words = f"{problem}. {question.text.rstrip('?.:')}: {choices}"
    return AnswerNeededError(part, words, title, [*own, *_other_answers(library, part, walks)])


def _walks(context: Context, library: ResponseLibrary, given: Mapping[Part, str]) -> dict[Part, Walk]:
    """Return the way to each part's file, or ask the first question that is open."""
    walks: dict[Part, Walk] = {}
    for part in _parts_wanted(context, library, given):
        walk = walks[part] = library.walk(part, given.get(part, ""))
        if walk.question:
            raise _open_question(library, part, walks)
        if walk.unused:
            surplus = excerpt(",".join(walk.unused))
            raise ParameterError(part, f"{part}={','.join(walk.answers)} is complete, so leave out {surplus}")
    return walks


def _require_rate(context: Context, part: Part, rate: float | None) -> None:
    for letter, trace in context.lettered.items():
        if rate and abs(rate / trace.recorded_rate - 1) > _SAME_RATE:
            raise ParameterError(
                part,
                f"that response is for {brief(rate, 7)} Hz, but {letter} was recorded at "
                f"{brief(trace.recorded_rate, 7)} Hz; choose that rate, or other traces with on=",
            )


def _drawn(found: Assembled) -> Analysis:
    name = found.metadata.path.name
    response = checked_response(found.metadata.epochs[0].instrument(), name, name, None, found.rate or 1)
    return overlaid([Labelled(response.description, "", "", response, found.rate)], [], None, None)


def _answers(name: Part, help: str, label: str = "") -> Parameter:
    return Parameter(name, help, None, label=label, positional=False)


@command(
    "nrl",
    FilePath("path", "The library's folder, which holds index.txt", label="Library"),
    _answers("sensor", "The answers for the sensor, separated by commas; asked for if left out"),
    _answers("datalogger", "Those for the datalogger, such as REFTEK,130-01,1,100Hz"),
    _answers("integrated", "In place of both, those for a sensor with its own datalogger"),
    _answers("soh", "Or those for a state-of-health channel", "State of health"),
    menu="Sensor > Attach from Library",
    example="nrl NRL integrated=GeoSIG,ela-GMSseries,0Hz,1000Hz,100Hz,1",
    effect=Effect("", response="replaced"),
    needs_traces=False,
    reads_files=True,
    needs_originals=True,
    holds="no samples",
)
def nrl(
    context: Context, path: Path, sensor: str | None, datalogger: str | None, integrated: str | None, soh: str | None
) -> Workspace | Analysis:
    """Attach a response from a local copy of the Nominal Response Library.

    The app asks the library's questions one by one. In a script, an answer that is missing or wrong gives the list of
    choices. The response must end at the rate at which the traces were recorded. With no traces open, it is drawn.
    """
    library = ResponseLibrary(path)
    texts: dict[Part, str | None] = {"sensor": sensor, "datalogger": datalogger, "integrated": integrated, "soh": soh}
    walks = _walks(context, library, {part: text for part, text in texts.items() if text is not None})
    found = library.assembled(walks)
    if not context.workspace.traces:
        return _drawn(found)
    context.require_targets()
    _require_rate(context, list(walks)[-1], found.rate)
    context.sources.extend(found.stamps)
    traces = []
    for target in context.targets:
        trace, warnings = attached(target, found.metadata, Choices(match=False))
        traces.append(attached_to_original(trace))
        context.warn(*warnings)
        for response in responses_of(trace):
            context.say(f"Attached the {response.description}, {response.gain_words}")
    return context.workspace.replacing(traces)
