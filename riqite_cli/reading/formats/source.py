"""From a path or a data frame to a table: the one way in for every command."""

import difflib
import hashlib
import io
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO, Any, cast

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.contents import Contents, Provenance
from riqite_cli.reading.formats import frames, isolation, opening, signatures
from riqite_cli.reading.formats.header import without_label_rows
from riqite_cli.reading.formats.signatures import Format
from riqite_cli.reading.options.file import ReadOptions
from riqite_cli.reading.table import Table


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
            return _read_file(name, path, options, wanted, stack)
    except opening.DAMAGE:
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


def _read_file(name: str, path: str, options: ReadOptions, wanted: Sequence[str], stack: ExitStack) -> Table:
    stream = given = opening.open_path(name, path, stack)
    # Before any unpacking: gzip reads ahead, and would lose its place if the file were read again under it.
    before = _digest(given)
    kind, compression = signatures.identify(name, given), None
    if kind in signatures.PACKINGS:
        compression = kind.code
        stream, kind = opening.unpacked(name, given, kind, stack)
    contents = _read_contents(opening.DataFile(name, path, stream, kind, options, wanted))
    # The file is read in several passes, and the report vouches for one set of bytes.
    if _digest(given) != before:
        raise InputError(f"{name} changed while it was read. Run again once its export has finished.")
    return _table(name, before, contents, kind, compression, options)


def _digest(stream: IO[bytes]) -> str:
    # A child process moves the shared file position, which a seek within the buffer would not put back.
    stream.seek(0, os.SEEK_END)
    stream.seek(0)
    return hashlib.file_digest(cast("io.BufferedIOBase", stream), "sha256").hexdigest()


def _read_contents(file: opening.DataFile) -> Contents:
    """Call the format's reader: for text in this process, and for any other in a child."""
    # Imported on demand, so that a CSV does not wait for the other formats' libraries to load.
    read: Callable[[opening.DataFile], Contents] = import_module(f"{__package__}.{file.kind.reader}").read
    if file.kind is signatures.TEXT:
        return read(file)
    size = file.stream.seek(0, os.SEEK_END)
    file.stream.seek(0)
    if not (fork := isolation.can_fork()):
        file = replace(file, stream=io.BytesIO(file.stream.read()))
    return isolation.isolated(partial(read, file), file.name, file.kind.title, size, fork=fork)


def _read_folder(name: str, folder: Path, options: ReadOptions, wanted: Sequence[str]) -> Table:
    from riqite_cli.reading.formats.parquet import folder_sha256, parquet_files, read_parquet_folder

    files, cautions = parquet_files(name, folder)
    size = sum((folder / file).stat().st_size for file in files)
    limits.check_bytes(name, size)
    read = partial(read_parquet_folder, name, folder, files, wanted)
    contents = isolation.isolated(read, name, "a Parquet folder", size, fork=isolation.can_fork())
    contents.cautions += cautions
    return _table(name, folder_sha256(folder, files), contents, signatures.PARQUET, None, options)


def _table(
    name: str, sha256: str, contents: Contents, kind: Format, compression: str | None, options: ReadOptions
) -> Table:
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
    table = Table(**vars(contents), name=name, sha256=sha256, options=options)
    # Text and sheets have lost their label rows by now.
    if "skip_rows" not in kind.options:
        table = without_label_rows(table)
    if not table.n_rows:
        raise InputError(f"{name} has a header but no rows of data. Export it again, with a row for each unit.")
    return table
