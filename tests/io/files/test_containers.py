"""Archives as folders, standard input, and wildcards."""

import gzip
import io
import subprocess
import sys
import tarfile
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from seisterm.core.errors import SeistermError
from tests.io.waveforms.made_lab import segd_header, uff_function
from tests.support import OBSPY, QUAKE, cli, noise, opened, reading, same

RECORD = QUAKE.read_bytes()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files, mode="w"):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = {
    "zip": zipped,
    "tar": tarred,
    "tar.gz": partial(tarred, mode="w:gz"),
    "tar.bz2": partial(tarred, mode="w:bz2"),
    "tar.xz": partial(tarred, mode="w:xz"),
    "zip in tar": lambda files: tarred({"inner.zip": zipped(files)}),
}
each_packer = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


def is_the_quake(traces):
    return all(same(*pair) for pair in zip(traces, opened(QUAKE).traces, strict=True))


@each_packer
def test_an_archive_opens_as_a_folder(pack):
    recording = reading(pack({"day/quake.gz": gzip.compress(RECORD), "notes.txt": b"Battery changed."}), "records")
    assert is_the_quake(recording.traces)
    assert (recording.warnings, recording.notes) == ([], ["Skipped 1 file that is not waveform data"])


@each_packer
def test_names_in_an_archive_lead_nowhere(pack, tmp_path):
    names = ["../outside", f"{tmp_path}/absolute", "..\\..\\windows"]
    assert is_the_quake(reading(pack(dict.fromkeys(names, RECORD)), "records").traces)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["records"]


def test_a_link_in_an_archive_is_not_followed():
    with tarfile.open("records.tar", "w") as archive:
        link = tarfile.TarInfo("link")
        link.type, link.linkname = tarfile.SYMTYPE, str(QUAKE)
        archive.addfile(link)
    with pytest.raises(SeistermError, match="is a link"):
        opened("records.tar")


@each_packer
def test_the_limit_holds_for_all_files_together(pack, monkeypatch):
    monkeypatch.setattr("seisterm.io.files.unpacking.LARGEST", 2 * len(RECORD))
    with pytest.raises(SeistermError, match="over the limit"):
        reading(pack(dict.fromkeys("abc", RECORD)), "records")


@each_packer
@given(share=st.floats(0, 1), is_cut=st.booleans())
def test_a_damaged_archive_gives_true_samples_or_a_refusal(pack, share, is_cut):
    text = "".join(f"{value:.6e}\n" for value in noise(100)).encode()
    data = pack({"a.txt": text, "b.txt": text})
    at = round(share * (len(data) - 1))
    try:
        recording = reading(data[:at] if is_cut else data[:at] + bytes([data[at] ^ 0x80]) + data[at + 1 :], rate=1)
    except SeistermError as refusal:
        assert "\n" not in str(refusal)
    else:
        assert len(recording.traces) == 2 or recording.warnings
        # A plain tar has no checksum of its content, and takes a spoiled first line for a title.
        assert all(np.allclose(each.samples, noise(100)[-len(each.samples) :]) for each in recording.traces)


def test_one_file_of_an_archive():
    Path("records.zip").write_bytes(zipped({"one.mseed3": RECORD, "two.mseed3": RECORD}))
    assert is_the_quake(opened("records.zip/one.mseed3").traces)


def test_standard_input():
    command = [sys.executable, "-m", "seisterm", "info", "-", "--json"]
    piped = subprocess.run(command, input=gzip.compress(RECORD), capture_output=True, check=True)
    assert all(each.id in piped.stdout.decode() for each in opened(QUAKE).traces)


def test_a_wildcard_is_expanded_unless_a_file_has_that_name():
    for name in ("a1.txt", "a2.txt"):
        Path(name).write_text("1\n2\n")
    assert [each.id for each in opened("a?.txt", rate=1).traces] == ["a1", "a2"]
    Path("a[12].txt").write_text("1\n2\n")
    assert [each.id for each in opened("a[12].txt", rate=1).traces] == ["a[12]"]


def test_a_tar_of_the_oldest_kind():
    assert len(opened(OBSPY / "core/tests/data/test.tar").traces[0].samples) == 635


UNREAD = {
    "0.txt": b"Battery changed.",
    "a.segd": segd_header("61", (2, 1)) + bytes(500),
    "b.segd": segd_header("61", (2, 1)) + bytes(500),
    "c.h5": b"\x89HDF\r\n\x1a\n" + bytes(600),
    "d.uff": uff_function(noise(20), kind=9),
}


@pytest.mark.parametrize("command", ["info", "check"])
@pytest.mark.parametrize("place", ["folder", "folder.zip"])
def test_a_folder_of_files_that_are_not_read_says_what_they_are(command, place):
    Path("folder.zip").write_bytes(zipped(UNREAD))
    zipfile.ZipFile("folder.zip").extractall("folder")
    printed = cli(command, place)
    assert printed.status
    assert all(words in printed.err for words in ("a.segd", "SEG-D 2.1 from SmartSolo", "HDF5", "spectra"))


def test_beside_data_only_files_that_may_hold_waveforms_are_named():
    recording = reading(zipped(UNREAD | {"quake": RECORD}), "records")
    segd, hdf, others = recording.notes
    assert (recording.warnings, others) == ([], "Skipped 2 files that are not waveform data")
    assert "SEG-D" in segd
    assert "HDF5" in hdf


def nested(content, depth):
    for level in range(depth):
        content = zipped({f"level{level}": content})
    return content


def test_data_that_lies_too_deep_is_named():
    assert is_the_quake(reading(nested(RECORD, 3), "records").traces)
    twice = gzip.compress(gzip.compress(RECORD))
    for content in (nested(RECORD, 4), nested(RECORD, 9), twice, zipped({"quake.gz.gz": twice})):
        with pytest.raises(SeistermError, match="lies too deep"):
            reading(content, "records")
    assert "lies too deep" in reading(zipped({"quake": RECORD, "more": nested(RECORD, 3)}), "records").warnings[0]
