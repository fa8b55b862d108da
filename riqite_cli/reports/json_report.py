"""The report as strict JSON, laid down by report.schema.json."""

import json
import math
from dataclasses import asdict
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from riqite_cli import __version__
from riqite_cli.reports.report import Report

SCHEMA_VERSION = 1


def schema_text() -> str:
    return files("riqite_cli.reports").joinpath("report.schema.json").read_text(encoding="utf-8")


def render_json(report: Report) -> bytes:
    document = {
        "schema_version": SCHEMA_VERSION,
        "command": report.command,
        "versions": {"riqite": __version__} | {name: version(name) for name in ("numpy", "scipy", "ortools")},
        "input": report.source,
        "design": report.design,
        "settings": report.settings,
        "warnings": [asdict(warning) for warning in report.warnings],
        **report.results,
    }
    return (json.dumps(_without_infinities(document), indent=2, allow_nan=False) + "\n").encode()


def _without_infinities(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_infinities(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_infinities(item) for item in value]
    return None if isinstance(value, float) and math.isinf(value) else value
