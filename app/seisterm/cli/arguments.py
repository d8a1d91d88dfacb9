"""The command line's grammar."""

import argparse
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from seisterm import __version__
from seisterm.io.options import TIME_UNITS
from seisterm.render.cells.terminal import GLYPH_CHOICES

_ABOUT = "A seismic workbench in the terminal. With files or with nothing, it starts the app."
_EXAMPLES = """\
examples:
  seisterm demo
  seisterm quake.mseed
  seisterm run quake.mseed -e "demean; bandpass 1 8; save out.mseed"

`seisterm SUBCOMMAND --help` gives a subcommand's options, and `seisterm run -e help` the commands."""

_COMPLETION = """\
Add the line for your shell to its start-up file:
  ~/.bashrc                   source <(seisterm completion bash)
  ~/.zshrc, after compinit    source <(seisterm completion zsh)
  ~/.config/fish/config.fish  seisterm completion fish | source"""


def _add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading")
    group.add_argument("--rate", type=float, metavar="HZ", help="sampling rate, for files that lack it")
    group.add_argument("--unit", metavar="U", help="unit, for files that lack it: counts, V, m/s, g, ...")
    group.add_argument(
        "--metadata",
        type=Path,
        action="append",
        metavar="PATH",
        help="StationXML, SEED, RESP or SAC pole-zero, or a folder of them; may be repeated",
    )
    group.add_argument("--epoch", metavar="N", help="which holds, where epochs of the metadata overlap and differ")
    group.add_argument("--from", dest="start", metavar="T", help="read from this UTC time, or seconds from the start")
    group.add_argument("--to", dest="end", metavar="T", help="read up to this time")
    group.add_argument("--channels", metavar="PATTERN", help="read only these, such as 'HH?' or '*.ROOF.*,BHZ'")
    group.add_argument("--decimal", choices=("point", "comma"), help="decimal sign, where a text file is ambiguous")
    group.add_argument("--time-column", choices=("yes", "no"), help="whether a text file's first column is the time")
    group.add_argument("--date-order", choices=("dmy", "mdy"), help="day or month first in a text file's dates")
    group.add_argument("--time-unit", choices=TIME_UNITS, help="unit of a text file's time column")
    group.add_argument("--wrapped", choices=("yes", "no"), help="whether a text file's columns are one series")
    group.add_argument("--use-gain", choices=("yes", "no"), help="apply the gain per count that a header offers")


def _add_display(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("display")
    group.add_argument("--theme", metavar="NAME", help="dark, light, sunlight, or your own")
    group.add_argument("--glyphs", choices=GLYPH_CHOICES, help="the pixels or characters to draw with")


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def _add_files(parser: ArgumentParser, count: str = "+") -> None:
    parser.add_argument("files", nargs=count, type=Path, metavar="FILE|FOLDER")
    _add_reading(parser)


def _demo(parser: ArgumentParser) -> None:
    from seisterm.session.samples import SAMPLES

    parser.add_argument("sample", nargs="?", default="quake", help="which one to start on; quake if left out")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines = [f"  {sample.name:<12}{sample.title}: {sample.description}" for sample in SAMPLES]
    parser.epilog = "\n".join(["samples, as in File > Samples:", *lines])
    _add_display(parser)


def _info(parser: ArgumentParser) -> None:
    _add_files(parser)
    _add_json(parser)


def _check(parser: ArgumentParser) -> None:
    _info(parser)
    parser.add_argument("--strict", action="store_true", help="exit with status 3 if a channel fails")


def _plot(parser: ArgumentParser) -> None:
    _add_files(parser)
    parser.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help="commands to run first")
    parser.add_argument("--size", metavar="COLUMNSxROWS", help="the picture's size; the terminal's if left out")
    _add_display(parser)


def _run(parser: ArgumentParser) -> None:
    _add_files(parser, "*")
    script = parser.add_mutually_exclusive_group(required=True)
    script.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help="commands, separated by ;")
    script.add_argument("-r", dest="recipe", type=Path, metavar="RECIPE", help="a file of commands")
    parser.add_argument("--each", action="store_true", help="treat each file on its own; {name} in a path is its name")
    parser.add_argument("--jobs", type=int, metavar="N", help="processes for --each; one a core if left out")
    _add_json(parser)
    _add_display(parser)


def _live(parser: ArgumentParser) -> None:
    parser.add_argument(
        "sources",
        nargs="+",
        type=Path,
        metavar="HOST[:PORT]|FILE|FOLDER",
        help="a SeedLink server, on port 18000 if none is given; or miniSEED that a digitizer is writing",
    )
    parser.add_argument("--channels", metavar="PATTERN", help="only these, such as 'HH?' or '*.ROOF.*,BHZ'")
    parser.add_argument("--back", type=float, metavar="SECONDS", help="begin this long before the newest record")
    parser.add_argument("--record", type=Path, metavar="FOLDER", help="append the records to day files there, as SDS")
    parser.add_argument(
        "--for", dest="seconds", type=float, metavar="SECONDS", help="listen this long without the app, then summarise"
    )
    _add_json(parser)
    _add_display(parser)


def _add_parameters(parser: ArgumentParser, *skipped: str, with_app: bool = True) -> None:
    """A flag for each parameter of the command that the subcommand is named after."""
    from seisterm.language.parameters import Flag
    from seisterm.language.registry import names

    command = names()[parser.prog.split()[-1]]
    parameters = [parameter for parameter in command.parameters if parameter.name not in (*skipped, "from", "to")]
    for parameter in parameters:
        text = (parameter.caption.partition(": ")[2] + (f", in {parameter.unit}" if parameter.unit else "")).replace(
            "%", "%%"
        )
        kind: dict[str, Any] = {"action": "store_const", "const": "yes"} if isinstance(parameter, Flag) else {}
        if kind and parameter.default:
            kind = {"choices": ("yes", "no")}
        parser.add_argument(f"--{parameter.name}", help=text, **kind)
    if with_app:
        parser.add_argument("--tui", action="store_true", help="open the result in the app")
    parser.set_defaults(command=command, parameters=parameters)
    _add_json(parser)
    _add_reading(parser)
    _add_display(parser)


def _step_table(parser: ArgumentParser) -> None:
    default = f"{parser.prog.split()[-1]}.par"
    parser.add_argument(
        "file", nargs="?", type=Path, default=Path(default), metavar="PAR|DATA", help=f"default: {default}"
    )
    _add_parameters(parser, "par")


def _fit_response(parser: ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUTPUT", help="the sensor's output")
    kind = parser.add_mutually_exclusive_group(required=True)
    kind.add_argument("--input", type=Path, metavar="INPUT", help="the coil's signal: a sweep, random or steps")
    kind.add_argument("--step", action="store_true", help="the output answers coil steps or weight lifts")
    _add_parameters(parser, "output", "input", "step")


def _compare(parser: ArgumentParser) -> None:
    records = {"reference": "the known sensor's record", "unknown": "the record of the one beside it"}
    _add_records(parser, records, "the flattest coherent decade")


def _add_records(parser: ArgumentParser, records: dict[str, str], band: str = "") -> None:
    """A file for each trace that the command names. A name in brackets may be left out."""
    for name, text in records.items():
        count: dict[str, Any] = {"nargs": "?"} if name.startswith("[") else {}
        parser.add_argument(name.strip("[]"), type=Path, metavar=name.strip("[]").upper(), help=text, **count)
    if band:
        parser.add_argument("--band", nargs=2, metavar=("F1", "F2"), help=f"in Hz; {band} if left out")
    names = [name.strip("[]") for name in records]
    _add_match(parser)
    _add_parameters(parser, *names, "band")
    parser.set_defaults(records=names)
    parser.epilog = "To take one channel from a file of several, write FILE:CHANNEL, as in day.mseed:BHN."


def _add_match(parser: ArgumentParser) -> None:
    parser.add_argument("--match", choices=("yes", "no"), help="no attaches a nominal --metadata whatever its codes")


_COIL_RECORDS = {"input": "the coil's signal", "output": "the sensor's output, which --metadata is for"}


def _sine_response(parser: ArgumentParser) -> None:
    _add_records(parser, _COIL_RECORDS)


def _fit_poles(parser: ArgumentParser) -> None:
    _add_records(parser, _COIL_RECORDS, "where the input is strong")
    parser.add_argument("--no-delay", dest="delay", action="store_const", const="no", help="never fit a delay")


def _orient(parser: ArgumentParser) -> None:
    records = {
        "north": "the reference's first horizontal",
        "east": "its second, 90° clockwise from the first",
        "unknown": "the horizontal whose azimuth is wanted",
        "[second]": "that sensor's other horizontal",
    }
    _add_records(parser, records, "0.125 and 0.333")


def _self_noise(parser: ArgumentParser) -> None:
    records = {"first": "one of three sensors that stand together", "second": "another", "third": "the last"}
    _add_records(parser, records, "the headline is for 30 to 100 s")


def _ppsd(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE|FOLDER")
    _add_match(parser)
    _add_parameters(parser)


def _resample(parser: ArgumentParser) -> None:
    parser.add_argument("new_rate", metavar="RATE", help="the new sampling rate, in Hz")
    _add_files(parser)
    parser.add_argument(
        "--out", required=True, metavar="FILE", help="the file to write; its extension picks the format"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the file if it exists")
    _add_json(parser)


def _report(parser: ArgumentParser) -> None:
    parser.add_argument("path", metavar="REPORT", help="the file to write: .pdf or .html")
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE|FOLDER")
    script = parser.add_mutually_exclusive_group()
    script.add_argument("-e", dest="commands", action="append", metavar="COMMANDS", help="the tests; check if left out")
    script.add_argument("-r", dest="recipe", type=Path, metavar="RECIPE", help="a file of them")
    _add_parameters(parser, "path", with_app=False)


def _completion(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish"))
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = _COMPLETION


# Each one's handler in this package, its description, and what adds its arguments.
SUBCOMMANDS: dict[str, tuple[str, str, Callable[[ArgumentParser], None]]] = {
    "demo": ("interactive:demo", "the app on the bundled samples", _demo),
    "info": ("headless:info", "what the files hold", _info),
    "plot": ("headless:plot", "one picture on standard output", _plot),
    "run": ("headless:run", "run commands or a recipe, without the app", _run),
    "live": ("live:live", "watch a station: SeedLink, or files that are being written", _live),
    "check": ("calibration:check", "station health, a line for each channel", _check),
    "dispcal": ("calibration:step_table", "generator constant from steps of displacement", _step_table),
    "tiltcal": ("calibration:step_table", "generator constant from steps of tilt", _step_table),
    "fit-response": ("calibration:fit_response", "period and damping from a coil signal", _fit_response),
    "compare": ("calibration:compare", "generator constant against a sensor beside it", _compare),
    "sine-response": ("calibration:coil_test", "ratio and phase of each tone in a coil signal", _sine_response),
    "fit-poles": ("calibration:coil_test", "poles and zeros from a random coil signal", _fit_poles),
    "orient": ("calibration:huddle_test", "azimuth against a reference pair", _orient),
    "self-noise": ("calibration:huddle_test", "the own noise of three sensors side by side", _self_noise),
    "ppsd": ("calibration:ppsd", "noise levels over days or months", _ppsd),
    "resample": ("headless:resample", "the files at another sampling rate", _resample),
    "report": ("calibration:report", "the results of a visit as PDF or HTML", _report),
    "completion": ("completion:print_script", "the script that lets a shell complete these words", _completion),
}


def subcommand_parser(name: str) -> ArgumentParser:
    handler, description, add_arguments = SUBCOMMANDS[name]
    parser = ArgumentParser(f"seisterm {name}", description=description, allow_abbrev=False)
    parser.set_defaults(handler=handler, parser=parser)
    add_arguments(parser)
    return parser


def app_parser() -> ArgumentParser:
    listing = "\n".join(f"  {name:<15}{description}" for name, (_, description, _) in SUBCOMMANDS.items())
    parser = ArgumentParser(
        "seisterm",
        usage="seisterm [options] [FILE|FOLDER ...]\n       seisterm SUBCOMMAND ...",
        description=f"{_ABOUT}\n\nsubcommands:\n{listing}",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"seisterm {__version__}")
    parser.add_argument(
        "--resume", action="store_true", help="the app as it was left; add the new place if its files have moved"
    )
    _add_files(parser, "*")
    _add_display(parser)
    parser.set_defaults(handler="interactive:start", parser=parser, subcommands=list(SUBCOMMANDS))
    return parser


def parse(argv: list[str]) -> Namespace:
    if argv and argv[0] in SUBCOMMANDS:
        return subcommand_parser(argv[0]).parse_intermixed_args(argv[1:])
    return app_parser().parse_intermixed_args(argv)
