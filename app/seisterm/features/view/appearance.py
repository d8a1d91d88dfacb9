"""Sets how the stack of traces is drawn, and in which theme and glyphs."""

from dataclasses import replace

from seisterm.core.errors import ParameterError
from seisterm.language.parameters import Choice, Flag, Number, Parameter
from seisterm.language.registry import command
from seisterm.render.cells.terminal import GLYPH_CHOICES
from seisterm.results.requests import Request, SetGlyphs, SetTheme
from seisterm.session.context import Context
from seisterm.session.view import LEAST_GAIN, MOST_GAIN, AxisKind, View


@command(
    "scale",
    Choice("mode", "Fit each trace to its own range, or all to one", choices=("each", "common")),
    menu={"View > Scale > Each Trace": {"mode": "each"}, "View > Scale > Common": {"mode": "common"}},
    example="scale common",
    targets=False,
)
def scale(context: Context, mode: str) -> View:
    """Scale each trace to its own range, or all traces of a unit to a common one."""
    return replace(context.view, common_scale=mode == "common", amplitudes=None)


@command(
    "gain",
    Number("factor", "1 fits the largest swing", least=LEAST_GAIN, most=MOST_GAIN),
    menu="View > Scale > Gain",
    example="gain 8",
    targets=False,
)
def gain(context: Context, factor: float) -> View:
    """Draw the traces larger, about their own level; the samples stay as they are."""
    return replace(context.view, gain=factor)


@command(
    "axis",
    Choice("kind", "Auto is UTC if the files have a date", choices=("utc", "seconds", "samples", "auto")),
    menu={f"View > Axis > {label}": {"kind": label.lower()} for label in ("UTC", "Seconds", "Samples")},
    example="axis samples",
    targets=False,
)
def axis(context: Context, kind: AxisKind) -> View:
    """Label the time axis in UTC, in seconds, or with the focused trace's sample numbers."""
    if kind == "utc" and context.view.align:
        raise ParameterError("kind", "aligned traces share no UTC axis; use `align off` first")
    return replace(context.view, axis=kind)


@command(
    "compact",
    Flag("rows", "Whether a trace takes a single row", True, label="Compact rows"),
    menu={"View > Rows > Compact": {"rows": "yes"}, "View > Rows > Roomy": {"rows": "no"}},
    targets=False,
)
def compact(context: Context, rows: bool) -> View:
    """Give each trace as little as one row, with its name beside it."""
    return replace(context.view, compact=rows)


@command(
    "theme",
    Parameter("name", "dark, light, sunlight, or a theme file's name"),
    menu={f"View > Theme > {name.title()}": {"name": name} for name in ("dark", "light", "sunlight")}
    | {"View > Theme > Your Own": {}},
    example="theme light",
    targets=False,
    needs_traces=False,
)
def theme(context: Context, name: str) -> Request:
    """Change the app's colours."""
    return SetTheme(name.lower())


@command(
    "glyphs",
    Choice("name", "Auto asks the terminal; sixel and kitty are pixels, the others characters", choices=GLYPH_CHOICES),
    menu={
        f"View > Glyphs > {label}": {"name": label.lower()}
        for label in ("Auto", "Sixel", "Kitty", "Braille", "Block", "ASCII")
    },
    example="glyphs ascii",
    targets=False,
    needs_traces=False,
)
def glyphs(context: Context, name: str) -> Request:
    """Change the pixels or characters that the app draws with."""
    return SetGlyphs(name)
