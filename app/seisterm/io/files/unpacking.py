"""Unpacks gzip, bzip2 and xz, and containers (zip and tar files), into memory and within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO, NamedTuple

from seisterm.core.errors import CancelledError, FormatError, NotDataError, SeistermError
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint

LARGEST = 512 * memory.MIB
SIGNATURE_BYTES = 10
CONTAINER_SIGNATURE_BYTES = 512
_STEP = 4 * memory.MIB
_GZIP_MAGIC = b"\x1f\x8b"
_MOST_MEMBERS = 100_000
_DEEPEST = 3  # Of containers inside containers.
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


class Method(NamedTuple):
    name: str
    signature: bytes  # A pattern.
    open: Callable[[BinaryIO], io.BufferedIOBase]
    program: str  # That unpacks it.


_METHODS = (
    Method("gzip", rb"\x1f\x8b\x08", gzip.open, "gunzip"),
    Method("bzip2", rb"BZh\d1AY&SY", bz2.open, "bunzip2"),
    Method("xz", rb"\xfd7zXZ\0", lzma.open, "unxz"),
)


class Unpacked(NamedTuple):
    content: bytes
    whole: bool


class Allowance:
    """Counts how many more bytes may come out of one file. All that is packed inside it draws on the same."""

    def __init__(self, path: Path, program: str) -> None:
        self.limit = min(LARGEST, memory.available() // 4)
        self.left = self.limit
        self.path = path
        self.program = program

    def spend(self, size: int) -> None:
        checkpoint()
        self.left -= size
        if self.left < 0:
            raise memory.TooLargeError(
                f"{self.path} unpacks to over the limit of {self.limit // memory.MIB:,} MiB; "
                f"unpack it with {self.program} first"
            )

    def pour(self, read: Callable[[int], bytes], into: BinaryIO) -> None:
        """Copy all that `read` gives. A stated size can lie, so the bytes are counted as they come."""
        while chunk := read(_STEP):
            self.spend(len(chunk))
            into.write(chunk)


def method_of(head: bytes) -> Method | None:
    return next((method for method in _METHODS if re.match(method.signature, head)), None)


def unpacked_head(file: BinaryIO, method: Method, length: int) -> bytes:
    """Return as many of the first `length` bytes as can be unpacked. Damage is named when the whole is unpacked."""
    head = b""
    with suppress(Exception), method.open(file) as stream:
        while len(head) < length and (chunk := stream.read1(length - len(head))):
            head += chunk
    return head


def _are_gzip_streams_sound(file: BinaryIO) -> bool:
    """Tell whether each gzip stream in the file passes its checks, whatever follows the last one."""
    file.seek(0)
    while start := file.read(1):
        if start == b"\0":  # Zeros may lie between streams.
            continue
        if start + file.read(1) != _GZIP_MAGIC:
            break
        stream = zlib.decompressobj(wbits=31)  # With gzip's header and CRC.
        with suppress(zlib.error):
            stream.decompress(_GZIP_MAGIC)
            while not stream.eof and (chunk := file.read(io.DEFAULT_BUFFER_SIZE)):
                checkpoint()
                stream.decompress(chunk)
        if not stream.eof:
            return False
        file.seek(-len(stream.unused_data), io.SEEK_CUR)
    return True


def unpack(file: BinaryIO, method: Method, allowance: Allowance) -> Unpacked:
    """Return the content, and whether it is whole. A file that is cut short gives what it has; damage is refused."""
    content = io.BytesIO()
    try:
        with method.open(file) as stream:
            allowance.pour(stream.read1, content)
    except EOFError:
        return Unpacked(content.getvalue(), whole=False)
    except (memory.TooLargeError, CancelledError, MemoryError):
        raise
    except Exception as error:  # Each library has an error of its own.
        # gzip raises one class both for a wrong CRC and for padding after the last stream, which loses nothing.
        if not (isinstance(error, gzip.BadGzipFile) and _are_gzip_streams_sound(file)):
            raise FormatError(f"{allowance.path}: damaged {method.name}: {error}") from None
    return Unpacked(content.getvalue(), whole=True)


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


def begins_with_array(head: bytes) -> bool:
    """Tell whether the bytes begin a zip file whose first member is named as a NumPy array."""
    name = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return bool(_ZIP.match(head)) and name.endswith(b".npy")


def is_container_head(head: bytes, name: str) -> bool:
    """Tell whether a file that begins so holds separate files. The arrays of an .npz belong together."""
    if ".npz" in name.lower() and begins_with_array(head):
        return False
    return bool(_ZIP.match(head)) or _is_tar(head)


def _safe_name(stated: str) -> PurePosixPath:
    """Return a member's name without a root, a drive or a step upwards."""
    parts = [part.replace(":", "_").replace("\0", "_") for part in re.split(r"[/\\]", stated)]
    return PurePosixPath(*[part for part in parts if part.strip(". ")] or ["unnamed"])


def _zip_entries(file: BinaryIO) -> Iterator[_Entry]:
    import zipfile  # Like tarfile, it is slow to import and seldom needed.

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
    if method := method_of(data):
        data, whole = unpack(io.BytesIO(data), method, allowance)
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
        if len(contents.files) + len(contents.faults) >= _MOST_MEMBERS:
            raise SeistermError(f"{allowance.path} holds over the limit of {_MOST_MEMBERS:,} files; unpack it first")
        allowance.spend(_BYTES_A_MEMBER + len(entry.name))
        name = contents.free_name(folder / _safe_name(entry.name))
        try:
            data = _member(entry, allowance)
            if not is_container_head(data, name.name):
                contents.files[name] = data
            elif depth < _DEEPEST:
                _add_all(io.BytesIO(data), name, allowance, contents, depth + 1)
            else:
                raise FormatError(f"this archive lies too deep, within {_DEEPEST} others; unpack the outer ones first")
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
