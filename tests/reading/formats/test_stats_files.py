import datetime
import sys

import pandas as pd
import pytest
from reading_samples import (
    COLUMNS,
    ROWS,
    arms,
    caution_codes,
    open_table,
    outcomes,
    refusal,
    rows,
    sas_bytes,
    stats_file,
    strata,
    written,
)


def labelled(folder, suffix, column, codes, labels, **options):
    return open_table(stats_file(folder, suffix, {column: codes}, variable_value_labels={column: labels}), **options)


@pytest.mark.parametrize(
    ("suffix", "options"),
    [("dta", {}), ("dta", {"version": 14}), ("sav", {}), ("sav", {"compress": True}), ("xpt", {})],
)
def test_each_format_reads_as_the_clean_file(tmp_path, suffix, options):
    table = open_table(stats_file(tmp_path, suffix, **options))
    assert (rows(table), table.cautions, table.place(1)) == (ROWS, [], f"trial.{suffix}, row 2")


def test_spss_portable(tmp_path):
    assert outcomes(open_table(stats_file(tmp_path, "por", {"outcome": [1.5, None, 3]}))) == [1.5, None, 3]


def test_old_stata_with_single_precision(tmp_path):
    frame = pd.DataFrame(COLUMNS).astype({"outcome": "float32"})
    frame.to_stata(tmp_path / "trial.dta", write_index=False, version=114)
    assert rows(open_table(tmp_path / "trial.dta")) == ROWS


def test_dates_are_iso_labels(tmp_path):
    path = stats_file(tmp_path, "dta", {"stratum": [datetime.date(2024, 3, 1)]})
    assert strata(open_table(path)) == ["2024-03-01"]


def test_declared_missing_values_are_missing(tmp_path):
    path = stats_file(tmp_path, "sav", {"outcome": [1.0, 8.0]}, missing_ranges={"outcome": [8]})
    assert outcomes(open_table(path)) == [1, None]


@pytest.mark.parametrize("suffix", ["dta", "sav"])
def test_an_arm_goes_by_code_or_label(tmp_path, suffix):
    table = labelled(tmp_path, suffix, "treatment", [1, 2], {1: "Drug", 2: "Usual care"})
    assert arms(table, treated=["drug"]) == arms(table, control=["2"]) == [1, 0]
    assert '"1 = Drug", "2 = Usual care"' in refusal(arms, table)


def test_labels_outrank_codes(tmp_path):
    def trial(labels):
        return labelled(tmp_path, "dta", "treatment", [1, 0], labels)

    assert arms(trial({1: "Control", 0: "Treated"})) == [0, 1]
    assert arms(trial({1: "Drug", 0: "No treatment"})) == [1, 0]
    assert "unclear" in refusal(arms, trial({1: "Placebo", 0: "Drug"}))
    assert "label of one value and the code of another" in refusal(arms, trial({1: "2", 0: "1"}), ["1"])


def test_two_codes_with_one_label_stay_two(tmp_path):
    table = labelled(tmp_path, "sav", "stratum", [1, 2, 3, 4], {1: "General", 2: "General", 3: "North"})
    assert strata(table) == ["General (1)", "General (2)", "North", "4"]


def test_a_labelled_code_among_measurements(tmp_path):
    trial = (tmp_path, "sav", "outcome", [1.5, 77], {77: "Refused"})
    table = labelled(*trial)
    assert (outcomes(table), caution_codes(table)) == ([1.5, 77], ["possible-missing-code"])
    assert outcomes(labelled(*trial, na_value=("Refused",))) == [1.5, None]


def test_a_sas_catalog_beside_the_data_gives_labels(tmp_path):
    assert arms(written(tmp_path, sas_bytes(), "trial.sas7bdat"), control=["2"]) == COLUMNS["treatment"]
    catalog = tmp_path / "trial.sas7bcat"
    catalog.write_bytes(sas_bytes("sas7bcat"))
    assert rows(open_table(tmp_path / "trial.sas7bdat")) == ROWS
    assert "is a SAS catalog" in refusal(open_table, catalog)
    catalog.write_bytes(b"not a catalog")
    assert "trial.sas7bcat cannot be read" in refusal(open_table, tmp_path / "trial.sas7bdat")


@pytest.mark.parametrize("suffix", ["dta", "sav", "xpt"])
def test_a_file_cut_in_its_rows_is_refused(tmp_path, suffix):
    data = stats_file(tmp_path, suffix, {"outcome": [0.5] * 1000}).read_bytes()
    assert "cut short" in refusal(written, tmp_path, data[:-1004])


def test_a_missing_extra_gets_the_install_command(tmp_path, monkeypatch):
    path = stats_file(tmp_path, "dta")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    assert 'pip install ".[stats-files]"' in refusal(open_table, path)
