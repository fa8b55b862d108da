"""Compressed files, unpacked as they are read."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from typing import IO, cast

from riqite_cli.problems import InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import listed
from riqite_cli.reading.formats import signatures

# What the standard library raises for a damaged archive.
DAMAGE = (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError)


def inflated(stream: IO[bytes], size: int) -> Iterator[bytes]:
    """What a zlib stream holds, in blocks of at most `size` bytes."""
    stream.seek(0)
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


def unpacked(name: str, stream: IO[bytes], packing: signatures.Format) -> IO[bytes]:
    """What a gzip file holds, or the one file in a zip."""
    stream.seek(0)
    if packing is signatures.GZIP:
        return cast("IO[bytes]", gzip.GzipFile(fileobj=stream, mode="rb"))
    archive = zipfile.ZipFile(stream)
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
