"""What the library does not report of a sheet is found in every format."""

import io
import struct
import zipfile

import pytest
import xlsxwriter
import xlwt
from reading_samples import (
    ROWS,
    WANTED,
    caution_codes,
    old_workbook_bytes,
    outcomes,
    refusal,
    rows,
    workbook_bytes,
    written,
    zipped,
)

NOISY = 66.67 - 53.33


def xlsx(change=None):
    """ROWS on the second sheet, with one change to the outcome of their second row."""

    def edit(book):
        sheet = book["A"]
        if change == "hidden":
            sheet.row_dimensions[3].hidden = True
        elif change == "merged":
            sheet.merge_cells("E2:E3")
        elif change == "percent":
            for (cell,) in sheet["B2:B7"]:
                cell.number_format = "0.0%"
        elif change:
            sheet["B3"] = {"error": "#DIV/0!", "uncalculated": "=1+1"}[change]

    return workbook_bytes({"Notes": [["see A"]], "A": [WANTED, *ROWS]}, edit)


def strict_xlsx(change=None):
    archive = zipfile.ZipFile(io.BytesIO(xlsx(change)))
    members = {name: archive.read(name) for name in archive.namelist()}
    for kind in (b"spreadsheetml/%smain", b"officeDocument/%srelationships"):
        usual, strict = b"schemas.openxmlformats.org/" + kind % b"2006/", b"purl.oclc.org/ooxml/" + kind % b""
        members = {name: data.replace(usual, strict) for name, data in members.items()}
    return zipped(members)


def xls(change=None):
    def edit(sheet):
        if change == "hidden":
            sheet.row(2).hidden = True
        elif change == "merged":
            sheet.write_merge(1, 2, 4, 4, "")
        elif change == "percent":
            for row, (_, value, _) in enumerate(ROWS, start=1):
                sheet.write(row, 1, value, xlwt.easyxf(num_format_str="0.0%"))
        elif change == "error":
            sheet.row(2).set_cell_error(1, "#DIV/0!")
        elif change == "uncalculated":
            sheet.write(2, 1, xlwt.Formula("1+1"))
        elif change == "noisy":
            sheet.write(2, 1, xlwt.Formula("66.67-53.33"))

    data = old_workbook_bytes(edit)
    return data.replace(struct.pack("<Q", 0xFFFF000000000003), struct.pack("<d", NOISY)) if change == "noisy" else data


def ods(change=None):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        kind = "percentage" if change == "percent" and isinstance(value, float) else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"><text:p/></table:table-cell>'

    cells = [list(map(cell, row)) for row in (WANTED, *ROWS)]
    formula = '<table:table-cell table:formula="of:=1"'
    cells[2][1] = {
        "error": f'{formula} office:value-type="string" office:string-value="">'
        "<text:p>#DIV/0!</text:p></table:table-cell>",
        "uncalculated": f"{formula}/>",
        "noisy": f'{formula} office:value-type="float" office:value="{NOISY}"/>',
    }.get(change, cells[2][1])
    cells[1].append('<table:table-cell table:number-rows-spanned="2"/>' * (change == "merged"))
    hidden = ' table:visibility="filter"' * (change == "hidden")
    gap = '<table:table-cell table:number-columns-repeated="2"/>'
    body = "".join(
        f"<table:table-row{hidden * (n == 2)}>{gap}{''.join(row)}</table:table-row>" for n, row in enumerate(cells)
    )
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Notes"><table:table-row>{cell("see A")}</table:table-row></table:table>'
        f'<table:table table:name="A">{body}</table:table></office:spreadsheet></office:body></office:document-content>'
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def xlsb(change=None):
    def record(kind, body=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(row, column, value):
        start = struct.pack("<II", column, change == "percent" and column == 1)
        if (row, column) == (2, 1) and change in ("error", "noisy"):
            return record(3, start + b"\x07") if change == "error" else record(9, start + struct.pack("<d10x", NOISY))
        if isinstance(value, str):
            return record(6, start + text(value))
        return b"" if value is None else record(5, start + struct.pack("<d", value))

    sheet = record(129) + record(148, struct.pack("<4I", 0, 6, 0, 2)) + record(145)
    for row, values in enumerate([WANTED, *ROWS]):
        sheet += record(0, struct.pack("<IIHBB5x", row, 0, 300, 0, 0x10 * (change == "hidden" and row == 2)))
        sheet += b"".join(cell(row, column, value) for column, value in enumerate(values))
    sheet += record(146) + record(176, struct.pack("<4I", 1, 2, 4, 4)) * (change == "merged") + record(130)
    styles = record(617, struct.pack("<I", 2)) + b"".join(record(47, struct.pack("<HH12x", 0, key)) for key in (0, 10))
    book = record(131) + record(143) + record(156, bytes(8) + text("r1") + text("A")) + record(144) + record(132)
    relation = (
        '<Relationships><Relationship Id="r1" Target="worksheets/sheet1.bin" '
        'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>'
    )
    return zipped(
        {
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": relation,
            "xl/worksheets/sheet1.bin": sheet,
            "xl/styles.bin": styles + record(618),
        }
    )


FORMATS = [xlsx, strict_xlsx, xls, xlsb, ods]


@pytest.mark.slow
@pytest.mark.parametrize("make", FORMATS)
@pytest.mark.parametrize(
    ("change", "codes"),
    [(None, []), ("hidden", ["hidden-rows"]), ("merged", ["merged-cells"]), ("percent", ["percent-format"])],
)
def test_the_stored_values_are_read_and_what_could_mislead_is_said(tmp_path, make, change, codes):
    table = written(tmp_path, make(change))
    assert (rows(table), caution_codes(table)) == (ROWS, codes)


@pytest.mark.parametrize("make", FORMATS)
def test_an_error_is_no_lost_outcome(tmp_path, make):
    assert 'row 3: outcome "#DIV/0!"' in refusal(outcomes, written(tmp_path, make("error")))


@pytest.mark.parametrize("make", [xlsx, strict_xlsx, xls, ods])
def test_a_formula_that_was_never_calculated_is_no_lost_outcome(tmp_path, make):
    assert "row 3: outcome is a formula whose" in refusal(outcomes, written(tmp_path, make("uncalculated")))


@pytest.mark.parametrize("make", [xls, xlsb, ods])
def test_a_result_loses_its_rounding_noise(tmp_path, make):
    assert outcomes(written(tmp_path, make("noisy")))[1] == 13.34


def changes(folder, pairs, *, calculated, number_format="General"):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        sheet.write_row(0, 0, ["treatment", "before", "after", "outcome"])
        for row, (before, after) in enumerate(pairs, start=1):
            sheet.write_row(row, 0, [row % 2, before, after])
            formula = f"=C{row + 1}-B{row + 1}" if not calculated else f"=SUM(C{row + 1},-B{row + 1})"
            sheet.write_formula(row, 3, formula, style, after - before if calculated else 0)
    return written(folder, stream.getvalue())


def test_a_true_result_of_zero_is_a_value(tmp_path):
    assert outcomes(changes(tmp_path, [(5, 5), (1, 3)], calculated=True)) == [0, 2]
    assert outcomes(changes(tmp_path, [(5, 5)], calculated=False)) == [0]
    assert "row 3" in refusal(outcomes, changes(tmp_path, [(5, 5), (1, 3)], calculated=False))


def test_a_quoted_percent_sign_scales_nothing(tmp_path):
    table = changes(tmp_path, [(1, 2), (1, 3)], calculated=True, number_format='0.0"%"')
    assert (outcomes(table), caution_codes(table)) == ([1, 2], [])


def test_a_text_document_is_refused(tmp_path):
    document = zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": "<a/>"})
    assert "an office format" in refusal(written, tmp_path, document)
