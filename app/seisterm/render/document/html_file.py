"""Writes a document as one HTML file, which loads nothing and runs nothing."""

import base64
import html
from collections.abc import Sequence

from seisterm.core.text import printable
from seisterm.render.document.blocks import ALARM_COLOURS, Block, Document, Heading, Picture, Rows, Text
from seisterm.runtime.jobs import tracked

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b1b; background: #fff; max-width: 54em; margin: 2em auto;
  padding: 0 1em; overflow-wrap: break-word; }
h1 { font-size: 1.7em; margin: 0; color: #0b3d5c; }
h2 { font-size: 1.15em; margin: 1.8em 0 0.5em; padding-bottom: 0.15em; color: #0b3d5c;
  border-bottom: 1px solid #0b3d5c; break-after: avoid; }
p { margin: 0.25em 0; min-height: 0.7em; white-space: pre-wrap; }
.subject { font-size: 1.2em; color: #555; margin-bottom: 0.8em; }
.result { font-weight: 600; }
.warning { color: #6b4400; background: #fff4dc; border-left: 3px solid #c98a00; padding: 0.2em 0.6em; }
.small, footer { font-size: 0.8em; color: #555; }
footer { margin-top: 3em; }
.rows { overflow-x: auto; margin: 0.7em 0; }
table { font-size: 0.92em; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: 0.15em 1.2em 0.15em 0; }
thead th { border-bottom: 1px solid #777; }
thead + tbody td { border-bottom: 1px solid #e2e2e2; }
tbody th, td.short { white-space: nowrap; }
td.long { overflow-wrap: anywhere; }
img { display: block; width: 100%; margin: 0.7em 0; }
"""
_CHART_DPI = 220
_SHORT_LINE = 22
_LONG_WORD = 30


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _cell(text: str) -> str:
    if text in ALARM_COLOURS:
        return f'<td style="color: {ALARM_COLOURS[text]}; font-weight: 600">{text}</td>'
    lines = text.split("\n")
    kind = ""
    if max(map(len, lines)) <= _SHORT_LINE:
        kind = ' class="short"'
    elif any(len(word) > _LONG_WORD for word in text.split()):
        kind = ' class="long"'
    return f"<td{kind}>{'<br>'.join(map(_escaped, lines))}</td>"


def _row(cells: Sequence[str], is_named: bool) -> str:
    name = f"<th>{_escaped(cells[0])}</th>" if is_named else _cell(cells[0])
    return f"<tr>{name}{''.join(map(_cell, cells[1:]))}</tr>"


def _table(rows: Rows) -> str:
    classes = "rows small" if rows.is_small else "rows"
    lines = [f'<div class="{classes}"><table>']
    if rows.headings:
        lines.append(f"<thead><tr>{''.join(f'<th>{_escaped(text)}</th>' for text in rows.headings)}</tr></thead>")
    lines += ["<tbody>", *(_row(row, not rows.headings) for row in rows.rows), "</tbody></table></div>"]
    return "\n".join(lines)


def _image(picture: Picture) -> str:
    data = base64.b64encode(picture.png(_CHART_DPI)).decode()
    return f'<img alt="{_escaped(picture.description)}" src="data:image/png;base64,{data}">'


def _element(block: Block) -> str:
    match block:
        case Heading(text):
            return f"<h2>{_escaped(text)}</h2>"
        case Text(text, tone):
            return f'<p class="{tone}">{_escaped(text)}</p>'
        case Rows():
            return _table(block)
        case Picture():
            return _image(block)


def as_html(document: Document) -> bytes:
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_escaped(f'{document.title}: {document.subject}')}</title>",
        f"<style>{_STYLE}</style>\n</head>\n<body>",
        f'<h1>{_escaped(document.title)}</h1>\n<p class="subject">{_escaped(document.subject)}</p>',
        *map(_element, tracked(document.blocks)),
        f"<footer>{_escaped(document.footer)}</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(lines).encode()
