"""A script on the day file, beside the same in ObsPy."""

from tests.benchmarks.measuring import Row, day_file, process

_OBSPY = """
import obspy, sys
stream = obspy.read(sys.argv[1]).detrend("demean").taper(0.05).filter("bandpass", freqmin=1, freqmax=8, zerophase=True)
stream.write(sys.argv[2], format="MSEED", encoding="FLOAT64")
"""


def measure(folder):
    day, out = day_file(folder), folder / "out.mseed"
    ours = process(
        "-m", "seisterm", "run", day, "-e", f"demean; taper; bandpass 1 8 zerophase=yes; save {out} overwrite=yes"
    )
    theirs = process("-c", _OBSPY, day, out)
    yield Row("`run`: demean, taper, zero-phase band-pass, save", ours[0], "ObsPy", theirs[0], "s", 0.55)
    yield Row("Its peak memory", ours[1], "ObsPy", theirs[1], "MiB", 1)
