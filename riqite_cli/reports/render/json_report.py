"""The report as strict JSON, laid down by the files in reports/schema."""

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
    """One document, from what all reports share and a file for each command."""
    folder = files("riqite_cli.reports").joinpath("schema")
    parts = {file.name.removesuffix(".json"): json.loads(file.read_bytes()) for file in folder.iterdir()}
    schema = parts.pop("_every-report")
    for command in sorted(parts):
        schema["properties"]["command"]["enum"].append(command)
        schema["$defs"][f"{command}-report"] = parts[command]
        chosen = {"properties": {"command": {"const": command}}}
        schema["allOf"].append({"if": chosen, "then": {"$ref": f"#/$defs/{command}-report"}})
    return json.dumps(schema, indent=2) + "\n"


def render_json(report: Report) -> bytes:
    document = {
        "schema_version": SCHEMA_VERSION,
        "command": report.command,
        "versions": {"riqite": __version__} | {name: version(name) for name in ("numpy", "scipy", "ortools")},
        **({"plan": {"sha256": report.plan_sha256}} if report.plan_sha256 else {}),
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
