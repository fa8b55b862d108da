"""--where, --id and --at: every row is accounted for, and the result is that of the tidy file."""

import csv

import pytest
from trials import ROOT, SAMPLES, warning_codes, write_rows

CASES = ROOT / "tests" / "cases"
QUICK = ("--draws", 499, "--stats", "wilcoxon", "--alpha", 0.3)
SMALL = ("-t", "arm", "--control", "placebo", "-y", "score", "-s", "site")
ADAM = ("-t", "TRTP", "--control", "Placebo", "-y", "AVAL")


@pytest.fixture
def result(report):
    def run(*arguments):
        document = report("bounds", *arguments, *QUICK)
        assert any(row["lower"] is not None for row in document["bounds"])
        return document["design"]["n"], document["bounds"], document["shares"]

    return run


@pytest.mark.parametrize(
    ("name", "twin", "options", "remedy"),
    [
        ("visits", "visits_twin", ADAM, ("--id", "USUBJID", "--at", "AVISIT=Week 12")),
        ("visits", "visits_twin", ADAM, ("--id", "usubjid", "--at", "avisit=week 12", "--where", "PARAMCD=SCORE")),
        ("redcap_events", "redcap_events_twin", ("-t", "group", "-y", "score"), ("--id", "record_id")),
        ("not_randomized", "not_randomized_twin", ("-t", "treat", "-y", "y"), ("--where", "treat!=")),
        ("arm_abbrev", "small_twin", SMALL, ("--control", "PBO")),
        ("arm_fullwidth", "small_twin", SMALL, ()),
    ],
)
def test_a_case_with_its_remedy_is_its_twin(result, name, twin, options, remedy):
    assert result(CASES / f"{name}.csv", *options, *remedy) == result(CASES / f"{twin}.csv", *options)


@pytest.mark.parametrize("spelling", ["NA", "#N/A", "NULL", ""])
def test_units_with_no_stratum_can_be_left_out(result, tmp_path, spelling):
    header, *rows = csv.reader((CASES / "stratum_na.csv").read_text().splitlines())
    twin = write_rows(tmp_path / "twin.csv", [row for row in rows if row[1] != "NA"], ",".join(header))
    respelled = [[spelling if cell == "NA" else cell for cell in row] for row in rows]
    file = write_rows(tmp_path / "trial.csv", respelled, ",".join(header))
    assert result(file, *SMALL, "--where", f"site!={spelling or 'NA'}") == result(twin, *SMALL)


def test_other_spellings_of_one_arm(result, tmp_path):
    rows = [(["Kontrolle", "Ｋｏｎｔｒｏｌｌｅ", "KG"][unit % 3], unit) for unit in range(6)]
    file = write_rows(tmp_path / "a.csv", rows + [("Verum", 4 + unit) for unit in range(6)], "treatment,outcome")
    twin = write_rows(tmp_path / "b.csv", [(u // 6, u - u // 6 * 2) for u in range(12)], "treatment,outcome")
    assert result(file, "--control", "Kontrolle", "--control", "KG") == result(twin)


@pytest.fixture
def long_file(tmp_path):
    """As R writes a REDCap export: arm and centre on the first row alone. Patients 3 and 14 drop out."""
    rows = []
    for patient in range(20):
        arm, centre = "NA" if patient > 17 else patient % 2, "Bern" if patient < 16 else "Genf"
        rows.append((patient, "Einschluss", arm, centre, 50 - patient % 3, "NA"))
        for month in (3, 6) if patient not in (3, 14) else (3,):
            rows.append((patient, f"Monat {month}", "NA", "NA", "NA", patient % 7 + month * (patient % 2)))
    return write_rows(tmp_path / "long.csv", sorted(rows, key=lambda row: row[1]), "nr,besuch,gruppe,ort,vorher,wert")


LONG = ("-t", "gruppe", "-y", "wert", "--id", "nr", "--at", "besuch=Monat 6")


def test_a_unit_with_no_row_at_the_visit_is_lost(result, long_file, tmp_path):
    rows = [(p % 2, 50 - p % 3, "" if p in (3, 14) else p % 7 + 6 * (p % 2)) for p in range(16)]
    twin = write_rows(tmp_path / "twin.csv", rows, "treatment,vorher,outcome")
    for options in [(), ("--baseline", "vorher"), ("--missing", "drop")]:
        assert result(long_file, *LONG, "--where", "ort=Bern", *options) == result(twin, *options)


def test_every_row_is_accounted_for(report, riqite, long_file):
    arguments = ("bounds", long_file, *LONG, "--where", "gruppe!=", "--where", "ort!=Genf", "--missing", "drop", *QUICK)
    document = report(*arguments)
    assert document["input"]["rows"] == 58
    assert document["design"]["accounting"] == {
        "rows_read": 58,
        "rows_left_out": [
            {"option": "where", "conditions": ["gruppe!="], "rows": 6},
            {"option": "where", "conditions": ["ort!=Genf"], "rows": 6},
            {"option": "at", "conditions": ["besuch=Monat 6"], "rows": 32},
        ],
        "rows_used": 14,
        "units": 16,
        "units_without_visit": 2,
        "units_in_other_arms": 0,
        "units_lost": 2,
        "units_dropped": 2,
        "units_analysed": 14,
    }
    settings = document["settings"]
    assert (settings["where"], settings["id"], settings["at"]) == (["gruppe!=", "ort!=Genf"], "nr", ["besuch=Monat 6"])
    assert (
        '58 read; 6 left out by --where "gruppe!="; 6 left out by --where "ort!=Genf"; 32 not at "besuch=Monat 6"; '
        "14 rows used, for 16 patients by nr, 2 of them with no such row; 2 lost and dropped; 14 patients analysed"
    ) in " ".join(riqite(*arguments, "--unit-name", "patients").out.split())


def test_the_long_sample_is_the_wide_one(result):
    options = ("-t", "arm", "--control", "placebo", "-s", "site", "-y", "pain", "--baseline", "pain_0")
    long = result(SAMPLES / "pain_visits.csv", *options, "--id", "patient", "--at", "visit=Week 12")
    assert long == result(SAMPLES / "pain.csv", *options)


@pytest.mark.parametrize("choice", ["--at", "--where"])
def test_the_baseline_is_that_of_the_chosen_parameter(result, tmp_path, choice):
    rows = [
        (unit, unit % 2, parameter, week, scale * (unit % 5), scale * (unit % 5 + week * (unit % 2) + unit % 3))
        for unit in range(12)
        for parameter, scale in (("SBP", 10), ("HR", 1))
        for week in (1, 2)
    ]
    header = "id,treatment,param,week,base,outcome"
    file = write_rows(tmp_path / "adam.csv", rows, header)
    twin = write_rows(tmp_path / "twin.csv", [row for row in rows if row[2:4] == ("HR", 2)], header)
    chosen = result(file, "--id", "id", choice, "param=HR", "--at", "week=2.0", "--baseline", "base")
    assert chosen == result(twin, "--baseline", "base")


@pytest.mark.parametrize(
    ("conditions", "units"),
    [
        (["site=1"], 8),
        (["site=1.0", "SITE==2"], 12),
        (["site!=1", "site!=2"], 12),
        (["site!="], 16),
        (["site="], 8),
        (["site=1", "flag=true"], 4),
        (["region!="], 24),
        (["region=NA"], 12),
    ],
)
def test_conditions(report, tmp_path, conditions, units):
    sites = ["1", "01", "2", '"1,000"', "", "NA"]
    rows = [(u % 2, u, sites[u // 4], "Yes" if u % 4 < 2 else "No", "NA" if u < 12 else "EU") for u in range(24)]
    file = write_rows(tmp_path / "trial.csv", rows, "treatment,outcome,site,flag,region")
    options = [word for condition in conditions for word in ("--where", condition)]
    assert report("bounds", file, *options, *QUICK)["design"]["n"] == units


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--at", "besuch=Monat 6"), "--at needs --id"),
        (("--where", "vorher>=49"), "is not a condition"),
        (("--where", "ort"), "is not a condition"),
        (("--where", "ort=Bren"), 'ort has "Bern", "Genf", "NA". Did you mean "Bern"?'),
        (("--where", "land=CH"), 'has no column "land"'),
        (("--where", "ort=Bern", "--where", "nr=17"), 'no row meets --where "ort=Bern" --where "nr=17"'),
        (("--id", "nr"), 'Say which row holds the outcome with --at, as in --at "besuch=Monat 6"'),
        (("--id", "nr", "--at", "besuch=Monat 9"), 'no row has "Monat 9" for --at'),
        (("--id", "nr", "--where", "besuch=Monat 6"), 'nr "3" has no row that meets --where "besuch=Monat 6"'),
        ((*LONG[4:], "-s", "besuch"), "--stratum needs one value for each unit"),
        (("--id", "ort"), 'so the row has no unit. Fill it in, or leave such rows out with --where "ort!=NA"'),
        (LONG[4:], '--where "gruppe!=NA"'),
        ((*LONG[4:], "--where", "ort=Bern", "--missing", "error"), "line 5: this unit has no row that meets --at"),
    ],
)
def test_refusals_name_the_remedy(refusal, long_file, options, expected):
    assert expected in " ".join(refusal("bounds", long_file, *LONG[:4], *options).split())


@pytest.mark.parametrize(
    ("condition", "code"),
    [
        ("wert!=", "chosen-by-outcome"),
        ("ort=Basel", "value-not-found"),
        ("ort!=Gneff", None),
        ("ort!=Gnf", "value-not-found"),
    ],
)
def test_doubtful_conditions_are_warned_of(report, tmp_path, condition, code):
    rows = [(unit % 2, unit, "Bern" if unit < 8 else "Genf") for unit in range(12)]
    file = write_rows(tmp_path / "trial.csv", rows, "treatment,wert,ort")
    document = report("bounds", file, "-y", "wert", "--where", "ort=Bern", "--where", condition, *QUICK)
    assert warning_codes(document) == {code} - {None}


def test_a_visit_chosen_by_where_is_warned_of_only_if_someone_vanishes(report):
    options = ("-t", "arm", "--control", "placebo", "-s", "site", "-y", "pain", *QUICK)
    file = SAMPLES / "pain_visits.csv"
    (warning,) = report("bounds", file, *options, "--where", "visit=Week 12")["warnings"]
    assert warning["code"] == "visit-chosen-by-where"
    assert (
        "the 9 with no such row" in warning["message"] and '--id "patient" --at "visit=Week 12"' in warning["message"]
    )
    assert report("bounds", file, *options, "--where", "visit=Week 4")["warnings"] == []


def test_none_among_words_is_a_value_when_rows_are_merged(refusal, tmp_path):
    rows = [(unit, unit % 2, grade) for unit in range(4) for grade in ("None", "Mild")]
    file = write_rows(tmp_path / "trial.csv", rows, "id,treatment,outcome")
    assert '"Mild" here and "None"' in " ".join(refusal("bounds", file, "--id", "id", "--levels", "None,Mild").split())


def test_where_that_cuts_through_pairs_says_why_nothing_shows(riqite, refusal, tmp_path):
    """Twins are randomized against each other. They share a town, and only those of the first pair share a sex."""
    rows = [
        f"{pair},{twin ^ pair % 2},{pair + twin},{twin + 1},{'FM'[twin if pair else 0]},{'AB'[pair // 6]}"
        for pair in range(12)
        for twin in (0, 1)
    ]
    # Town B also has a single child, whom no --where has parted from a twin.
    (tmp_path / "twins.csv").write_text("\n".join(["pair,treatment,outcome,born,sex,town", *rows, "12,1,3,1,M,B"]))
    command = ["benefit", tmp_path / "twins.csv", "-s", "pair", "--draws", "199", "--where"]
    assert '--where "born=1" cuts through the strata' in refusal(*command, "born=1")
    assert '--where "sex=F" cuts through the strata' in riqite(*command, "sex=F").err
    whole_pairs = riqite(*command, "town=B").err
    assert "Only one arm" in whole_pairs and "cuts through" not in whole_pairs
