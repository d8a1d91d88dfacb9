"""The files inside .zip and .tar archives. They are unpacked into memory only, so their names lead nowhere."""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO, NamedTuple

from seisterm.core.errors import FormatError, NotDataError, SeistermError
from seisterm.io.files import compression
from seisterm.io.files.compression import Allowance

CONTAINER_SIGNATURE_BYTES = 512
MOST_MEMBERS = 100_000
DEEPEST = 3  # Of containers inside containers.
_ZIP = re.compile(rb"PK\x03\x04|PK\x05\x06")
_TAR_CHECKSUM = slice(148, 156)
# Documents that are .zip files inside, by a file that each holds.
_DOCUMENTS = {
    r"xl/workbook\.\w+": "an Excel workbook; save the sheet as CSV",
    r"\[Content_Types\]\.xml": "an Office document",
    r"mimetype": "an OpenDocument file; save a sheet as CSV",
}
# What a file's header may cost, so that empty files and long names are limited too.
_BYTES_A_MEMBER = 512


class _Entry(NamedTuple):
    name: str
    open: Callable[[], IO[bytes] | None]  # None for a link or a device.


@dataclass
class Contents:
    files: dict[PurePosixPath, bytes] = field(default_factory=dict)
    faults: dict[PurePosixPath, str] = field(default_factory=dict)  # Files that cannot be had, and why.
    warnings: list[str] = field(default_factory=list)

    @property
    def names(self) -> list[PurePosixPath]:
        """Return the names of all members, readable or not, in the order of a walk through a folder."""
        return sorted([*self.files, *self.faults], key=lambda name: (name.parent.parts, name.name))

    def free_name(self, wanted: PurePosixPath) -> PurePosixPath:
        """Return that name, with a number added if it is taken, since a container can hold one name twice."""
        while wanted in self.files or wanted in self.faults:
            wanted = wanted.with_name(f"{wanted.stem}-{len(self.files) + len(self.faults)}{wanted.suffix}")
        return wanted


def _is_tar(head: bytes) -> bool:
    """Tell whether the bytes begin a tar file. The oldest kind has no signature, but its header has a checksum."""
    stated = head[_TAR_CHECKSUM].strip(b" \0")
    total = sum(head[:CONTAINER_SIGNATURE_BYTES]) - sum(head[_TAR_CHECKSUM]) + 8 * ord(" ")
    return head[257:262] == b"ustar" or stated.lstrip(b"0") == b"%o" % total


def is_archive(head: bytes) -> bool:
    return bool(_ZIP.match(head)) or _is_tar(head)


def _safe_name(stated: str) -> PurePosixPath:
    """Return a member's name without a root, a drive or a step upwards."""
    parts = [part.replace(":", "_").replace("\0", "_") for part in re.split(r"[/\\]", stated)]
    return PurePosixPath(*[part for part in parts if part.strip(". ")] or ["unnamed"])


def _zip_entries(file: BinaryIO) -> Iterator[_Entry]:
    import zipfile

    def opened(member: zipfile.ZipInfo) -> IO[bytes] | None:
        if member.flag_bits & 1:
            raise FormatError("it is encrypted; unpack it first")
        # Python unpacks the other methods without any bound on a single step.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise FormatError("it is packed by another method than deflate; unpack it first")
        is_link = member.external_attr >> 28 == 0o12
        return None if is_link else container.open(member)

    with zipfile.ZipFile(file) as container:
        for pattern, what in _DOCUMENTS.items():
            if any(re.fullmatch(pattern, name) for name in container.namelist()):
                raise NotDataError(f"not a waveform file but {what}")
        for member in container.infolist():
            if not member.filename.endswith("/"):
                yield _Entry(member.filename, partial(opened, member))


def _tar_entries(file: BinaryIO) -> Iterator[_Entry]:
    import tarfile

    with tarfile.open(fileobj=file, mode="r:") as container:
        for member in container:
            if member.isfile():
                yield _Entry(member.name, partial(container.extractfile, member))
            elif not member.isdir():
                yield _Entry(member.name, lambda: None)
        # The library takes a damaged or missing header for the end, which is two blocks of zeros.
        file.seek(container.offset)
        if file.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("it is cut short, or a header is spoiled")


def _member(entry: _Entry, allowance: Allowance) -> bytes:
    if (stream := entry.open()) is None:
        raise FormatError("it is a link, which is not followed in an archive")
    content = io.BytesIO()
    with stream:
        allowance.pour(stream.read, content)
    data = content.getvalue()
    if method := compression.method_of(data):
        data, whole = compression.unpack(io.BytesIO(data), method, allowance)
        if not whole:
            raise FormatError(f"its {method.name} stream is cut short")
    return data


def _is_damage(error: Exception) -> bool:
    """Tell whether the error means damage, and not a limit or a cancel. The libraries fail in many ways."""
    return isinstance(error, FormatError) or not isinstance(error, SeistermError | MemoryError)


def _add_all(file: BinaryIO, folder: PurePosixPath, allowance: Allowance, contents: Contents, depth: int) -> None:
    is_zip = _ZIP.match(file.read(4))
    file.seek(0)
    for entry in _zip_entries(file) if is_zip else _tar_entries(file):
        if len(contents.files) + len(contents.faults) >= MOST_MEMBERS:
            raise SeistermError(f"{allowance.path} holds over the limit of {MOST_MEMBERS:,} files; unpack it first")
        allowance.spend(_BYTES_A_MEMBER + len(entry.name))
        name = contents.free_name(folder / _safe_name(entry.name))
        try:
            data = _member(entry, allowance)
            if is_archive(data) and depth < DEEPEST:
                _add_all(io.BytesIO(data), name, allowance, contents, depth + 1)
            else:
                contents.files[name] = data
        except Exception as error:
            if not _is_damage(error):
                raise
            contents.faults[name] = str(error) if isinstance(error, FormatError) else f"damaged in the archive: {error}"


def contents_of(file: BinaryIO, path: Path) -> Contents:
    """Unpack a container, and those inside it, into memory. They never reach the disk, so their names lead nowhere."""
    contents = Contents()
    try:
        _add_all(file, PurePosixPath(), Allowance(path, "unzip or tar"), contents, 1)
    except NotDataError as error:
        raise NotDataError(f"{path}: {error}") from None
    except Exception as error:
        if not _is_damage(error):
            raise
        if not contents.files:
            raise FormatError(f"{path}: damaged archive: {error}") from None
        contents.warnings.append(f"{path}: damaged archive, whose later files are lost: {error}")
    return contents
