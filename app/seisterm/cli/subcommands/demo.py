"""Starts the app on a bundled sample."""

from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter

from seisterm.cli.arguments import add_display
from seisterm.cli.interactive import controller_for, run_app
from seisterm.core.errors import SeistermError
from seisterm.core.text import excerpt, listed
from seisterm.features.files.samples import SAMPLES
from seisterm.tui.app import resume

SUMMARY = "the app on the bundled samples"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sample", nargs="?", default="quake", help="which one to start on; quake if left out")
    parser.formatter_class = RawDescriptionHelpFormatter
    lines = [f"  {sample.name:<12}{sample.title}: {sample.description}" for sample in SAMPLES]
    parser.epilog = "\n".join(["samples, as in File > Samples:", *lines])
    add_display(parser)


def main(arguments: Namespace) -> None:
    names = [sample.name for sample in SAMPLES]
    if arguments.sample not in names:
        raise SeistermError(f"there is no sample {excerpt(arguments.sample)}; there are {listed(names, 'and')}")
    controller = controller_for(arguments)
    controller.run(f"sample {arguments.sample}")
    resume.offer(controller)
    run_app(controller)
