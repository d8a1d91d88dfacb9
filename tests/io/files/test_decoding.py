"""Bytes become the text that was written, however short it is."""

import pytest

from seisterm.io.files.text import decode, is_text

TABLES = ["# Station Zürich €\n0.00,-410\n", "Zeit;a [µm/s²]\n0,01;12\n", "t,Temp °C\n0.00,5\n0.01,7\n", "1\n2\n3\n4\n"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("table", TABLES)
def test_every_encoding_gives_the_same_text(table, encoding):
    data = table.replace("\n", "\r\n").encode(encoding)
    assert is_text(data)
    assert decode(data) == table


@pytest.mark.parametrize("zeros", [1, 2, 511])
@pytest.mark.parametrize("table", TABLES)
def test_the_zeros_of_a_logger_that_lost_power_change_nothing(table, zeros):
    assert decode(table.encode() + bytes(zeros)) == table


def test_samples_that_would_pass_for_utf_16_are_not_text():
    assert not is_text(bytes(range(0x10, 0x70)) * 8)
