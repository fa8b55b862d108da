"""Opening a file or a pipe for the reader of its format, and unpacking it if it is compressed."""

import gzip
import os
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, cast

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import listed
from riqite_cli.reading.formats import signatures
from riqite_cli.reading.formats.signatures import Format
from riqite_cli.reading.options.file import ReadOptions

_BLOCK = 1 << 20
_SPOOL_IN_MEMORY = 64 << 20
# What the standard library raises for a damaged archive.
DAMAGE = (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)


@dataclass(frozen=True)
class DataFile:
    """What the reader of a format is given: an open file, how to read it, and the columns to read in full."""

    # What messages call the file.
    name: str
    path: str
    stream: IO[bytes]
    kind: Format
    options: ReadOptions
    wanted: Sequence[str]


def open_path(name: str, path: str, stack: ExitStack) -> IO[bytes]:
    """Open a file, or copy a pipe, so that it can be read more than once. `stack` closes it."""
    if path == "-" and sys.stdin is None:
        raise InputError("Standard input is closed. Pipe the data in, or give a file.")
    stream: IO[bytes] = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
    if stream.isatty():
        raise InputError("Standard input is a terminal. Pipe the data in, or give a file.")
    if path != "-" and stat.S_ISREG((status := os.fstat(stream.fileno())).st_mode):
        limits.check_bytes(name, status.st_size)
        return stream
    return _spooled(name, _blocks(stream), stack)


def unpacked(name: str, given: IO[bytes], packing: Format, stack: ExitStack) -> tuple[IO[bytes], Format]:
    """The file inside a compressed one, and its format."""
    given.seek(0)
    if packing is signatures.ZLIB:
        stream = _spooled(name, inflated(given, _BLOCK), stack)
    elif packing is signatures.GZIP:
        stream = cast("IO[bytes]", stack.enter_context(gzip.GzipFile(fileobj=given, mode="rb")))
    else:
        stream = stack.enter_context(_only_member(name, zipfile.ZipFile(given)))
    kind = signatures.identify(name, stream)
    if kind in signatures.PACKINGS:
        raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
    # Text is unpacked as it is read, but the other formats jump about in their files.
    if kind is not signatures.TEXT and packing is not signatures.ZLIB:
        stream.seek(0)
        stream = _spooled(name, _blocks(stream), stack)
    return stream, kind


def inflated(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """What a zlib stream holds, in blocks of at most `size` bytes."""
    data = stream.read(size).removeprefix(signatures.DSJC_PREFIX)
    inflater = zlib.decompressobj()
    while not inflater.eof:
        block = inflater.decompress(data, size)
        if not (data or block or inflater.eof):
            raise EOFError
        yield block
        data = b"" if inflater.eof else inflater.unconsumed_tail or stream.read(size)
    if inflater.unused_data or stream.read(1):
        raise zlib.error("more follows the end")


def _only_member(name: str, archive: zipfile.ZipFile) -> IO[bytes]:
    members = [
        member
        for member in archive.infolist()
        if not member.filename.endswith(("/", ".DS_Store")) and not member.filename.startswith("__MACOSX/")
    ]
    if len(members) != 1:
        held = listed([member.filename for member in members]) or "nothing"
        raise InputError(f"{name} is a zip archive that holds {held}. Unpack it, and give the one data file.")
    (member,) = members
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{name} has a password or an unusual compression. Unpack it first.")
    if member.header_offset < 0:
        raise zipfile.BadZipFile
    limits.check_bytes(name, member.file_size)
    return archive.open(member)


def _blocks(stream: IO[bytes]) -> Iterable[bytes]:
    return iter(partial(stream.read, _BLOCK), b"")


def _spooled(name: str, blocks: Iterable[bytes], stack: ExitStack) -> IO[bytes]:
    copy: IO[bytes] = stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY))  # noqa: SIM115
    for block in blocks:
        limits.check_bytes(name, copy.tell() + len(block))
        try:
            copy.write(block)
        except OSError as error:
            raise InputError(
                f"{name} does not fit in the temporary folder: {error.strerror}. Set TMPDIR, or give a plain file."
            ) from None
    return copy
