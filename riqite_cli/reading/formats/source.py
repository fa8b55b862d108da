"""From a path or a data frame to a table: the one way in for every command."""

import difflib
import hashlib
import io
import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any, cast

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.contents import Contents, Provenance
from riqite_cli.reading.formats import frames, isolation, packing, signatures
from riqite_cli.reading.formats.delimited import read_delimited
from riqite_cli.reading.formats.header import without_label_rows
from riqite_cli.reading.formats.signatures import Format
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.table import Table

_BLOCK = 1 << 20
_SPOOL_IN_MEMORY = 64 << 20


def read_table(source: Any, options: ReadOptions, wanted: Sequence[str]) -> Table:
    """Read a file, a pipe, a Parquet folder, "-" or a data frame. Only the columns in `wanted` are read in full."""
    if isinstance(source, str | os.PathLike):
        return _read_path(os.fsdecode(source), options, wanted)
    contents = frames.read_frame(source, wanted)
    if not contents.n_rows:
        raise InputError("The data frame has no rows. Pass one with a row for each unit.")
    return _table(frames.NAME, frames.frame_sha256(contents), contents, signatures.FRAME, None, options)


def _read_path(path: str, options: ReadOptions, wanted: Sequence[str]) -> Table:
    if not path or "\0" in path:
        raise InputError(f"{quoted(path)} is not a path. Give a data file, or - for standard input.")
    name = _display_name(path)
    try:
        if path != "-" and os.path.isdir(path):
            return _read_folder(name, Path(path), options, wanted)
        with ExitStack() as stack:
            return _read_stream(name, path, _open(name, path, stack), stack, options, wanted)
    except packing.DAMAGE:
        raise InputError(f"{name} is damaged or cut short, and does not unpack. Export or copy it again.") from None
    except FileNotFoundError as error:
        raise _not_found(os.fsdecode(error.filename or path)) from None
    except OSError as error:
        raise InputError(
            f"{error.filename or name} cannot be read: {error.strerror}. Check the path and its permissions."
        ) from None


def _display_name(path: str) -> str:
    # The shell numbers the pipe of <(…) as it likes, and the name can reach a report.
    if path in ("-", "/dev/stdin") or path.startswith(("/dev/fd/", "/proc/self/fd/")):
        return "standard input"
    return os.fsencode(os.path.basename(os.path.abspath(path)) or path).decode(errors="replace")


def _not_found(path: str) -> InputError:
    folder, file = os.path.split(path)
    try:
        near = difflib.get_close_matches(file, os.listdir(folder or "."), n=1, cutoff=0.8)
    except OSError:
        near = []
    remedy = f"Did you mean {os.path.join(folder, near[0])}?" if near and near != [file] else "Check the path."
    return InputError(f"{path}: no such file. {remedy}")


def _open(name: str, path: str, stack: ExitStack) -> IO[bytes]:
    """A stream that can be read more than once."""
    if path == "-" and sys.stdin is None:
        raise InputError("Standard input is closed. Pipe the data in, or give a file.")
    stream: IO[bytes] = sys.stdin.buffer if path == "-" else stack.enter_context(Path(path).open("rb"))  # noqa: SIM115
    if stream.isatty():
        raise InputError("Standard input is a terminal. Pipe the data in, or give a file.")
    if path != "-" and stat.S_ISREG((status := os.fstat(stream.fileno())).st_mode):
        limits.check_bytes(name, status.st_size)
        return stream
    return _spooled(name, _blocks(stream), stack)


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


def _read_stream(
    name: str, path: str, given: IO[bytes], stack: ExitStack, options: ReadOptions, wanted: Sequence[str]
) -> Table:
    # Before any unpacking: gzip reads ahead, and would lose its place if the file were read again under it.
    before = _digest(given)
    stream, kind, compression = given, signatures.identify(name, given), None
    if kind in signatures.PACKINGS:
        compression = kind.code
        if kind is signatures.ZLIB:
            stream = _spooled(name, packing.inflated(given, _BLOCK), stack)
        else:
            stream = stack.enter_context(packing.unpacked(name, given, kind))
        kind = signatures.identify(name, stream)
        if kind in signatures.PACKINGS:
            raise InputError(f"{name} is an archive inside an archive. Unpack it first.")
        if kind is not signatures.TEXT and compression != signatures.ZLIB.code:
            stream.seek(0)
            stream = _spooled(name, _blocks(stream), stack)

    if kind is signatures.TEXT:
        contents = read_delimited(name, stream, options, wanted)
    else:
        contents = _read_binary(name, stream, kind, path, options, wanted)
    # The file is read in several passes, and the report vouches for one set of bytes.
    if _digest(given) != before:
        raise InputError(f"{name} changed while it was read. Run again once its export has finished.")
    return _table(name, before, contents, kind, compression, options)


def _digest(stream: IO[bytes]) -> str:
    # A child process moves the shared file position, which a seek within the buffer would not put back.
    stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return hashlib.file_digest(cast("io.BufferedIOBase", stream), "sha256").hexdigest()


def _read_binary(
    name: str, stream: IO[bytes], kind: Format, path: str, options: ReadOptions, wanted: Sequence[str]
) -> Contents:
    size = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    if not (fork := isolation.can_fork()):
        stream = io.BytesIO(stream.read())
    read = partial(_binary_reader(kind, path), name, stream, options, wanted)
    return isolation.isolated(read, name, kind.title, size, fork=fork)


def _binary_reader(kind: Format, path: str) -> Callable[[str, IO[bytes], ReadOptions, Sequence[str]], Contents]:
    """Imported on demand, so that a CSV does not wait for these libraries to load."""
    if kind is signatures.PARQUET:
        from riqite_cli.reading.formats.parquet import read_parquet

        return read_parquet
    if kind is signatures.ARROW:
        from riqite_cli.reading.formats.arrow import read_feather

        return read_feather
    if kind is signatures.JSON:
        from riqite_cli.reading.formats.json_tables import read_json

        return read_json
    if kind is signatures.RDS:
        from riqite_cli.reading.formats.rds import read_rds

        return read_rds
    if "sheet" in kind.options:
        from riqite_cli.reading.formats.workbook import read_workbook

        return partial(read_workbook, kind=kind.code)
    from riqite_cli.reading.formats.stats_files import read_stats_file

    catalog = Path(path).with_suffix(".sas7bcat")
    labelled = kind in (signatures.SAS, signatures.SAS_TRANSPORT) and path != "-" and catalog.is_file()
    return partial(read_stats_file, kind=kind.code, catalog=catalog if labelled else None)


def _read_folder(name: str, folder: Path, options: ReadOptions, wanted: Sequence[str]) -> Table:
    from riqite_cli.reading.formats.parquet import folder_sha256, parquet_files, read_parquet_folder

    files, cautions = parquet_files(name, folder)
    size = sum((folder / file).stat().st_size for file in files)
    limits.check_bytes(name, size)
    read = partial(read_parquet_folder, name, folder, files, options, wanted)
    contents = isolation.isolated(read, name, "a Parquet folder", size, fork=isolation.can_fork())
    contents.cautions += cautions
    return _table(name, folder_sha256(folder, files), contents, signatures.PARQUET, None, options)


def _table(
    name: str, sha256: str, contents: Contents, kind: Format, compression: str | None, options: ReadOptions
) -> Table:
    # Text and sheets have lost their label rows by now.
    if "skip_rows" not in kind.options:
        contents = without_label_rows(contents)
    if not contents.n_rows:
        raise InputError(f"{name} has a header but no rows of data. Export it again, with a row for each unit.")
    usual: Provenance = {
        "format": kind.code,
        "compression": compression,
        "encoding": None,
        "encoding_guessed": False,
        "sep": None,
        "decimal": options.decimal_mark,
        "skipped_rows": None,
        "footer_rows": None,
        "sheet": None,
    }
    contents.provenance = usual | contents.provenance
    # Not an error, because a plan's defaults may serve files of several formats.
    for option in ("sep", "encoding", "skip_rows", "sheet"):
        if getattr(options, option) is not None and option not in kind.options:
            message = f"--{option.replace('_', '-')} has no effect on {name}, which is {kind.title}."
            contents.cautions.append(Caution("option-ignored", message))
    return Table(name, sha256, contents, options)
