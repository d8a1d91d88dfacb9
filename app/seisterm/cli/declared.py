"""Makes the subcommands that commands declare: their arguments, and the way from those to the result."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from seisterm.cli.arguments import add_display, add_files, add_json, add_reading, add_script, read_options
from seisterm.cli.interactive import controller_for, run_app
from seisterm.cli.output import Printer, print_json, print_messages, with_progress
from seisterm.cli.scripts import given_script, print_outcome, run_script
from seisterm.core.components import by_sensor
from seisterm.core.errors import CancelledError, SeistermError
from seisterm.core.names import merged
from seisterm.core.pairing import is_drive, sensor_traces
from seisterm.core.trace import Trace
from seisterm.features.step_table.commands import open_record, screen_request
from seisterm.io.detection import holds_responses
from seisterm.io.metadata.collection import MetadataFiles
from seisterm.io.metadata.epoch_choice import NoChannelError
from seisterm.io.metadata.epochs import Codes
from seisterm.io.options import ReadOptions, Remarks
from seisterm.language.declaration import Command, Subcommand
from seisterm.language.parameters import REQUIRED, FilePath, Flag, Letter, Lettered, Parameter
from seisterm.language.registry import commands, names
from seisterm.language.statements import reading_texts, spell
from seisterm.session import engine
from seisterm.session.archives import Purpose
from seisterm.session.opening import begin, only_trace, unopened
from seisterm.session.outcome import Message, Outcome, warnings_among, warnings_kept

_FAILED_CHECK = 3


class PathText(str):
    """Holds a path as it was typed, for a command to parse. The shell completes such an argument with files."""


def summaries() -> dict[str, str]:
    """Return each declared subcommand's line in the help, by its name."""
    return {command.name: command.subcommand.summary for command in commands() if command.subcommand}


# From parameters to arguments.


def _help(parameter: Parameter) -> str:
    text = parameter.caption.partition(": ")[2]
    if parameter.unit:
        text += f", in {parameter.unit}"
    return text.replace("%", "%%")


def _value_of(parameter: Parameter) -> dict[str, Any]:
    """Return the keywords that tell argparse what the parameter's value is."""
    if isinstance(parameter, Flag):
        return {"choices": ("yes", "no")} if parameter.default else {"action": "store_const", "const": "yes"}
    if isinstance(parameter, Letter):
        return {"type": Path}
    if isinstance(parameter, FilePath):
        return {"type": PathText}
    if parameter.name == "band":
        return {"nargs": 2, "metavar": ("F1", "F2")}
    return {}


def add_flags(parser: ArgumentParser, parameters: Iterable[Parameter]) -> None:
    """Add a flag for each parameter."""
    for parameter in parameters:
        parser.add_argument(f"--{parameter.name}", help=_help(parameter), **_value_of(parameter))


def _add_positionals(parser: ArgumentParser, parameters: Iterable[Parameter], spare: str = "") -> None:
    """Add an argument for each parameter. The one named `spare` may be left out, although the command needs it."""
    for parameter in parameters:
        count: dict[str, Any] = {} if parameter.default is REQUIRED and parameter.name != spare else {"nargs": "?"}
        keywords = count | _value_of(parameter)
        parser.add_argument(parameter.argument, metavar=parameter.name.upper(), help=_help(parameter), **keywords)


def _add_match(parser: ArgumentParser) -> None:
    parser.add_argument("--match", choices=("yes", "no"), help="no attaches a nominal --metadata whatever its codes")


def _add_tui(parser: ArgumentParser) -> None:
    parser.add_argument("--tui", action="store_true", help="open the result in the app")


def _required(parameters: Iterable[Parameter]) -> list[Parameter]:
    return [each for each in parameters if each.default is REQUIRED]


def _optional(parameters: Iterable[Parameter]) -> list[Parameter]:
    """Return those that may be left out, apart from the window, since --from and --to are reading options."""
    return [each for each in parameters if each.default is not REQUIRED and each.name not in ("from", "to")]


def _add_record_arguments(parser: ArgumentParser, command: Command, subcommand: Subcommand) -> None:
    """Add a file for each trace that the command names, and a flag for each other parameter."""
    parameters = [*_required(command.parameters), *_optional(command.parameters)]
    alternatives = [each for each in parameters if each.name in subcommand.one_of]
    others = [each for each in parameters if each not in alternatives]
    records = [each for each in others if isinstance(each, Letter)]
    _add_positionals(parser, records, records[-1].name if subcommand.takes == "two sensors" else "")
    if alternatives:
        group = parser.add_mutually_exclusive_group(required=True)
        for each in alternatives:
            group.add_argument(f"--{each.name}", help=_help(each), **_value_of(each))
    add_flags(parser, (each for each in others if not isinstance(each, Letter)))
    for flag, (name, text) in subcommand.switches.items():
        parser.add_argument(f"--{flag}", dest=name, action="store_const", const=text, help=f"as {name}={text}")
    _add_match(parser)
    _add_tui(parser)
    add_reading(parser)
    parser.epilog = "To take one channel from a file of several, write FILE:CHANNEL, as in day.mseed:BHN."
    parser.set_defaults(main=_on_records)


def _add_file_arguments(parser: ArgumentParser, command: Command) -> None:
    """Add the command's values and the files. An operation gets --out, and an analysis its other parameters."""
    _add_positionals(parser, _required(command.parameters))
    add_files(parser)
    if command.effect:
        help = "the file to write; its extension picks the format"
        parser.add_argument("--out", required=True, type=PathText, metavar="FILE", help=help)
        parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
        parser.set_defaults(main=_process_files)
    else:
        add_flags(parser, _optional(command.parameters))
        _add_match(parser)
        _add_tui(parser)
        parser.set_defaults(main=_analyse_files)


def add_arguments(parser: ArgumentParser, name: str) -> None:
    """Give the parser the arguments of that command's subcommand, and its `main`."""
    command = names()[name]
    assert command.subcommand
    parser.description = command.subcommand.summary
    parser.set_defaults(command=command)
    match command.subcommand.takes:
        case "records":
            _add_record_arguments(parser, command, command.subcommand)
        case "two sensors":
            _add_record_arguments(parser, command, command.subcommand)
            parser.epilog = (
                "Each file or folder holds one trace or one sensor's components, or a single one holds both sensors. "
                "To choose channels, write FILE:CHANNEL, as in 'day.mseed:10.BH?'."
            )
            parser.set_defaults(main=_on_two_sensors)
        case "files":
            _add_file_arguments(parser, command)
        case "unopened files":
            add_files(parser)
            parser.set_defaults(main=_judge_files)
        case "tested files":
            _add_positionals(parser, _required(command.parameters))
            flags = [each for each in command.parameters if each.default is not REQUIRED]
            add_files(parser, "*", taken=[each.name for each in flags])
            add_script(parser, f"the tests; {command.subcommand.usual_tests or 'check'} if left out", required=False)
            add_flags(parser, flags)
            parser.set_defaults(main=_after_tests)
        case "metadata or files":
            add_files(parser, "*")
            add_flags(parser, (each for each in _optional(command.parameters) if each.name != "paths"))
            _add_tui(parser)
            parser.set_defaults(main=_on_metadata_or_files)
        case "no files":
            _add_positionals(parser, _required(command.parameters))
            add_flags(parser, _optional(command.parameters))
            _add_tui(parser)
            parser.set_defaults(main=_without_files)
        case "parameter file":
            usual = Path(f"{name}.par")
            help = f"default: {usual}"
            parser.add_argument("file", nargs="?", type=Path, default=usual, metavar="PAR|DATA", help=help)
            add_flags(parser, (each for each in _optional(command.parameters) if each.name != "par"))
            _add_tui(parser)
            add_reading(parser)
            parser.set_defaults(main=_on_parameter_file)
    if command.subcommand.can_fail:
        parser.add_argument("--strict", action="store_true", help="exit with status 3 if a check fails")
    add_json(parser)
    add_display(parser)


# From arguments to a result.


def given_texts(arguments: Namespace, parameters: Iterable[Parameter]) -> dict[str, str]:
    """Return the values that were given for these parameters, as they would be typed in a command."""
    texts = {}
    for parameter in parameters:
        value = getattr(arguments, parameter.argument, None)
        if value is not None and not isinstance(parameter, Letter):
            texts[parameter.name] = ",".join(value) if isinstance(value, list) else str(value)
    return texts


def _texts(arguments: Namespace) -> dict[str, str]:
    return given_texts(arguments, arguments.command.parameters)


def _performed(command: Command, opened: Outcome, texts: Mapping[str, str]) -> Outcome:
    with warnings_kept(opened.messages):
        return opened.then(with_progress(command.name, lambda: engine.perform_command(opened.state, command, texts)))


def _print_result(arguments: Namespace, opened: Outcome, texts: Mapping[str, str]) -> int:
    """Run the command, print its one result, and return the exit status."""
    outcome = _performed(arguments.command, opened, texts)
    ((_, report),) = outcome.reports
    is_verdict = arguments.command.subcommand.can_fail
    if arguments.json:
        document = report.as_json()
        print_json(document | {"warnings": merged([*warnings_among(outcome.messages), *document.get("warnings", ())])})
    elif is_verdict:
        # Standard output keeps to the verdicts, since a card may have thousands of files.
        Printer(arguments).report(replace(report, basis=None))
        print_messages([Message(report.basis.short if report.basis else ""), *outcome.messages])
    else:
        print_messages(outcome.messages)
        Printer(arguments).report(report, messages=outcome.messages)
    return _FAILED_CHECK if is_verdict and arguments.strict and report.fails else 0


def _show_in_app(arguments: Namespace, opened: Outcome, texts: Mapping[str, str]) -> None:
    controller = controller_for(arguments)
    controller.start_from(opened)
    controller.run(spell(arguments.command, texts))
    run_app(controller)


def _is_nominal(arguments: Namespace, options: ReadOptions) -> bool:
    """Return whether --metadata is to be attached whatever its codes."""
    if arguments.match and not options.metadata:
        arguments.parser.error("--match goes with --metadata")
    return bool(arguments.match == "no")


def _with_nominal(opened: Outcome, paths: Sequence[Path], epoch: str | None, letters: str = "all") -> Outcome:
    return _with_metadata(opened, paths, epoch, letters, match="no")


def _with_metadata(opened: Outcome, paths: Sequence[Path], epoch: str | None, letters: str, match: str) -> Outcome:
    attaching = {"path": ",".join(map(str, paths)), "match": match, "on": letters}
    if epoch:
        attaching["epoch"] = epoch
    return opened.then(engine.perform_command(opened.state, names()["metadata"], attaching))


def _metadata_by_record(paths: tuple[Path, ...], records: Sequence[str]) -> dict[str, tuple[Path, ...]]:
    """Return the metadata of each of those records: one file each if there are as many, or else all for all."""
    if len(paths) == len(records):
        return {name: (path,) for name, path in zip(records, paths, strict=True)}
    return dict.fromkeys(records, paths) if paths else {}


def _with_file(opened: Outcome | None, named: Path, options: ReadOptions) -> tuple[Outcome, Path, dict[str, Trace]]:
    """Return the work with FILE, or FILE:CHANNEL unless a file has that very name; that file; and its traces."""
    path = named
    name, colon, channel = named.name.rpartition(":")
    if colon and name and not os.path.lexists(named):
        path = named.with_name(name)
        options = replace(options, channels=channel or options.channels)
    if opened is None:
        earlier = 0
        opened = begin([path], options)
    else:
        earlier = len(opened.state.workspace.traces)
        texts = {"path": str(path), **reading_texts(options)}
        opened = opened.then(engine.perform_command(opened.state, names()["open"], texts))
    return opened, path, dict(list(opened.state.workspace.by_letter.items())[earlier:])


def _with_record(opened: Outcome | None, named: Path, options: ReadOptions) -> Outcome:
    """Return the work with the one trace of FILE or FILE:CHANNEL."""
    opened, path, traces = _with_file(opened, named, options)
    only_trace(path, list(traces.values()), f"--channels, or as {path.name}:CHANNEL")
    return opened


def _with_records(
    records: Mapping[str, Path], metadata: Mapping[str, tuple[Path, ...]], options: ReadOptions, is_nominal: bool
) -> Outcome:
    """Return the work with a trace for each record, and each one's metadata."""
    opened = None
    for (name, path), letter in zip(records.items(), ascii_uppercase, strict=False):
        opened = _with_record(opened, path, replace(options, metadata=() if is_nominal else metadata.get(name, ())))
        if is_nominal and name in metadata:
            opened = _with_nominal(opened, metadata[name], options.epoch, letter)
    assert opened
    return opened


def _with_metadata_on_the_sensor(
    records: Mapping[str, Path], output: str, options: ReadOptions, is_nominal: bool
) -> Outcome:
    """Return the work with a coil's signal and a sensor, whose files may be exchanged, so that `output` is the coil."""
    if is_nominal:
        opened = _with_records(records, {}, options, is_nominal)
        traces = zip(ascii_uppercase, opened.state.workspace.traces, strict=False)
        letters = ",".join(letter for letter, trace in traces if not is_drive(trace))
        return _with_nominal(opened, options.metadata, options.epoch, letters or "all")
    try:
        return _with_records(records, {output: options.metadata}, options, is_nominal)
    except SeistermError:
        (other,) = records.keys() - {output}
        with suppress(SeistermError):
            return _with_records(records, {other: options.metadata}, options, is_nominal)
        raise


def _on_records(arguments: Namespace) -> None:
    """Run the command on one trace from each file."""
    command = arguments.command
    paths = {each.name: getattr(arguments, each.argument) for each in command.parameters if isinstance(each, Letter)}
    records = {name: path for name, path in paths.items() if path}
    letters = dict(zip(records, ascii_uppercase, strict=False))
    options = read_options(arguments)
    is_nominal = _is_nominal(arguments, options)
    described = command.subcommand.described or list(records)
    if command.subcommand.either_order and options.metadata and len(records) == 2:
        opened = _with_metadata_on_the_sensor(records, described[0], options, is_nominal)
    else:
        opened = _with_records(records, _metadata_by_record(options.metadata, described), options, is_nominal)
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(arguments, opened, letters | _texts(arguments))


def _with_sensor(opened: Outcome | None, named: Path, options: ReadOptions) -> tuple[Outcome, dict[str, Trace]]:
    """Return the work with FILE or FILE:CHANNEL, and its one trace or the components of its one sensor."""
    opened, path, traces = _with_file(opened, named, options)
    if len(sensors := by_sensor(sensor_traces(traces))) == 1:
        return opened, sensors[0]
    only_trace(path, list(traces.values()), f"--channels, or as {path.name}:CHANNEL, or one sensor by a pattern")
    return opened, traces


def _with_own_metadata(opened: Outcome, reference: Lettered, unknown: Lettered, options: ReadOptions) -> Outcome:
    """Return the work with --metadata on those of the unknown's traces that it tells from the reference's by name."""
    files = MetadataFiles(options.metadata, {trace.id for trace in unknown.values()}, Remarks())
    others = [Codes.of(trace.id) for trace in reference.values()]
    letters = []
    for letter, trace in unknown.items():
        with suppress(NoChannelError):
            own = [epoch for epoch in files.of(trace).epochs if epoch.is_for(Codes.of(trace.id))]
            if own and not any(epoch.is_for(codes) for epoch in own for codes in others):
                letters.append(letter)
    if not letters:
        return opened
    try:
        return _with_metadata(opened, options.metadata, options.epoch, ",".join(letters), match="yes")
    except CancelledError:
        raise
    except SeistermError as error:  # The unknown's gain can be measured without.
        return opened.then(Outcome(opened.state, [Message(f"The unknown is not judged: {error}", warning=True)]))


def _on_two_sensors(arguments: Namespace) -> None:
    """Run the command on a reference and an unknown: one from each file, or both from one as its form would."""
    command = arguments.command
    reference, unknown = (each for each in command.parameters if isinstance(each, Letter))
    first, second = getattr(arguments, reference.argument), getattr(arguments, unknown.argument)
    options = read_options(arguments)
    is_nominal = _is_nominal(arguments, options)
    bare = replace(options, metadata=())
    if second:
        opened, known = _with_sensor(None, first, bare if is_nominal else options)
        opened, other = _with_sensor(opened, second, bare)
        if options.metadata and not is_nominal:
            opened = _with_own_metadata(opened, known, other, options)
        letters = {reference.name: ",".join(known), unknown.name: ",".join(other)}
    else:
        opened, path, traces = _with_file(None, first, bare if is_nominal else options)
        letters = dict(zip((reference.name, unknown.name), reference.among(traces), strict=False))
        if len(letters) < 2:
            raise SeistermError(f"{path} holds no two sensors that recorded together; give the unknown's file too")
    if is_nominal:
        opened = _with_nominal(opened, options.metadata, options.epoch, letters[reference.name])
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(arguments, opened, letters | _texts(arguments))


def _process_files(arguments: Namespace) -> None:
    """Apply the operation to the files' traces, and save them."""
    command = arguments.command
    saving = {"path": arguments.out, "overwrite": "yes" if arguments.overwrite else "no"}
    script = f"{spell(command, _texts(arguments))}; {spell(names()['save'], saving)}"
    outcome = with_progress(command.name, lambda: run_script(arguments.files, read_options(arguments), script))
    print_outcome(arguments, outcome)


def _analyse_files(arguments: Namespace) -> int:
    """Run the command on the files' traces, print or show its result, and return the exit status."""
    options = read_options(arguments)
    if arguments.tui:
        purpose = Purpose.APP
    elif arguments.command.holds == "a part at a time":
        purpose = Purpose.SURVEY
    else:
        purpose = Purpose.SCRIPT
    if _is_nominal(arguments, options):
        opened = begin(arguments.files, replace(options, metadata=()), purpose)
        opened = _with_nominal(opened, options.metadata, options.epoch)
    else:
        opened = begin(arguments.files, options, purpose)
    if arguments.tui:
        _show_in_app(arguments, opened, _texts(arguments))
    elif arguments.command.subcommand.is_for_each_trace:
        print_outcome(arguments, _performed(arguments.command, opened, _texts(arguments)))
    else:
        return _print_result(arguments, opened, _texts(arguments))
    return 0


def _judge_files(arguments: Namespace) -> int:
    """Print the command's verdict on the files, and return the exit status."""
    nothing_opened = Outcome(unopened(arguments.files, read_options(arguments)))
    return _print_result(arguments, nothing_opened, {"files": "yes"})


def _after_tests(arguments: Namespace) -> None:
    """Run the tests and then the command, and print only the command's result."""
    script, source = given_script(arguments)
    if not (arguments.commands or arguments.recipe):
        script = arguments.command.subcommand.usual_tests
    options = read_options(arguments)
    tested = with_progress(arguments.command.name, lambda: run_script(arguments.files, options, script, source))
    _print_result(arguments, replace(tested, reports=[]), _texts(arguments))


def _without_files(arguments: Namespace) -> None:
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(arguments, begin([], ReadOptions()), _texts(arguments))


def _on_metadata_or_files(arguments: Namespace) -> None:
    """Give the files of metadata to the command, and open the others. Without those, --metadata is one more file."""
    options = read_options(arguments)
    metadata = list(filter(holds_responses, arguments.files))
    others = [path for path in arguments.files if path not in metadata]
    if not others:
        metadata, options = [*options.metadata, *metadata], ReadOptions()
    paths = {"paths": ",".join(map(str, metadata))} if metadata else {}
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(
        arguments, begin(others, options, Purpose.APP if arguments.tui else Purpose.SURVEY), _texts(arguments) | paths
    )


def _on_parameter_file(arguments: Namespace) -> None:
    """Run a step calibration on a record, or on the one that a parameter file names."""
    flags = _texts(arguments)
    opened, trace, texts = open_record(arguments.command, arguments.file, read_options(arguments), flags)
    if not arguments.tui:
        _print_result(arguments, opened, texts)
        return
    unused = [name for name in ("out", "report", "save-par", "save-sensor") if name in flags]
    if unused:
        warning = f"--{unused[0]} is not used with --tui; ? lists the keys that save"
        opened.messages.append(Message(warning, warning=True))
    request = screen_request(arguments.command, opened.state, trace, texts)
    controller = controller_for(arguments)
    controller.start_from(opened)
    controller.request(request)
    run_app(controller)
