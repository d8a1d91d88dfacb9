"""From a step calibration's parameters to its report."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from seisterm.calibration.generator_constant import calibrate
from seisterm.calibration.setup import Controls, Program, Setup, require_unbroken
from seisterm.core import units
from seisterm.core.errors import ParameterError, SeistermError
from seisterm.core.trace import Trace
from seisterm.results.reports import Table
from seisterm.results.step_report import StepReport
from seisterm.session.step_calibration.step_parameters import AUTO, CONTROLS, MEASURABLE, settings

_TILT_FORMS = ("step", "angle", "lift", "base")


def _step(program: Program, values: Mapping[str, Any]) -> float:
    """In m or m/s²."""
    forms = [name for name in _TILT_FORMS if name in values]
    if forms == ["step"]:
        return float(values["step"]) / 1000
    if forms == ["angle"]:
        return units.GRAVITY * math.sin(math.radians(values["angle"]))
    if forms == ["lift", "base"]:
        if values["lift"] >= values["base"]:
            raise ParameterError("lift", "the lift must be less than the base; both are in mm")
        return float(units.GRAVITY * values["lift"] / values["base"])
    if program == "dispcal":
        raise ParameterError("step", "dispcal needs step: the table's displacement in mm")
    raise ParameterError(
        forms[-1] if forms else "step", "give the tilt in one way: step in mm/s^2, or angle, or lift with base"
    )


def volts_per_unit(unit: str, microvolts: float | None) -> float:
    if unit == units.VOLTS:
        if microvolts not in (None, 1e6):
            raise ParameterError("microvolts", "the record is in volts already; leave microvolts out, or give 1e6")
        return 1.0
    if unit != units.COUNTS:
        raise SeistermError(f"the record is in {unit}; this needs the sensor's raw output, in counts or V")
    if microvolts is None:
        raise ParameterError(
            "microvolts", "the record is in counts, so this needs microvolts: the digitizer's µV per count"
        )
    return microvolts * 1e-6


def _setup(program: Program, values: Mapping[str, Any], unit: str) -> Setup:
    automatic = frozenset(name for name in MEASURABLE if values.get(name, AUTO) == AUTO)
    controls = {name: values[name] for name in CONTROLS if name in values}
    if "safety" in controls:
        controls["trim"] = controls.pop("safety")
    lowpass = values.get("lowpass", 0), values.get("order", 2)
    return Setup(
        program=program,
        period=math.nan if "period" in automatic else values["period"],
        damping=math.nan if "damping" in automatic else values["damping"],
        volts=volts_per_unit(unit, values.get("microvolts")),
        step=_step(program, values),
        controls=Controls(**controls),
        lowpass=lowpass if all(lowpass) else None,
        correction=values.get("correction", 1.0),
        dropped=frozenset(number - 1 for number in values.get("drop", ())),
        kept=frozenset(number - 1 for number in values.get("keep", ())),
        automatic=automatic,
        trusts_entered=values.get("trust") == "entered",
    )


def _settled_values(values: Mapping[str, Any], setup: Setup) -> dict[str, Any]:
    found = {"safety": setup.controls.trim} if setup.tilt else asdict(setup.controls)
    return {
        **values,
        **found,
        "period": setup.period,
        "damping": setup.damping,
        "microvolts": values.get("microvolts", 1e6),
        "step": float(f"{setup.step * 1000:.12g}"),
    }


def _parameters_table(program: Program, given: Mapping[str, Any], settled: Mapping[str, Any]) -> Table:
    rows = []
    for parameter in settings(program):
        name = parameter.name
        if name not in settled:
            continue
        origin = ""
        if given.get(name) != settled[name]:
            origin = "derived" if name in ("step", "microvolts") else "automatic"
            if name in MEASURABLE and given.get(name, AUTO) != AUTO:
                origin = f"the record's own; {parameter.spell(given[name])} was entered"
        rows.append((name, parameter.spell(settled[name]), parameter.unit, origin))
    return Table("Parameters", ("parameter", "value", "unit", ""), rows)


def step_report(program: Program, record: Trace, trace: Trace, values: Mapping[str, Any]) -> StepReport:
    """`trace` is the part of the record in the window, and `values` holds only what is given."""
    setup = _setup(program, values, trace.unit)
    require_unbroken(trace)
    result = calibrate(trace.samples, trace.rate, setup)
    settled = _settled_values(values, result.setup)
    return StepReport(
        program=program,
        record=record,
        trace=trace,
        values=values,
        settled_values=settled,
        parameters=_parameters_table(program, values, settled),
        result=result,
    )
