"""The first letter of a channel code, which tells its rate, by the FDSN's rules for source identifiers."""

# From each rate in Hz on: the code for a sensor with a corner at 10 s or more, and that for any other.
_CODES = (
    (5000, "JJ"),
    (1000, "FG"),
    (250, "CD"),
    (80, "HE"),
    (10, "BS"),
    (1.01, "MM"),
    (0.99, "LL"),
    (0.1, "VV"),
    (0.01, "UU"),
    (0.001, "WW"),
    (1e-4, "RR"),
    (1e-5, "PP"),
    (1e-6, "TT"),
    (0, "QQ"),
)


def with_band_code(trace_id: str, rate: float) -> str:
    """Return the id with the band code of that rate. One that has no such code stays as it is."""
    sensor, _, channel = trace_id.rpartition(".")
    kinds = next((codes for _, codes in _CODES if channel[:1] in tuple(codes)), None)
    if trace_id.count(".") != 3 or len(channel) != 3 or kinds is None:
        return trace_id
    codes = next(codes for least, codes in _CODES if rate >= least)
    return f"{sensor}.{codes[kinds.index(channel[0])]}{channel[1:]}"
