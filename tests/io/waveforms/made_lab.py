"""Files of laboratories and nodes, put together from their formats' descriptions and without their libraries."""

import io
import struct

import numpy as np

from tests.support import START

LABVIEW_START = START // 10**9 + 2_082_844_800  # Seconds since 1904.


def uff_dataset(number, *records):
    return "".join(f"{line}\n" for line in ("    -1", f"{number:6}", *records, "    -1")).encode()


def uff_units(length, force):
    factors = "".join(f"{factor:25.17E}" for factor in (length, force, 1)).replace("E", "D")
    return uff_dataset(164, f"{9:10}{'USER':20}{2:10}", factors, f"{0:25.17E}")


def uff_function(
    values,
    *,
    increment=1 / 256,
    first=0.0,
    times=None,
    double=False,
    order=None,
    kind=1,
    point=("roof", 12, 3),
    date="01-Mar-24 12:00:00",
    abscissa=(17, "s"),
    ordinate=(12, "m/s^2"),
):
    """Dataset 58, or 58b if a byte order is given."""
    is_even = times is None
    written = increment if isinstance(increment, str) else f"{increment * is_even:.5E}"
    axes = [
        f"{quantity:10}{0:5}{0:5}{0:5} {'NONE':20} {label:20}"
        for quantity, label in (abscissa, ordinate, (0, "NONE"), (0, "NONE"))
    ]
    records = [
        *("Floor test", "NONE", date, "NONE", "NONE"),
        f"{kind:5}{0:10}{0:5}{0:10} {point[0]:10}{point[1]:10}{point[2]:4} {'NONE':10}{0:10}{0:4}",
        f"{4 if double else 2:10}{len(values):10}{is_even:10}{first:13.5E}{written:>13}{0:13.5E}",
        *axes,
    ]
    points = [(value,) for value in values] if is_even else list(zip(times, values, strict=True))
    if order:
        code = order + ("" if is_even else "f") + ("d" if double else "f")
        body = b"".join(struct.pack(code, *each) for each in points)
        line = f"    58b{1 if order == '<' else 2:6}{2:6}{11:12}{len(body):12}{0:6}{0:6}{0:12}{0:12}"
        return "\n".join(["    -1", line, *records, ""]).encode() + body + b"    -1\n"
    form = ("" if is_even else "%13.5E") + ("%20.12E" if double else "%13.5E")
    width = (4 if double else 6) // (1 if is_even else 2)
    rows = ["".join(form % each for each in points[at : at + width]) for at in range(0, len(points), width)]
    return uff_dataset(58, *records, *rows)


def _text(text, order):
    return struct.pack(f"{order}I", len(text.encode())) + text.encode()


def _property(name, value, order):
    if isinstance(value, str):
        packed = struct.pack(f"{order}I", 0x20) + _text(value, order)
    elif isinstance(value, tuple):  # Seconds since 1904, and their fraction.
        seconds, fraction = value[0], int(value[1] * 2**64)
        packed = struct.pack("<IQq", 0x44, fraction, seconds)
        if order == ">":
            packed = struct.pack(">IqQ", 0x44, seconds, fraction)
    elif isinstance(value, int):
        packed = struct.pack(f"{order}II", 7, value)
    else:
        packed = struct.pack(f"{order}Id", 10, value)
    return _text(name, order) + packed


def tdms_segment(channels, order="<", interleaved=False, daqmx=False):
    """A segment, from each channel's path such as "group/name" to its values, which may be None, and its properties."""
    metadata, parts = struct.pack(f"{order}I", len(channels)), []
    for place, (path, (values, properties)) in enumerate(channels.items()):
        metadata += _text("".join(f"/'{part}'" for part in path.split("/")), order)
        if values is None:
            metadata += b"\xff" * 4
        elif isinstance(values[0], str):
            ends = np.cumsum([len(each) for each in values]).astype(f"{order}u4")
            parts.append(np.frombuffer(ends.tobytes() + "".join(values).encode(), "u1"))
            metadata += struct.pack(f"{order}3I2Q", 28, 0x20, 1, len(values), len(parts[-1]))
        else:
            parts.append(values.astype(values.dtype.newbyteorder(order)))
            kind = {"i2": 2, "i4": 3, "f4": 9, "f8": 10, "c16": 0x10000D}[values.dtype.str[1:]]
            if daqmx:  # One scaler of 16 bits, in one buffer.
                index = (0x1269, 2**32 - 1, 1, len(values), 1, 3, 0, 2 * place, 0, 0, 1, 2 * len(channels))
                metadata += struct.pack(f"{order}3IQ8I", *index)
            else:
                metadata += struct.pack(f"{order}3IQ", 20, kind, 1, len(values))
        metadata += struct.pack(f"{order}I", len(properties))
        metadata += b"".join(_property(*each, order) for each in properties.items())
    data = b"".join(part.tobytes() for part in parts)
    if interleaved or daqmx:
        data = np.column_stack(parts).astype(parts[0].dtype).tobytes()
    contents = 0x06 | 0x08 * bool(data) | 0x20 * interleaved | 0x40 * (order == ">") | 0x80 * daqmx
    lengths = struct.pack(f"{order}I2Q", 4713, len(metadata) + len(data), len(metadata))
    return b"TDSm" + struct.pack("<I", contents) + lengths + metadata + data


def npy(array, version=None):
    np.lib.format.write_array(file := io.BytesIO(), np.asanyarray(array), version)
    return file.getvalue()


def npz(**arrays):
    np.savez_compressed(file := io.BytesIO(), **arrays)
    return file.getvalue()


def segd_header(maker="20", revision=(1, 6), code="8058", sets=1, extended=3, interval=32):
    """The two general headers, for day 61 of 2024."""
    first = f"0001{code}{0:012}241061120000{maker}{0:010}{interval:02x}00000fff01{sets:02}00{extended:02}00"
    return bytes.fromhex(first) + struct.pack(">3xHH3x2B", sets, extended, *revision).ljust(32, b"\0")


def receiver_gather(components, seconds=(0, 1, 2), extended=3, line=1001):
    """Fairfield's file at 500 Hz, from each sensor's type to its samples, of which each record holds a second."""
    parts = [segd_header(sets=len(components), extended=extended)]
    parts += [bytes([1, number]).ljust(32, b"\0") for number in range(1, len(components) + 1)]
    parts.append((bytes(48) + len(seconds).to_bytes(4)).ljust(32 * extended, b"\0"))
    for number, (sensor, samples) in enumerate(components.items(), 1):
        for second, values in zip(seconds, np.reshape(samples, (-1, 500)), strict=True):
            header = bytearray(20 + 3 * 32)
            header[:4], header[9], header[40] = (0, 1, 1, number), 3, sensor
            header[20:30] = line.to_bytes(3, signed=True) + (57).to_bytes(3) + b"\1" + (500).to_bytes(3)
            header[84:92] = (START // 1000 + second * 10**6 + 123).to_bytes(8)
            parts += [header, values.astype(">f4").tobytes()]
    return b"".join(parts)
