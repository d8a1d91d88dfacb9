"""The manual's page on formats, made from what each format declares."""

from seisterm.io.detection import formats

_INTRODUCTION = """\
# Formats

These are the formats that Seisterm [opens](files.md). Values with a known unit are converted to SI. A header field
that is not listed here, such as a station's position, is not used.

| Format | Recognised by | Used | Not used |
|---|---|---|---|
"""


def formats_page():
    ordered = sorted(formats(), key=lambda format: format.name.lower())
    rows = [f"| {each.name} | {each.recognised_by} | {each.used} | {each.unused} |\n" for each in ordered]
    return _INTRODUCTION + "".join(rows)
