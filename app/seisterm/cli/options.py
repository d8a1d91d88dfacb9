"""Turns parsed arguments into the options that the lower layers take."""

from argparse import Namespace

from seisterm.io.options import ReadOptions
from seisterm.session.settings import Settings


def _answer(word: str | None) -> bool | None:
    return None if word is None else word == "yes"


def read_options(arguments: Namespace) -> ReadOptions:
    return ReadOptions(
        rate=arguments.rate,
        unit=arguments.unit,
        decimal=arguments.decimal,
        time_column=_answer(arguments.time_column),
        time_unit=arguments.time_unit,
        wrapped=_answer(arguments.wrapped),
        use_gain=_answer(arguments.use_gain),
        metadata=tuple(arguments.metadata or ()),
        epoch=arguments.epoch,
        channels=arguments.channels,
        start=arguments.start,
        end=arguments.end,
        date_order=arguments.date_order,
    )


def glyph_choice(arguments: Namespace, settings: Settings) -> str:
    """The flag wins over the setting."""
    return getattr(arguments, "glyphs", None) or settings.glyphs
