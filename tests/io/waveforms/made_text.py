"""Simulated files in the formats of text, each laid out by its published description."""

from typing import NamedTuple

import numpy as np

COUNT = 203
RATE = 100
_TIME = np.arange(COUNT) / RATE
MOTION = np.round(3 * np.sin(2 * np.pi * 2.3 * _TIME + 0.4) * np.exp(-((_TIME - 1) ** 2)), 3)
PEAK = np.abs(MOTION).max()


def in_fields(values, style, in_line):
    cells = [style % value for value in values]
    return ["".join(cells[low : low + in_line]) for low in range(0, len(cells), in_line)]


def placed(count, unknown, values, first=1):
    return [values.get(number, unknown) for number in range(first, first + count)]


def joined(*lines):
    return "\n".join([*lines, ""])


def esm(kind="ACCELERATION", unit="cm/s^2", peak=PEAK):
    return joined(
        "EVENT_NAME: SIMULATED",
        "NETWORK: XX",
        "STATION_CODE: SIM",
        "STATION_NAME: Süd",
        "LOCATION: 00",
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS: 20240301_120000.000",
        "SAMPLING_INTERVAL_S: 0.010000",
        f"NDATA: {COUNT}",
        "STREAM: HNE",
        f"UNITS: {unit}",
        f"PGA_CM/S^2: {peak:.6f}",
        f"DATA_TYPE: {kind}",
        "USER5: ",
        *in_fields(MOTION, "%.6f", 1),
    )


def cosmos(integers=(), reals=(), values=MOTION, style="%10.5f"):
    integers = {1: 2, 2: 1, 3: 4, 40: 2024, 42: 3, 43: 1, 44: 12, 45: 0, 50: 1, 54: 35} | dict(integers)
    reals = {30: 0.0, 34: 0.005, 62: 10.0} | dict(reals)
    return joined(
        "Corrected acceleration    (Format v01.20 with 13 text lines)",
        *["Simulated"] * 3,
        "Statn No: 05- 12345 Code:XX-SIM    Süd",
        *["Simulated"] * 7,
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.0",
        " 100 Integer-header values follow on  10 lines, Format= (10I8)",
        *in_fields(placed(100, -999, integers), "%8d", 10),
        " 100 Real-header values follow on  20 lines, Format= (5F15.6)",
        *in_fields(placed(100, -999, reals), "%15.6f", 5),
        '   1 Comment line(s) follow, each starting with a "|":',
        "| Simulated",
        f"{COUNT:8d} acceleration pts, approx    2 secs, units=cm/sec2(04),Format=(8F10.5)",
        *in_fields(values, style, 8),
        "End-of-data for Chan  1 acceleration",
    )


def _csmip_channel(first_line, number, direction, reals, *data):
    return [
        first_line,
        "00000-S0000-24061.01      Start time:  3/ 1/24, 04:00: 0.0 PST (GPS)",
        "Station No. 12345   Süd",
        f"Chan {number:2d}: {direction}",
        f"No. of Points = {COUNT}   Units of uncor accel are sec and g/10.",
        *in_fields([12345] * 100, "%5d", 16),
        *in_fields([0.5] * reals, "%10.3f", 8),
        *data,
        f"/&  ----------  End of data for channel {number:2d}  ----------",
    ]


def csmip_v1():
    line = f"{COUNT:6d} Accelerogram points at 100 pts/sec in units of g .      Format: (8f9.6)"
    return joined(*_csmip_channel("Uncorrected Accelerogram Data", 1, " Up", 50, line, *in_fields(MOTION, "%9.6f", 8)))


def csmip_pairs(times=_TIME, values=MOTION):
    pairs = in_fields(np.column_stack([times, values]).ravel(), "%7.3f", 10)
    return joined(*_csmip_channel("UNCORRECTED ACCELEROGRAM DATA", 1, "90 DEG", 50, *pairs))


def csmip_v2(directions=("360 Deg", " 90 Deg")):
    data = []
    for kind, unit in (("accel", "cm/sec2"), ("veloc", "cm/sec "), ("displ", "cm     ")):
        data.append(f"{COUNT:6d} points of {kind} data equally spaced at  .010 sec, in {unit}. (8f10.5)")
        data += in_fields(MOTION, "%10.5f", 8)
    channels = [_csmip_channel("Corrected accelerogram", n, way, 100, *data) for n, way in enumerate(directions, 1)]
    return joined(*(line for channel in channels for line in channel))


def smc(first_line="2 CORRECTED ACCELEROGRAM", integers=(), rate=RATE):
    integers = {2: 2024, 3: 61, 4: 12, 5: 0, 6: 0, 13: 90, 14: 125, 16: 1, 17: COUNT} | dict(integers)
    return joined(
        first_line,
        "*",
        "SIM",
        *["* Süd"] * 8,
        *in_fields(placed(48, -32768, integers), "%10d", 8),
        *in_fields(placed(50, 1.7e38, {2: rate, 30: MOTION.max(), 32: MOTION.min()}), "%15.7E", 5),
        "| Simulated",
        *in_fields(MOTION, "%10.3E", 8),
    )


def smc_pairs(times, values):
    header = smc("1 UNCORRECTED ACCELEROGRAM", {17: 2 * COUNT}, 1.7e38).partition("| Simulated")[0]
    return header + joined("| Simulated", *in_fields(np.column_stack([times, values]).ravel(), "%10.3E", 8))


def usc(times=_TIME, values=MOTION):
    return joined(
        "FILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:",
        "SIMULATED",
        "STATION USC# 0017   Süd",
        "COMP N35E",
        f"NO. OF POINTS = {COUNT:6d}      DURATION =   2.000 SEC",
        "UNITS ARE SEC AND G/10",
        *in_fields([12] * 100, "%5d", 16),
        *in_fields([0.5] * 50, "%10.3f", 8),
        *in_fields(np.column_stack([times, values]).ravel(), "%7.3f", 10),
    )


def geonet(corrected=True):
    counts = {33: COUNT, 34: COUNT * corrected, 35: COUNT * corrected}
    integers = {8: 2024, 9: 3, 18: 1, 19: 12, 38: 0, 39: 500, 31: 50} | counts
    lines = []
    for direction in ("N35E", "S55E", "Up"):
        lines += [f"{'Corrected' if corrected else 'Uncorrected'} accelerogram SIM", "Site SIM   Süd", *["Text"] * 10]
        lines += [f"Component {direction}  Axis", f"Acceleration:  peak {PEAK:8.1f} mm/s/s", "Text", "Text"]
        lines += in_fields(placed(40, 0, integers, 0), "%8d", 10) + in_fields(placed(60, 0, {25: 0.01}, 0), "%8.4f", 10)
        lines += in_fields(MOTION, "%8.3f", 10) * (3 if corrected else 1)
    return joined(*lines)


def rows(style, *columns):
    return [style % row for row in zip(*columns, strict=True)]


def cwb():
    return joined(
        "#StationCode: SIM",
        "#StartTime(GMT+08): 2024/03/01-20:00:00.000",
        "#RecordLength(sec): 2.03",
        "#SampleRate(Hz): 100",
        "#AmplitudeUnit:  gal. DCoffset(corr)",
        "#DataSequence: Time U(+); N(+); E(+)",
        *rows("%10.3f" * 4, _TIME, MOTION, MOTION, MOTION),
    )


def afad():
    return joined(
        "STRONG GROUND MOTION RECORDS OF TURKIYE",
        "STATION ID              : SIM",
        "RECORD TIME             : 01/03/2024 12:00:00.000000 (GMT)",
        f"NUMBER OF DATA          : {COUNT}",
        "SAMPLING INTERVAL (sec) : 0.01",
        f"RAW PGA VALUES (gal)    : (N-S) {PEAK} (E-W) {PEAK} (U-D) {PEAK}",
        "       N-S          E-W          U-D",
        *rows("%13.6f" * 3, MOTION, MOTION, MOTION),
    )


def saf(ids="VNE", north=0):
    return joined(
        "SESAME ASCII data format (saf) v. 1",
        "STA_CODE = SIM",
        "START_TIME = 2024 03 01 12 00 00.000",
        "SAMP_FREQ = 100",
        f"NDAT = {COUNT}",
        *(f"CH{number}_ID = {name}" for number, name in enumerate(ids)),
        "UNITS = mm/s",
        f"NORTH_ROT = {north}",
        "####------",
        *rows("%.3f %.3f %.3f", MOTION, MOTION, MOTION),
    )


def geocsv(channel="BH1", unit="M/S"):
    return joined(
        "# dataset: GeoCSV 2.0",
        "# delimiter: ,",
        f"# SID: XX_SIM__{channel}",
        f"# sample_count: {COUNT}",
        "# sample_rate_hz: 100",
        "# start_time: 2024-03-01T12:00:00.000000Z",
        "# azimuth_deg: 35",
        "# dip_deg: 0",
        "# scale_factor: 4.0e8",
        "# scale_units: m/s",
        f"# field_unit: UTC, {unit}",
        "Time, Sample",
        *rows("2024-03-01T12:00:%09.6fZ, %.3f", _TIME, MOTION),
    )


def toa5():
    return joined(
        '"TOA5","Süd","CR1000X","1","os","program","1","Fast"',
        '"TIMESTAMP","RECORD","geo","state"',
        '"TS","RN","mV",""',
        '"","","Smp","Smp"',
        *rows('"2024-03-01 12:00:%05.2f",%d,%.3f,"OK"', _TIME, range(COUNT), MOTION),
    )


def lvm(with_times=True, segments=(slice(None),)):
    lines = ["LabVIEW Measurement\t", "Separator\tTab", "***End_of_Header***\t"]
    for part in segments:
        lines += ["\t", "Channels\t1\t", "Date\t2024/03/01\t", "Time\t12:00:00.0\t", "Y_Unit_Label\tVolts\t"]
        lines += [
            f"X0\t{_TIME[part][0]:.4E}\t",
            "Delta_X\t0.010000\t",
            "***End_of_Header***\t",
            "X_Value\tcoil\tComment",
        ]
        lines += rows("%.6f\t%.6f", _TIME[part], MOTION[part]) if with_times else rows("\t%.6f", MOTION[part])
    return joined(*lines)


def tektronix():
    settings = [f"Record Length,{COUNT},", "Sample Interval,1.0e-02,", "Source,CH1,", "Vertical Units,V,"]
    return joined(*rows("%s,%.6f,%.5f,", settings + [",,"] * (COUNT - 4), _TIME, MOTION))


def peer():
    return joined(
        "Simulated, Süd, 35", "The units are (g)", f"NPTS= {COUNT}, DT= .0100 SEC", *in_fields(MOTION, "%15.7E", 5)
    )


def wrapped():
    return joined("Sampling rate: 100 Hz", *in_fields(MOTION, "%10.3E", 6))


def counted():
    return joined("Süd", f"{COUNT} 0.01", *rows("%.2f %.5E", _TIME, MOTION))


class Made(NamedTuple):
    """Each of its traces holds MOTION."""

    text: str
    ids: str
    unit: str  # Of the first trace.
    scale: float
    dated: bool = True


FILES = {
    "ESM": Made(esm(), "XX.SIM.00.HNE", "m/s^2", 0.01),
    "COSMOS": Made(cosmos(), "XX.SIM..HN1", "m/s^2", 0.01),
    "CSMIP V1": Made(csmip_v1(), "CE.12345..HNZ", "m/s^2", 9.80665),
    "CSMIP V1 in pairs": Made(csmip_pairs(), "CE.12345..HNE", "m/s^2", 0.980665),
    "CSMIP V2": Made(csmip_v2(), " ".join(f"CE.12345..H{a}{b}" for a in "NVD" for b in "NE"), "m/s^2", 0.01),
    "USC": Made(usc(), ".0017..HN1", "m/s^2", 0.980665, dated=False),
    "SMC": Made(smc(), ".SIM..HN2", "m/s^2", 0.01),
    "GeoNet V1A": Made(geonet(False), "NZ.SIM..HN1 NZ.SIM..HN2 NZ.SIM..HNZ", "m/s^2", 0.001),
    "GeoNet V2A": Made(geonet(), " ".join(f"NZ.SIM..H{a}{b}" for a in "NVD" for b in "12Z"), "m/s^2", 0.001),
    "CWB": Made(cwb(), ".SIM..HNZ .SIM..HNN .SIM..HNE", "m/s^2", 0.01),
    "AFAD": Made(afad(), ".SIM..HNN .SIM..HNE .SIM..HNZ", "m/s^2", 0.01),
    "SAF": Made(saf(), ".SIM..Z .SIM..N .SIM..E", "m/s", 0.001),
    "GeoCSV": Made(geocsv(), "XX.SIM..BH1", "m/s", 1),
    "TOA5": Made(toa5(), "geo", "V", 0.001),
    "LVM": Made(lvm(), "coil", "V", 1),
    "LVM without times": Made(lvm(False, (slice(100), slice(100, None))), "coil", "V", 1),
    "Tektronix": Made(tektronix(), "CH1", "V", 1, dated=False),
    "PEER": Made(peer(), "a", "m/s^2", 9.80665, dated=False),
    "wrapped": Made(wrapped(), "a", "counts", 1, dated=False),
    "count and interval": Made(counted(), "a", "counts", 1, dated=False),
}
