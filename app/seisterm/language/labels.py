"""What forms call the parameters. A name that several commands share has one label."""

from seisterm.language.parameters import Parameter

_LABELS = {
    "auto": "Find controls",
    "base": "Table length",
    "cdr": "Critical resistance",
    "compensate": "Remove delay",
    "corrected": "Use response",
    "decimal": "Decimal sign",
    "drop": "Drop steps",
    "evaluate": "Rest evaluated",
    "f1": "Corner",
    "f2": "Upper corner",
    "files": "Whole files",
    "fmax": "Highest frequency",
    "fmin": "Lowest frequency",
    "g0": "Open-circuit gain",
    "h0": "Open-circuit damping",
    "id": "Channel id",
    "into": "Replace trace",
    "keep": "Keep steps",
    "lowpass": "Low-pass",
    "lta": "LTA",
    "match": "Match the channel",
    "microvolts": "Digitizer",
    "misfit": "Largest misfit",
    "nominal": "Nominal G",
    "on": "Traces",
    "out": "Write to",
    "par": "Parameter file",
    "path": "File",
    "pulses": "List pulses",
    "rc": "Coil resistance",
    "reference-microvolts": "Reference's digitizer",
    "reject": "Reject disturbances",
    "rx": "External resistance",
    "save-par": "Save parameters",
    "shortest": "Shortest rest",
    "sta": "STA",
    "step": "Step size",
    "use": "Gain to use",
    "window": "Taper",
    "zerocross": "To zero crossings",
    "zerophase": "Zero phase",
}


def label_of(parameter: Parameter) -> str:
    return parameter.label or _LABELS.get(parameter.name) or parameter.name.replace("-", " ").capitalize()
