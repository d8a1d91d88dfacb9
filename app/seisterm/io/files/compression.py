"""Reads through gzip, bzip2 and xz, within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from seisterm.core.errors import CancelledError, FormatError
from seisterm.runtime import memory
from seisterm.runtime.jobs import checkpoint

LARGEST = 512 * memory.MIB
SIGNATURE_BYTES = 10
_STEP = 4 * memory.MIB
_GZIP_MAGIC = b"\x1f\x8b"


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
