"""The data files of a partitioned Parquet folder."""

import hashlib
import os
from pathlib import Path

from riqite_cli.problems import Caution, InputError
from riqite_cli.reading import limits
from riqite_cli.reading.cells import listed


def parquet_files(name: str, folder: Path) -> tuple[list[Path], list[Caution]]:
    """Relative paths, in an order that does not depend on the file system."""
    if (
        (folder / "_delta_log").exists()
        or (folder / ".hoodie").exists()
        or any(folder.glob("metadata/*.metadata.json"))
    ):
        raise InputError(
            f"{name} is a Delta, Iceberg or Hudi table, whose folder also keeps deleted rows. "
            "Export its current version as plain Parquet."
        )
    files: list[Path] = []
    others: list[str] = []
    for parent, folders, names in os.walk(folder, onerror=_raise, followlinks=True):
        # Writers keep their markers and checksums under such names.
        folders[:] = [entry for entry in folders if "=" in entry or not entry.startswith(("_", "."))]
        for path in (Path(parent, entry) for entry in names if not entry.startswith(("_", "."))):
            if _is_parquet(path):
                files.append(path.relative_to(folder))
            else:
                others.append(path.relative_to(folder).as_posix())
            limits.check_files(name, len(files) + len(others))
    if not files:
        raise InputError(f"{name} is a folder with no Parquet files. Give the path of the data file.")
    message = f"{name} also holds files that are not Parquet, which are left out: {listed(sorted(others), 5)}."
    return sorted(files, key=Path.as_posix), [Caution("files-left-out", message)] if others else []


def folder_sha256(folder: Path, files: list[Path]) -> str:
    """Paths count too, since they hold the values of the partition columns."""
    digest = hashlib.sha256()
    for file in files:
        with (folder / file).open("rb") as stream:
            digest.update(os.fsencode(file.as_posix()) + b"\0" + hashlib.file_digest(stream, "sha256").digest())
    return digest.hexdigest()


def _is_parquet(path: Path) -> bool:
    # An empty or broken .parquet file must fail, and not be passed over.
    if path.suffix.lower() in (".parquet", ".parq", ".pq"):
        return not path.is_fifo()
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) == b"PAR1"


def _raise(error: OSError) -> None:
    raise error
