"""`riqite schema`"""

import typer

from riqite_cli.cli.streams import write_out


def schema() -> None:
    """Print the JSON Schema that every --json report follows.

    \b
    Examples:
      riqite schema
    """
    from riqite_cli.reports.render.json_report import schema_text

    write_out(schema_text())
    raise typer.Exit
