"""Turns parsed arguments into the options that the lower layers take."""

from argparse import Namespace

from seisterm.formats.source import ReadOptions


def read_options(arguments: Namespace) -> ReadOptions:
    return ReadOptions(
        rate=arguments.rate,
        unit=arguments.unit,
        decimal=arguments.decimal,
        time_column=None if arguments.time_column is None else arguments.time_column == "yes",
        metadata=arguments.metadata,
        channels=arguments.channels,
        start=arguments.start,
        end=arguments.end,
        date_order=arguments.date_order,
    )
