"""Runs one script on many files, in a pool of processes, for `run --each`."""

import multiprocessing
import os
import sys
from argparse import Namespace
from collections.abc import Generator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, nullcontext
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from seisterm.cli.arguments import read_options
from seisterm.cli.output import WarningsOnce, print_json, print_messages
from seisterm.cli.scripts import as_document, run_script
from seisterm.cli.streams import is_output_a_file_apart, put_out
from seisterm.core.errors import NotDataError, SeistermError, explain, warnings_before
from seisterm.core.names import Remark, about
from seisterm.core.text import counted, printable
from seisterm.io.detection import holds_metadata
from seisterm.io.files.folders import files_in
from seisterm.io.files.stamps import PIPED, location
from seisterm.io.options import ReadOptions, Remarks
from seisterm.language.parameters import FilePath
from seisterm.language.statements import read_statement
from seisterm.language.syntax import NAME, input_name_of, statements
from seisterm.render.cells.tables import report_text
from seisterm.runtime.termination import set_up_worker
from seisterm.session.outcome import Message, messages_of


class _Task(NamedTuple):
    path: Path
    name: str
    options: ReadOptions
    script: str
    source: str
    json: bool
    is_file_apart: bool  # Whether the reports go to a file, which must hold their warnings.


class _Done(NamedTuple):
    document: dict[str, Any]
    text: str = ""
    messages: tuple[Message, ...] = ()
    foreign: bool = False


def _perform(task: _Task) -> _Done:
    try:
        outcome = run_script([task.path], task.options, task.script, task.source, task.name)
    except Exception as error:
        warnings = warnings_before(error)
        document = {"error": explain(error).removeprefix(f"{task.path}: "), "warnings": warnings}
        messages = () if task.json else tuple(messages_of(warnings, ()))
        return _Done(document, messages=messages, foreign=isinstance(error, NotDataError))
    if task.json:
        return _Done(as_document(outcome))
    once = WarningsOnce(task.is_file_apart)
    text = "\n".join(report_text(once.of(report, outcome.messages)) for _, report in outcome.reports)
    return _Done({}, text, tuple(outcome.messages))


def _in_pool(tasks: list[_Task], jobs: int) -> Generator[tuple[_Task, _Done], None, None]:
    """Yield each task with its result. If a process dies, as when memory runs out, the rest run one to a process."""
    unfinished = []
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), initializer=set_up_worker)
    try:
        submitted = {pool.submit(_perform, task): task for task in tasks}
        for future in as_completed(submitted):
            if isinstance(future.exception(), BrokenProcessPool):
                unfinished.append(submitted[future])
            else:
                yield submitted[future], future.result()
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    for task in unfinished:
        if len(tasks) > 1:
            yield from _in_pool([task], 1)
        else:
            yield task, _Done({"error": "its process died; is memory short?"})


def _names(paths: list[Path]) -> list[str]:
    """Return the shortest names that tell the files apart: bare, with the extension, with the folders, or numbered."""
    common = os.path.commonpath([path.absolute().parent for path in paths])
    for names in (list(map(input_name_of, paths)), [path.name for path in paths]):
        if len({name.lower() for name in names}) == len(paths):
            return names
    names = ["_".join(path.absolute().relative_to(common).parts) for path in paths]
    # a/b_c and a_b/c are still alike, and so are two spellings on a disk that ignores case.
    wanted = {name.lower() for name in names}
    distinct: dict[str, str] = {}
    for name in names:
        if name.lower() in distinct:
            numbered = (f"{name}-{number}" for number in count(2))
            name = next(each for each in numbered if each.lower() not in wanted and each.lower() not in distinct)
        distinct[name.lower()] = name
    return list(distinct.values())


def _check_script(script: str, files: int) -> None:
    for statement in statements(script):
        command, texts = read_statement(statement.text)
        for parameter in command.parameters:
            written = parameter.name != "par" and command.parameter("overwrite") and isinstance(parameter, FilePath)
            if written and files > 1 and NAME not in texts.get(parameter.name, NAME):
                raise SeistermError(f"every file would write to {texts[parameter.name]}; put {NAME} in that path")


def _tasks(arguments: Namespace, paths: list[Path], script: str, source: str) -> list[_Task]:
    """Return a task for each file. Station metadata among the files serves all the others."""
    metadata = dict.fromkeys(filter(holds_metadata, paths))
    paths = [path for path in paths if path not in metadata] or paths
    options = replace(read_options(arguments), metadata_beside=tuple(metadata))
    names = _names(paths) if paths else []
    shared = options, script, source, arguments.json, is_output_a_file_apart()
    return [_Task(path, name, *shared) for path, name in zip(paths, names, strict=True)]


def _results(tasks: list[_Task], jobs: int | None) -> Generator[tuple[_Task, _Done], None, None]:
    """Yield each task with its result as it ends, under a progress bar on a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    jobs = min(jobs or os.cpu_count() or 1, len(tasks))
    if location(PIPED) != PIPED:
        jobs = 1  # Only this process has what was piped in.
    results = _in_pool(tasks, jobs) if jobs > 1 else ((task, _perform(task)) for task in tasks)
    progress = Progress(
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    )
    with progress if sys.stderr.isatty() else nullcontext(), closing(results):
        bar = progress.add_task(counted(len(tasks), "file"), total=len(tasks))
        for result in results:
            progress.update(bar, advance=1, refresh=True)
            yield result


def _on_file(path: Path, text: str) -> str:
    """Return the message with the file's name in front, unless it has that already."""
    if not isinstance(text, Remark):
        return about(path, text)
    return text if text.subject == path else about(path, text, cause=text.cause)


def _print_done(path: Path, done: _Done, warnings: list[str]) -> None:
    """Print a file's result and notes. Add its warnings to the others, since many files may share their cause."""
    if done.text:
        put_out(f"{printable(str(path))}:\n{done.text}\n")
    messages = [message for message in done.messages if not message.warning]
    held = [_on_file(path, message.text) for message in done.messages if message.warning]
    if "error" in done.document:
        # They often hold the cause of the failure.
        print_messages(Message(text, warning=True) for text in held)
        messages.append(Message(f"failed: {done.document['error']}"))
    else:
        warnings += held
    print_messages(Message(_on_file(path, message.text)) for message in messages)


def run_each(arguments: Namespace, script: str, source: str) -> int:
    """Run the script on each file by itself, and return the exit status."""
    remarks = Remarks()
    files = files_in(arguments.files, remarks)
    if not files:
        raise SeistermError("--each needs files, or a folder with some")
    _check_script(script, len(files))
    paths = [path for path, is_named in files.items() if is_named or not path.name.startswith(".")]
    skipped = len(files) - len(paths)
    documents = {}
    warnings: list[str] = []
    try:
        with closing(_results(_tasks(arguments, paths, script, source), arguments.jobs)) as results:
            for task, done in results:
                if done.foreign and not files[task.path]:
                    skipped += 1
                else:
                    documents[task.path] = {"file": str(task.path), **done.document}
                    _print_done(task.path, done, warnings)
    finally:
        print_messages(messages_of(sorted(warnings), ()))
    if skipped:
        remarks.notes.append(f"Skipped {counted(skipped, 'file')} without waveform data")
    if arguments.json:
        print_json({"files": [documents[path] for path in paths if path in documents], "warnings": remarks.warnings})
    failed = sum("error" in document for document in documents.values())
    total = Message(f"{len(documents) - failed:,} done, {failed:,} failed")
    print_messages([*messages_of(remarks.warnings, remarks.notes), total])
    return 1 if failed or not documents else 0
