"""An outline as a Word file, with tables that can be edited. All text goes in as plain runs, never as markup."""

import io
import zipfile
from collections.abc import Sequence
from typing import Any, assert_never

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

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

# In millimetres. The text fits both A4 and US letter paper.
_PAGE, _MARGIN = (210, 297), 22
_TEXT_WIDTH = _PAGE[0] - 2 * _MARGIN
_MOST_PLOT_HEIGHT = 220
_LETTER_WIDTH, _CELL_PADDING = 2.1, 7
# A table with more rows than this may run over the end of a page.
_MOST_ROWS_KEPT_TOGETHER = 20

# Each style's size in points and its colour. Word's user can restyle all paragraphs of one kind at once.
_STYLES = {
    "Normal": (10.5, "000000"),
    "Heading 1": (15, "0B4A73"),
    "Heading 2": (12.5, "0B4A73"),
    "Heading 3": (11.5, "000000"),
    "Question": (12, "000000"),
    "Quiet": (10.5, "555555"),
    "References": (9, "555555"),
    "Warning": (10.5, "8A3C00"),
    "Command": (9, "000000"),
    "Table Title": (10.5, "000000"),
    "Table Text": (9.5, "000000"),
}


def render_docx(outline: Outline) -> bytes:
    document = _blank_document(_text(outline.title))
    for index, part in enumerate(outline.parts):
        first = len(document.paragraphs)
        for block in part:
            _add(document, block)
        if index:
            document.paragraphs[first].paragraph_format.page_break_before = True
    saved = io.BytesIO()
    document.save(saved)
    return _without_clock_times(saved)


def _blank_document(title: str) -> Any:
    document: Any = docx.Document()
    # The template's own author and dates would be false of this file.
    document.core_properties._element.clear()
    document.core_properties.title = title[:255]
    page = document.sections[0]
    page.page_width, page.page_height = map(Mm, _PAGE)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(_MARGIN)
    styles = document.styles
    for name, (size, colour) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        styles[name].font.size, styles[name].font.color.rgb = Pt(size), RGBColor.from_string(colour)
    styles["Normal"].font.name, styles["Command"].font.name = "Arial", "Courier New"
    styles["Normal"].paragraph_format.space_before = styles["Normal"].paragraph_format.space_after = Pt(6)
    styles["Table Text"].paragraph_format.space_before = styles["Table Text"].paragraph_format.space_after = Pt(1.5)
    styles["Normal"].paragraph_format.line_spacing = 1.05
    styles["Heading 1"].paragraph_format.space_before = Pt(6)
    styles["Table Title"].paragraph_format.keep_with_next = True
    return document


def _add(document: Any, block: Block) -> None:
    match block:
        case Heading(text, level):
            document.add_heading(_text(text), level)
        case Paragraph(text, style, bold_start):
            paragraph = document.add_paragraph(style=style.capitalize() or None)
            if bold_start:
                paragraph.add_run(f"{_text(bold_start)} ").bold = True
            paragraph.add_run(_text(text))
        case Bullets(items, style):
            for item in items:
                document.add_paragraph(_text(item), style.capitalize() or "List Bullet")
        case Grid(columns, rows, title):
            _add_title(document, title)
            _add_table(document, columns, rows, WD_ALIGN_PARAGRAPH.RIGHT)
        case TextTable(rows, columns):
            _add_table(document, columns, rows, WD_ALIGN_PARAGRAPH.LEFT)
        case Plot():
            _add_plot(document, block)
        case Details(title, content, on_paper):
            if on_paper:
                _add_title(document, title)
                _add(document, content)
        case _:
            assert_never(block)


def _text(cell: Cell) -> str:
    """XML allows neither control characters nor the two last code points of Unicode's first plane."""
    return cell_text(cell).replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")


def _add_title(document: Any, title: str) -> None:
    if title:
        document.add_paragraph(_text(title), "Table Title")


def _add_table(document: Any, columns: Sequence[str], rows: Sequence[Sequence[Cell]], alignment: Any) -> None:
    """The first column is always flush left. Without `columns`, it holds the headings."""
    lines = [list(map(_text, row)) for row in ([columns, *rows] if columns else rows)]
    if not lines:
        return
    # Word would join two tables that touch into one.
    if document.element.body[-2].tag == qn("w:tbl"):
        document.add_paragraph(style="Table Text")
    table = document.add_table(0, 0)
    table.autofit = False
    for width in _column_widths(lines):
        table.add_column(Mm(width))
    rules = _element("tblBorders")
    for side, colour in (("top", "000000"), ("bottom", "000000"), ("insideH", "CCCCCC")):
        rules.append(_element(side, val="single", sz="4", color=colour))
    table._tbl.tblPr.find(qn("w:tblLayout")).addprevious(rules)
    style = document.styles["Table Text"].style_id
    for index, line in enumerate(lines):
        row = table.add_row()
        if columns and index == 0:
            row._tr.get_or_add_trPr().append(_element("tblHeader"))
        for place, (cell, text) in enumerate(zip(row.cells, line, strict=True)):
            paragraph = cell.paragraphs[0]
            paragraph._p.style = style  # the public setter searches all styles for each cell
            paragraph.alignment = alignment if place else WD_ALIGN_PARAGRAPH.LEFT
            paragraph.paragraph_format.keep_with_next = index + 1 < len(lines) <= _MOST_ROWS_KEPT_TOGETHER
            paragraph.add_run(text).bold = index == 0 if columns else place == 0


def _column_widths(lines: list[list[str]]) -> list[float]:
    """In millimetres. Each column gets room for its longest word, and they share the rest by what more they need."""

    def room(texts: Sequence[str]) -> float:
        return _CELL_PADDING + _LETTER_WIDTH * max(map(len, texts), default=0)

    columns = list(zip(*lines, strict=True))
    whole = [room(column) for column in columns]
    if sum(whole) <= _TEXT_WIDTH:
        return whole
    # A short cell, such as a figure with its error, counts as one word.
    words = [[word for text in column for word in (text.split() if len(text) > 14 else [text])] for column in columns]
    least = [min(room(own), _TEXT_WIDTH / 3) for own in words]
    if sum(least) >= _TEXT_WIDTH:
        return [width * _TEXT_WIDTH / sum(least) for width in least]
    spare = (_TEXT_WIDTH - sum(least)) / (sum(whole) - sum(least))
    return [low + spare * (high - low) for low, high in zip(least, whole, strict=True)]


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})


def _add_plot(document: Any, plot: Plot) -> None:
    picture = compose(plot.draw, plot.note)
    width, height = picture.figure.get_size_inches()
    shown_width = min(_TEXT_WIDTH, _MOST_PLOT_HEIGHT * width / height)
    shape = document.add_picture(io.BytesIO(picture.render(".png")), Mm(shown_width))
    shape._inline.docPr.set("descr", f"Plot: {_text(plot.description)}")
    for caution in picture.cautions():
        _add(document, Paragraph(caution.message, "warning", "Warning."))


def _without_clock_times(saved: io.BytesIO) -> bytes:
    """A Word file is a zip archive, which notes when each member was written."""
    repacked = io.BytesIO()
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(repacked, "w") as archive:
        for name in source.namelist():
            archive.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return repacked.getvalue()
