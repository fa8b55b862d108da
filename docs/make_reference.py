"""Write reference.md from `--help`: `make docs`."""

from pathlib import Path

from riqite_cli.cli.app import build_command

PAGE = Path(__file__).with_name("reference.md")


def help_texts() -> dict[str, str]:
    root = build_command()
    top = root.make_context("riqite", [], resilient_parsing=True, terminal_width=110)
    texts = {"riqite": top.get_help()}
    for name, command in root.commands.items():
        texts[f"riqite {name}"] = command.make_context(name, [], top, resilient_parsing=True).get_help()
    return texts


def reference() -> str:
    sections = "".join(f"\n## `{name}`\n\n```\n{text}\n```\n" for name, text in help_texts().items())
    return f"# Command reference\n\n`make docs` writes this page from `--help`.\n{sections}"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
