"""A step calibration's result, in the lines that the screen shows."""

from seisterm.core.text import with_uncertainty
from seisterm.render.cells.canvas import Role
from seisterm.render.cells.reports import basis_rows
from seisterm.render.cells.tables import Line, paragraph
from seisterm.results.step_report import StepReport

HEADINGS = ("step", "s", "way", "G", "off %", "")
NUMBERS = (0, 1, 3, 4)


def headline(report: StepReport, is_stale: bool, width: int) -> list[Line]:
    role = Role.DIM if is_stale else Role.CHOSEN
    lines: list[Line] = [[(f" {report.constant_words} ", role), (f"  {report.verdict}", Role.STRONG)]]
    if report.condition:
        lines.append([(f" {report.condition} ", role)])
    return [*lines, *basis_rows(report.basis, width, most=3 - len(lines))]


def step_rows(report: StepReport) -> list[list[Line]]:
    rows = []
    for step, cells in zip(report.result.steps, report.steps_table().cells(), strict=True):
        texts = [*cells[:-1], " " if step.used else "×"]
        rows.append([[(text, Role.TEXT if step.used else Role.ERROR)] for text in texts])
    return rows


def warnings(report: StepReport, width: int, most: int) -> list[Line]:
    lines = [line for text in report.result.warnings for line in paragraph(f"Warning: {text}", width, Role.WARNING)]
    if len(lines) > most:
        lines[most - 1 :] = [[("… and more in the protocol, under i", Role.WARNING)]]
    return lines


def facts(report: StepReport) -> Line:
    result = report.result
    text = f"scatter {result.scatter / result.constant:.2%}   "
    if result.overruled and result.own and (entered := report.entered_constant):
        text += f"own period {with_uncertainty(*result.own.period)} s   G as entered {with_uncertainty(*entered)}"
    elif own := result.own:
        text += f"own period {with_uncertainty(*own.period)} s   own damping {with_uncertainty(*own.damping)}"
    else:
        text += f"G per 1% of period {result.per_period:+.2f}%, of damping {result.per_damping:+.2f}%"
    return [(text, Role.DIM)]
