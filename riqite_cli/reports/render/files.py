"""Writing reports so that a failed, killed or concurrent run leaves the earlier ones whole."""

import os
import secrets
import stat
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from riqite_cli.problems import InputError


def check_destinations(outputs: Sequence[tuple[str, str]], inputs: Sequence[str]) -> None:
    """Refuse, before any work, each (option, path) that can't or must not be written."""
    taken: dict[Path, str] = {}
    for option, path in outputs:
        with _explained(f"{option} {path}"):
            if _is_stream(path):
                continue
            target = Path(os.path.realpath(path))
            if any(_overwrites(target, source) for source in inputs):
                raise InputError(f"{option} {path} would overwrite the input. Choose another path.")
            if target in taken:
                raise InputError(f"{taken[target]} and {option} both write {path}. Give each its own path.")
            taken[target] = option
            if target.is_dir() or path.endswith(os.sep):
                raise InputError(f"{option} {path} is a folder. Name a file.")
            if not target.parent.is_dir():
                raise InputError(f"{option} {path}: there is no folder {Path(path).parent}. Create it first.")
            if target.exists() and not os.access(target, os.W_OK):
                raise InputError(f"{option} {path} is read-only. Make it writable, or choose another path.")
            _stage(target, b"").unlink()


@contextmanager
def staged(contents: Mapping[str, bytes]) -> Iterator[None]:
    """Write every file beside its place, and rename them all into place only if the block succeeds."""
    drafts: dict[str, Path] = {}
    try:
        for path, content in contents.items():
            with _explained(path):
                if _is_stream(path):
                    with open(path, "ab") as stream:
                        stream.write(content)
                else:
                    drafts[path] = _stage(Path(os.path.realpath(path)), content)
        yield
        for path, draft in drafts.items():
            with _explained(path):
                os.replace(draft, os.path.realpath(path))
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def write_all(contents: Mapping[str, bytes]) -> None:
    with staged(contents):
        pass


def _is_stream(path: str) -> bool:
    """A device, pipe or open descriptor, which must be written to and never replaced."""
    if path in ("/dev/stdout", "/dev/stderr") or path.startswith("/dev/fd/"):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def _overwrites(target: Path, source: str) -> bool:
    with suppress(OSError):
        if os.path.samestat(target.stat(), os.fstat(0) if source == "-" else os.stat(source)):
            return True
    # A file inside a partitioned Parquet folder would become part of the next run's input.
    return source != "-" and target.is_relative_to(os.path.realpath(source))


def _stage(target: Path, content: bytes) -> Path:
    draft = target.with_name(f".riqite-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(target.stat().st_mode))
            if content:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise
    return draft


@contextmanager
def _explained(place: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        pass
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{place} can't be written: {cause}. Earlier reports are as they were. "
            "Check the folder's permissions and free space, or choose another path."
        ) from error
