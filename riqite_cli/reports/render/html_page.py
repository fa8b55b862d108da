"""An outline as one HTML page that needs no other file and runs no script."""

import base64
import html
import re
from collections.abc import Iterable, Sequence
from importlib.resources import files
from typing import assert_never

from riqite_cli.reports.render.outline import (
    Block,
    Bullets,
    Details,
    Heading,
    Outline,
    Paragraph,
    Plot,
    TextTable,
    cell_text,
)
from riqite_cli.reports.render.picture import compose
from riqite_cli.reports.report import Cell, Grid

# A command in backticks, or a flag, which a browser would otherwise break at its hyphens.
_CODE = re.compile(r"`(riqite [^`]*)`|(?<!\S)(--[a-z][a-z0-9-]*)")


def render_html(outline: Outline) -> bytes:
    return (
        '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy"'
        " content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
        f"<title>{_text(outline.title)}</title>\n</head>\n<body>\n{fragment(outline)}\n</body>\n</html>\n"
    ).encode()


def fragment(outline: Outline) -> str:
    """The outline with its own styles, which touch nothing else on a page that holds it."""
    style = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    articles = ("\n".join(["<article>", *map(_html, part), "</article>"]) for part in outline.parts)
    return "\n".join([f"<style>\n{style}</style>", '<div class="riqite">', *articles, "</div>"])


def _html(block: Block) -> str:
    match block:
        case Heading(text, level, style):
            return f'<h{level} class="{style}">{_text(text)}</h{level}>'
        case Paragraph():
            return _paragraph(block)
        case Bullets(items, style):
            return f'<ul class="{style}">{_each("li", items)}</ul>'
        case Grid(columns, rows, title):
            return (f"<p>{_text(title)}</p>" if title else "") + _table(columns, rows, "")
        case TextTable(rows, columns):
            return _table(columns, rows, "words")
        case Plot():
            return _image(block)
        case Details(title, content):
            return f"<details><summary>{_text(title)}</summary>\n{_html(content)}</details>"
    assert_never(block)


def _text(cell: Cell) -> str:
    return html.escape(cell_text(cell))


def _each(tag: str, cells: Iterable[Cell]) -> str:
    return "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells)


def _paragraph(paragraph: Paragraph) -> str:
    if paragraph.style == "command":
        # A line may break between words, and not at the hyphens of a flag.
        return f"<pre>{' '.join(f'<span>{_text(word)}</span>' for word in paragraph.text.split(' '))}</pre>"
    style = f' class="{paragraph.style}"' if paragraph.style else ""
    bold = f"<b>{_text(paragraph.bold_start)}</b> " if paragraph.bold_start else ""
    text = _CODE.sub(r"<code>\1\2</code>", _text(paragraph.text))
    return f"<p{style}>{bold}{text}</p>"


def _table(columns: Sequence[str], rows: Sequence[Sequence[Cell]], style: str) -> str:
    if columns:
        lines = [_each("th", columns), *(_each("td", row) for row in rows)]
    else:
        lines = [_each("th", row[:1]) + _each("td", row[1:]) for row in rows]
    body = "\n".join(f"<tr>{line}</tr>" for line in lines)
    return f'<div class="scroll"><table class="{style}">{body}</table></div>'


def _image(plot: Plot) -> str:
    pictures = (compose(plot.draw, plot.note, narrow=each).render(".svg") for each in (False, True))
    wide, narrow = ("data:image/svg+xml;base64," + base64.b64encode(each).decode() for each in pictures)
    return (
        f'<picture><source media="screen and (max-width: 30rem)" srcset="{narrow}">\n'
        f'<img alt="Plot: {_text(plot.description)}" src="{wide}"></picture>'
    )
