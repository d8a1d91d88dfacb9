import numpy as np
import obspy
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from obspy.signal.rotate import rotate2zne, rotate_ne_rt
from obspy.signal.trigger import classic_sta_lta_py
from scipy import integrate, signal, stats

from seisterm.core.errors import SeistermError
from seisterm.core.time import SECOND
from seisterm.language.registry import menu_entries
from tests.support import START, after, gappy, noise, result, run, said, same, trace

X, DT = noise() + 3, 0.01
TIME = np.arange(len(X)) * DT
RECORD = trace(X, unit="m/s^2")


def recursion(x, first, step):
    y = [first]
    for i in range(1, len(x)):
        y.append(step(y[-1], x[i], x[i - 1]))
    return np.array(y)


def rc(x):
    return recursion(x, x[0], lambda y, now, _: y + (now - y) / 50)


def test_the_menu_is_in_the_order_of_compass():
    labels = dict.fromkeys(entry.path[1] for entry in menu_entries() if entry.path[0] == "Time Domain")
    assert ", ".join(labels) == (
        "Duplicate, Remove Offset, Reverse Sign, Reverse Time, Filters, Smooth, Zero Pad, Taper, Integral, "
        "Differential, Math, Acceleration, Decimation, Cut Signal, Remove Section, Rotate, Arithmetic, Resample"
    )


@pytest.mark.parametrize(
    ("script", "expected", "unit"),
    [
        ("duplicate", X, "m/s^2"),
        ("reverse-sign", -X, "m/s^2"),
        ("reverse-time", X[::-1], "m/s^2"),
        ("rtr", signal.detrend(X), "m/s^2"),
        ("detrend 3 from=5 to=15", X - np.polyval(np.polyfit(TIME[500:1500], X[500:1500], 3), TIME), "m/s^2"),
        ("rc-lowpass 0.5", rc(X), "m/s^2"),
        ("cr-highpass 0.5", X - rc(X), "m/s^2"),
        ("integrate", integrate.cumulative_trapezoid(X, dx=DT, initial=0), "m/s"),
        ("integrate method=three-point", recursion(X, 0, lambda y, now, last: y + (3 * now - last) * DT / 2), "m/s"),
        ("integrate method=rc time=0.5", rc(X), "m/s^2"),
        ("dif", np.r_[X[1] - X[0], (X[2:] - X[:-2]) / 2, X[-1] - X[-2]] / DT, "m/s^3"),
        ("A = A - 3; envelope 0.5", rc(np.abs(X - 3)), "m/s^2"),
        ("A = A - 4; envelope-max 0.2", [np.abs(X - 4)[max(i - 19, 0) : i + 1].max() for i in range(2000)], "m/s^2"),
        ("A = A - 3; cut-negative", np.maximum(X - 3, 0), "m/s^2"),
        ("A = A*A; log20", 40 * np.log10(np.abs(X)), "dB"),
        ("stalta 0.2 3", classic_sta_lta_py(X - X.mean(), 20, 300), "1"),
        ("arias", np.pi / 2 / 9.80665 * integrate.cumulative_trapezoid((X - X.mean()) ** 2, dx=DT, initial=0), "m/s"),
        ("cav", integrate.cumulative_trapezoid(np.abs(X - X.mean()), dx=DT, initial=0), "m/s"),
        ("label-g", X, "m/s^2"),
        ("taper", obspy.Trace(X.copy()).taper(0.05).data, "m/s^2"),
        ("taper 0.2 blackman", obspy.Trace(X.copy()).taper(0.2, "blackman").data, "m/s^2"),
        ("taper from=2 to=15", X * np.r_[np.hanning(401)[:200], np.ones(1300), np.hanning(1001)[501:]], "m/s^2"),
        ("zeropad 1 0.5 to=4", np.pad(X - X[:400].mean(), (100, 50)), "m/s^2"),
        ("cut 2 3", X[200:300], "m/s^2"),
        ("excise 2.004 3.001", np.delete(X, slice(201, 301)), "m/s^2"),
    ],
)
def test_definitions(script, expected, unit):
    last = after(script, RECORD)[-1]
    assert_allclose(last.samples, expected, atol=1e-10)
    assert (last.unit, last.gaps) == (unit, 0)


@pytest.mark.parametrize("pause", [0, 30, 2000])
def test_degree_ten_is_removed_across_gaps(pause):
    record = gappy((0, np.zeros(30_000)), (300 + pause, np.zeros(30_000)))
    seconds = (record.times(np.arange(60_000)) - START) / SECOND
    curve = 1e6 * np.polynomial.Chebyshev(noise(11), domain=seconds[[0, -1]])(seconds)
    assert np.abs(result("detrend 10", record.with_samples(curve))).max() < 1e-6


@pytest.mark.parametrize(
    ("shape", "weights"),
    [
        ("boxcar", np.ones),
        ("triangle", signal.windows.triang),
        ("hann", np.hanning),
        ("hamming", np.hamming),
        ("blackman", np.blackman),
    ],
)
@pytest.mark.parametrize("length", [5, 301, 5001])
def test_smoothing_is_renormalised_at_the_ends(shape, weights, length):
    expected = signal.convolve(X, weights(length), "same") / signal.convolve(X * 0 + 1, weights(length), "same")
    assert_allclose(result(f"smooth {length} {shape}", RECORD), expected, atol=1e-11)


def test_an_even_smoothing_length_shifts_nothing():
    assert_allclose(result("smooth 0.1s", trace(TIME))[5:-5], TIME[5:-5], atol=1e-12)


@pytest.mark.parametrize("length", [3, 32, 50, 17_000, 34_000])
@pytest.mark.parametrize(("name", "statistic"), [("skew", stats.skew), ("kurtosis", stats.kurtosis)])
def test_moments_keep_their_digits_on_an_offset_and_after_a_spike(name, statistic, length):
    x = np.rint(noise(70_000) * 2**20) / 2**20
    x[1000] = 1e7
    ours = result(f"{name} {length / 100}", trace(x + 1e6))
    step = length // 10 + 1
    assert_allclose(
        ours[length - 1 :: step], statistic(sliding_window_view(x, length)[::step], axis=1), rtol=1e-7, atol=1e-7
    )
    assert not ours[: length - 1].any()


def test_moments_are_zero_where_the_window_is_constant():
    assert not result("kurtosis 0.1", trace(np.r_[X, np.full(50, 0.1)]))[-41:].any()


def test_zeros_take_the_smallest_positive_value():
    assert result("log20", trace([0, 10, 1000])).tolist() == [20, 20, 60]


def test_zerocross_clears_both_ends():
    assert result("zeropad 0.01 0 yes", trace([2, 1, -4, 3, -1, -1])).tolist() == [0, 0, 0, -4, 3, 0, 0]


@pytest.mark.parametrize(("period", "damping"), [(0.01, 0.05), (0.3, 0), (1, 0.05), (20, 0.7)])
def test_the_oscillator_against_a_state_space_simulation(period, damping):
    w = 2 * np.pi / period
    system = ([[0, 1], [-w * w, -2 * damping * w]], [[0], [-1]], np.eye(2), [[0], [0]])
    u, v = signal.lsim(system, X - X.mean(), TIME)[1].T
    for kind, expected, unit in (
        ("displacement", u, "m"),
        ("velocity", v, "m/s"),
        ("acceleration", -w * w * u - 2 * damping * w * v, "m/s^2"),
        ("pseudo-velocity", w * u, "m/s"),
        ("pseudo-acceleration", w * w * u, "m/s^2"),
    ):
        (ours,) = after(f"rsp {period} damping={damping} type={kind}", RECORD)
        assert_allclose(ours.samples, expected, atol=1e-8 * np.abs(expected).max())
        assert ours.unit == unit


def test_bap_removes_a_baseline_step():
    time = np.arange(8000) * DT
    velocity = 0.3 * np.sin(2 * np.pi * 1.5 * time) * np.exp(-(((time - 18) / 2) ** 2))
    record = trace(
        np.gradient(velocity, DT) + 0.05 + 0.01 * (time >= 10), unit="m/s^2", picks={"P": START + 10 * SECOND}
    )
    assert result("demean to=P; int", record)[-1] == pytest.approx(0.7, rel=0.01)
    assert abs(result("bap onset=P; int", record)[-1]) < 1e-4
    assert_allclose(result("bap onset=P corner=0; int", record), velocity, atol=2e-3)


@pytest.mark.parametrize(("onset", "mean"), [(4, X[:400].mean()), (0, X.mean()), (-1, 0), (4.005, X[:401].mean())])
def test_bap_step_by_step(onset, mean):
    a, since = X - mean, TIME - max(onset, 0)
    v, fitted = integrate.cumulative_trapezoid(a, dx=DT, initial=0), since >= 0
    c1, c2 = np.linalg.lstsq(np.c_[since, since**2][fitted], v[fitted])[0]
    expected = signal.sosfilt(signal.butter(4, 0.02, "high", fs=100, output="sos"), a - fitted * (c1 + 2 * c2 * since))
    assert_allclose(result(f"bap {onset}", RECORD), expected, atol=1e-10)


@pytest.mark.parametrize("factor", [2, 5, 40])
def test_decimation_neither_shifts_nor_aliases(factor):
    time, nyquist = np.arange(20_001) * DT, 50 / factor
    kept = np.sin(2 * np.pi * 0.79 * nyquist * time)
    (slow,) = after(f"decimate {factor}", trace(kept + np.sin(2 * np.pi * 1.01 * nyquist * time)))
    assert (slow.start, slow.rate) == (START, 100 / factor)
    assert_allclose(slow.samples[33:-33], kept[::factor][33:-33], atol=3e-5)


@pytest.mark.parametrize(("mode", "expected"), [("max", [-5, 6, -2]), ("average", [3, 4, 2]), ("none", [1, 6, -2])])
def test_the_decimation_modes_of_compass(mode, expected):
    assert result(f"decimate 3 {mode}", trace([1, -5, 3, 6, 2, -4, -2])).tolist() == expected


def test_reversing_twice_restores_gaps_and_picks():
    record = gappy((0, X[:70]), (3, X[70:]), picks={"P": START + SECOND // 2})
    with pytest.raises(SeistermError, match="picks are invalid"):
        run("reverse-time; cut P end", record)
    (back,) = after("reverse-time; reverse-time", record)
    assert same(back, record)
    assert back.picks == record.picks


def test_excise_keeps_targets_in_step_and_moves_picks():
    picks = {"P": START + 3 * SECOND, "S": START + 9 * SECOND}
    outcome = run("excise 2 5", trace(TIME, picks=picks), gappy((1, TIME[100:300]), (6, TIME[600:])))
    first, second = outcome.state.workspace.traces
    assert first.picks == {"S": START + 6 * SECOND}
    assert first.samples[first.nearest(START + 6 * SECOND)] == second.samples[second.nearest(START + 6 * SECOND)] == 9
    assert "loses the pick P" in said(outcome)


def test_rotation_matches_obspy_whatever_the_order():
    north, east = noise(seed=1), noise(seed=2)
    e, z, n = after("rotate 30", trace(east, id="XX.A..HHE"), RECORD, trace(north, id="XX.A..HHN"))
    assert_allclose([n.samples, e.samples], rotate_ne_rt(north, east, 210), atol=1e-12)
    assert (n.id, n.azimuth, e.id, e.azimuth, z.samples is RECORD.samples) == ("XX.A..HH1", 30, "XX.A..HH2", 120, True)


def test_rotation_to_zne_matches_obspy():
    axes = [(noise(seed=0), 200.0, 2.0), (noise(seed=1), 0.0, 90.0), (noise(seed=2), 105.0, -1.0)]
    turned = after("rotate zne", *(trace(x, id=f"XX.A..HH{n}", azimuth=a, dip=d) for n, (x, a, d) in enumerate(axes)))
    by_code = {each.id[-1]: each.samples for each in turned}
    assert_allclose(
        [by_code[code] for code in "ZNE"], rotate2zne(*(part for axis in axes for part in axis)), atol=1e-12
    )


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("int; arias", "in m/s, not m/s\\^2.*differentiate"),
        ("set unit=counts; bap", "correct acceleration.*set unit="),
        ("A = A - 3; log20", "envelope"),
        ("stalta 2 1", "must be longer"),
        ("skew 30", "longer than A's longest run"),
        ("fir highpass 1 length=100", "must be odd"),
        ("rc-lowpass 0.001", "shorter than A's sampling interval"),
        ("excise", "mark the section"),
        ("rotate 10", "two horizontal traces"),
        ("zeropad 1e9 0", "over the limit"),
    ],
)
def test_refusals(script, message):
    with pytest.raises(SeistermError, match=message):
        run(script, RECORD)
