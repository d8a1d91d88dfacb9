"""Leads from the arguments of a declared subcommand to its result."""

from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import replace
from string import ascii_uppercase

from seisterm.cli.arguments import read_options
from seisterm.cli.interactive import controller_for, run_app
from seisterm.cli.named_records import (
    metadata_by_record,
    with_file,
    with_metadata_on_the_sensor,
    with_nominal,
    with_own_metadata,
    with_records,
    with_sensor,
)
from seisterm.cli.output import Printer, print_json, print_messages, with_progress
from seisterm.cli.scripts import given_script, print_outcome, run_script
from seisterm.core.errors import SeistermError
from seisterm.core.names import merged
from seisterm.features.step_table.commands import open_record, screen_request
from seisterm.io.detection import holds_responses
from seisterm.io.options import ReadOptions
from seisterm.language.declaration import Command
from seisterm.language.parameters import Letter, Parameter
from seisterm.language.registry import names
from seisterm.language.statements import spell
from seisterm.session import engine
from seisterm.session.archives import Purpose
from seisterm.session.opening import begin, unopened
from seisterm.session.outcome import Message, Outcome, warnings_among, warnings_kept

_FAILED_CHECK = 3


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


def on_records(arguments: Namespace) -> None:
    """Run the command on one trace from each file."""
    command = arguments.command
    paths = {each.name: getattr(arguments, each.argument) for each in command.parameters if isinstance(each, Letter)}
    records = {name: path for name, path in paths.items() if path}
    letters = dict(zip(records, ascii_uppercase, strict=False))
    options = read_options(arguments)
    is_nominal = _is_nominal(arguments, options)
    described = command.subcommand.described or list(records)
    if command.subcommand.either_order and options.metadata and len(records) == 2:
        opened = with_metadata_on_the_sensor(records, described[0], options, is_nominal)
    else:
        opened = with_records(records, metadata_by_record(options.metadata, described), options, is_nominal)
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(arguments, opened, letters | _texts(arguments))


def on_two_sensors(arguments: Namespace) -> None:
    """Run the command on a reference and an unknown: one from each file, or both from one as its form would."""
    command = arguments.command
    reference, unknown = (each for each in command.parameters if isinstance(each, Letter))
    first, second = getattr(arguments, reference.argument), getattr(arguments, unknown.argument)
    options = read_options(arguments)
    is_nominal = _is_nominal(arguments, options)
    bare = replace(options, metadata=())
    if second:
        opened, known = with_sensor(None, first, bare if is_nominal else options)
        opened, other = with_sensor(opened, second, bare)
        if options.metadata and not is_nominal:
            opened = with_own_metadata(opened, known, other, options)
        letters = {reference.name: ",".join(known), unknown.name: ",".join(other)}
    else:
        opened, path, traces = with_file(None, first, bare if is_nominal else options)
        letters = dict(zip((reference.name, unknown.name), reference.among(traces), strict=False))
        if len(letters) < 2:
            raise SeistermError(f"{path} holds no two sensors that recorded together; give the unknown's file too")
    if is_nominal:
        opened = with_nominal(opened, options.metadata, options.epoch, letters[reference.name])
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(arguments, opened, letters | _texts(arguments))


def process_files(arguments: Namespace) -> None:
    """Apply the operation to the files' traces, and save them."""
    command = arguments.command
    saving = {"path": arguments.out, "overwrite": "yes" if arguments.overwrite else "no"}
    script = f"{spell(command, _texts(arguments))}; {spell(names()['save'], saving)}"
    outcome = with_progress(command.name, lambda: run_script(arguments.files, read_options(arguments), script))
    print_outcome(arguments, outcome)


def analyse_files(arguments: Namespace) -> int:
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
        opened = with_nominal(opened, options.metadata, options.epoch)
    else:
        opened = begin(arguments.files, options, purpose)
    if arguments.tui:
        _show_in_app(arguments, opened, _texts(arguments))
    elif arguments.command.subcommand.is_for_each_trace:
        print_outcome(arguments, _performed(arguments.command, opened, _texts(arguments)))
    else:
        return _print_result(arguments, opened, _texts(arguments))
    return 0


def judge_files(arguments: Namespace) -> int:
    """Print the command's verdict on the files, and return the exit status."""
    nothing_opened = Outcome(unopened(arguments.files, read_options(arguments)))
    return _print_result(arguments, nothing_opened, {"files": "yes"})


def after_tests(arguments: Namespace) -> None:
    """Run the tests and then the command, and print only the command's result."""
    script, source = given_script(arguments)
    if not (arguments.commands or arguments.recipe):
        script = arguments.command.subcommand.usual_tests
        if script and not arguments.files:
            arguments.parser.error("give the file to write first, and then the card's folder or files")
    options = read_options(arguments)
    tested = with_progress(arguments.command.name, lambda: run_script(arguments.files, options, script, source))
    _print_result(arguments, replace(tested, reports=[]), _texts(arguments))


def without_files(arguments: Namespace) -> None:
    conclude = _show_in_app if arguments.tui else _print_result
    conclude(arguments, begin([], ReadOptions()), _texts(arguments))


def on_metadata_or_files(arguments: Namespace) -> None:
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


def on_parameter_file(arguments: Namespace) -> None:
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
