"""Write reference.md from `--help` and the declared warnings: `make docs`."""

from pathlib import Path

from riqite_cli.cli.app import build_command
from riqite_cli.warning_codes import TOPICS, stops_strict

PAGE = Path(__file__).with_name("reference.md")


def help_texts() -> dict[str, str]:
    root = build_command()
    top = root.make_context("riqite", [], resilient_parsing=True, terminal_width=110)
    texts = {"riqite": top.get_help()}
    for name in root.commands:
        command = root.get_command(top, name)
        texts[f"riqite {name}"] = command.make_context(name, [], top, resilient_parsing=True).get_help()
    return texts


def warning_codes() -> str:
    text = "\n## Warning codes\n"
    for title, meanings in TOPICS.items():
        strict = "`--strict` stops on these." if all(map(stops_strict, meanings)) else "`--strict` lets these pass."
        text += f"\n### {title}\n\n{strict}\n\n| code | meaning |\n| --- | --- |\n"
        text += "".join(f"| `{code}` | {meaning} |\n" for code, meaning in sorted(meanings.items()))
    return text


def reference() -> str:
    sections = "".join(f"\n## `{name}`\n\n```\n{text}\n```\n" for name, text in help_texts().items())
    head = "# Command reference\n\n`make docs` writes this page from `--help` and the declared warnings.\n"
    return head + sections + warning_codes()


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
