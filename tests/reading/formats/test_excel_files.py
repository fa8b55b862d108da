import datetime
import io
import sys

import pytest
import xlsxwriter
import xlwt
from reading_samples import (
    CLEAN,
    ROWS,
    WANTED,
    caution_codes,
    fork_readers,
    old_workbook_bytes,
    open_table,
    outcomes,
    refusal,
    rows,
    strata,
    workbook_bytes,
    written,
)

TRIAL = [WANTED, *ROWS]


def workbook(folder, sheets=None, edit=None, **options):
    return written(folder, workbook_bytes(sheets, edit), "trial.xlsx", **options)


def test_a_sheet_with_titles_gaps_and_a_total(tmp_path):
    content = [["Trial 7"], [], *[[None, *row] for row in TRIAL], [], ["Total", 3, "=SUM(C4:C9)"]]
    table = workbook(tmp_path, {"A": content})
    assert (rows(table), caution_codes(table)) == (ROWS, ["footer-left-out"])
    assert table.place(0) == 'trial.xlsx, sheet "A", row 4'
    assert (table.provenance["sheet"], table.provenance["skipped_rows"]) == ("A", 2)


def test_numbers_stored_as_text_and_booleans(tmp_path):
    content = [WANTED, (True, "1234.5", "Zürich "), *[(bool(arm), *rest) for arm, *rest in ROWS[1:]]]
    assert rows(workbook(tmp_path, {"A": content})) == ROWS


def test_the_only_sheet_with_the_columns_is_chosen(tmp_path):
    codebook = [("variable", "meaning"), ("treatment", "arm"), ("outcome", "gain")]
    table = workbook(tmp_path, {"Codebook": codebook, "Empty": [], "Data": TRIAL})
    assert (rows(table), table.provenance["sheet"]) == (ROWS, "Data")


def test_two_fitting_sheets_need_the_flag(tmp_path):
    sheets = {"Raw": [row[:2] for row in TRIAL], "Final": TRIAL}
    assert '"Raw", "Final". Name one with --sheet' in refusal(workbook, tmp_path, sheets)
    assert rows(workbook(tmp_path, sheets, sheet="final")) == rows(workbook(tmp_path, sheets, sheet="2")) == ROWS
    assert 'no sheet "Last"' in refusal(workbook, tmp_path, sheets, sheet="Last")


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("#DIV/0!", "is a spreadsheet error"),
        ("=1+1", "is a formula whose result was never saved"),
        (datetime.date(2024, 3, 1), "is a date"),
    ],
)
def test_cells_that_hold_no_number(tmp_path, value, cause):
    message = refusal(outcomes, workbook(tmp_path, {"A": [*TRIAL, (1, value, "NA")]}))
    assert message.startswith('trial.xlsx, sheet "A", row 8: outcome') and cause in message


def test_a_failed_lookup_is_no_stratum(tmp_path):
    table = workbook(tmp_path, {"A": [*TRIAL, (1, "#N/A", "#N/A")]})
    assert outcomes(table)[-1] is None
    assert "row 8" in refusal(strata, table)


def with_formula(folder, *saved):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["treatment", "outcome"])
        sheet.write(1, 0, 1)
        sheet.write_formula(1, 1, "=66.67-53.33", None, *saved)
    return written(folder, stream.getvalue(), "trial.xlsx")


def test_a_saved_result_is_read_without_its_rounding_noise(tmp_path):
    assert outcomes(with_formula(tmp_path, 66.67 - 53.33)) == [13.34]


def test_a_placeholder_zero_is_no_result(tmp_path):
    assert "never saved" in refusal(outcomes, with_formula(tmp_path))


def test_hidden_rows_are_read_and_said(tmp_path):
    table = workbook(tmp_path, edit=lambda book: setattr(book["A"].row_dimensions[3], "hidden", True))
    assert (rows(table), caution_codes(table)) == (ROWS, ["hidden-rows"])


def test_merged_cells_are_said(tmp_path):
    table = workbook(tmp_path, edit=lambda book: book["A"].merge_cells("B2:B3"))
    assert (outcomes(table)[:2], caution_codes(table)) == ([1234.5, None], ["merged-cells"])


def test_the_old_format(tmp_path):
    assert rows(written(tmp_path, old_workbook_bytes(), "trial.xls")) == ROWS
    error = old_workbook_bytes(lambda sheet: sheet.row(2).set_cell_error(1, "#DIV/0!"))
    assert 'row 3: outcome "#DIV/0!"' in refusal(outcomes, written(tmp_path, error))
    date = old_workbook_bytes(lambda sheet: sheet.write(2, 1, 45000, xlwt.easyxf(num_format_str="d-mmm")))
    assert "is a date" in refusal(outcomes, written(tmp_path, date))


def test_text_named_as_a_workbook(tmp_path):
    assert rows(written(tmp_path, CLEAN.replace(",", "\t"), "trial.xls")) == ROWS


def test_a_missing_extra_gets_the_install_command(tmp_path, monkeypatch):
    data = workbook_bytes()
    fork_readers(monkeypatch)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    assert 'pip install ".[excel]"' in refusal(written, tmp_path, data)


def test_heart_health_opens_as_it_is(shared):
    table = open_table(shared("data/heart_health.xlsx"), ["site_id", "quarter", "smoking_screened_num"])
    assert (table.n_rows, len(table.labels("site_id", "--unit").names), table.cautions) == (2229, 217, [])
    assert table.numbers("smoking_screened_num", "--outcome")[[0, -1]].tolist() == [393, 574]
