"""An error, as a form shows it."""

from typing import NamedTuple

from seisterm.core.errors import FormulaError, explain


class Fault(NamedTuple):
    field: str  # Empty if it is of no one field.
    text: str


def fault_of(error: Exception) -> Fault:
    if isinstance(error, FormulaError):
        return Fault("expression", explain(error))
    return Fault(getattr(error, "name", None) or "", explain(error))
