"""An earlier JSON report of `monitor`."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from riqite_cli.problems import InputError
from riqite_cli.reading.designs.growing.checkpoint import Checkpoint


@dataclass(frozen=True)
class Previous:
    """What a later run compares itself with."""

    version: str
    settings: dict[str, Any]
    checkpoint: Checkpoint
    path: list[Any]


def read_previous(path: str) -> Previous:
    try:
        content = Path(path).read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(
            f"--previous {path} can't be read: {getattr(error, 'strerror', None) or error}. Give the file that the "
            "last run wrote with --json; a first run takes no --previous."
        ) from None
    try:
        return _parsed(json.loads(content))
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"--previous {path} is not a report of `riqite monitor`. Give the file that the last run wrote with --json."
        ) from None


def _parsed(report: Any) -> Previous:
    mark, settings, path = report["checkpoint"], report["settings"], report["path"]
    expected = ((mark["order"], str | int | float | None), (mark["units"], int), (settings, dict), (path, list))
    if report["command"] != "monitor" or not all(isinstance(value, kind) for value, kind in expected):
        raise ValueError
    sketch = mark["sketch"] if isinstance(mark.get("sketch"), str) else None
    checkpoint = Checkpoint(mark["order"], mark["units"], str(mark["sha256"]), sketch)
    return Previous(str(report["versions"]["riqite"]), settings, checkpoint, path)
