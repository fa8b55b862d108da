import pytest
from reading_samples import arms, caution_codes, refusal, written

from riqite_cli.reading.study.arms import assign_arms


def trial(folder, labels, **options):
    return written(folder, "outcome;treatment\n" + "".join(f"1;{label}\n" for label in labels), **options)


@pytest.mark.parametrize(
    "labels",
    [
        ("1", "0", "1.0", "0,0"),
        ("1.000", "0.000", "1.000", "0.000"),
        ("TRUE", "FALSE", "true", " False "),
        ("Yes", "No", "yes", "no"),
        ("Treated", "Control", "treated ", "CONTROL"),
        ("treatment", "placebo", "Treatment", "Placebo"),
    ],
)
def test_plain_pairs_need_no_flag(tmp_path, labels):
    table = trial(tmp_path, labels)
    assert (arms(table), table.cautions) == ([1, 0, 1, 0], [])


def test_one_flag_puts_the_rest_in_the_other_arm(tmp_path):
    table = trial(tmp_path, "ABCa")
    assert arms(table, control=[" a "]) == [0, 1, 1, 0]
    assert arms(table, treated=["B", "C"]) == [0, 1, 1, 0]
    assert arms(trial(tmp_path, "10"), treated=["0.0"]) == [0, 1]


def test_both_flags_leave_the_rest_out(tmp_path):
    result = assign_arms(trial(tmp_path, "ABCC"), "Treatment", ["a"], ["b"])
    assert result.arm.tolist() == [1, 0, -1, -1]
    assert (result.treated_labels, result.control_labels, result.left_out) == (("A",), ("B",), {"C": 2})


@pytest.mark.parametrize(
    ("labels", "treated", "control", "message"),
    [
        ("12", [], [], 'unclear which arm is treated: treatment has "1", "2"'),
        (["1", "control"], [], [], "unclear"),
        (["treated", "control", "placebo"], [], [], "unclear"),
        ("00112", [], [], '"2" occurs once (trial.csv, line 6)'),
        (["1", "1.0"], [], [], "one arm"),
        ("AA", ["A"], [], "one arm"),
        ("AB", ["A", "B"], [], "no label is left for the control arm"),
        ("AB", ["A"], ["a"], "both --treated and --control"),
        (["drug", "sham"], ["drugs"], [], 'treatment has "drug", "sham". Did you mean "drug"?'),
        (["0", "1", "1,000"], ["1"], [], "may or may not be the same arm"),
    ],
)
def test_unclear_arms_are_refused(tmp_path, labels, treated, control, message):
    assert message in refusal(arms, trial(tmp_path, labels), treated, control)


@pytest.mark.parametrize("label", ["", "NA", ".", "n/a", "#N/A", "null", "?", "-", "-99", "Unknown", "None", "Total"])
def test_no_treatment_never_becomes_treated(tmp_path, label):
    assert "line 3" in refusal(arms, trial(tmp_path, ["A", label, "B"]), control=["A"])


def test_a_row_with_no_treatment_is_not_left_out_in_silence(tmp_path):
    assert "line 3 has no treatment" in refusal(arms, trial(tmp_path, ["A", "NA", "B"]), ["A"], ["B"])
    assert "line 3 has no treatment" in refusal(arms, trial(tmp_path, "AXB", na_value=("X",)), ["A"])


def test_a_doubtful_label_can_be_an_arm(tmp_path):
    assert arms(trial(tmp_path, ["drug", "NA"]), control=["NA"]) == [1, 0]
    assert arms(trial(tmp_path, ["drug", "None"]), treated=["drug"]) == [1, 0]


def test_an_uncaptioned_total_is_no_arm(tmp_path):
    assert 'line 7: treatment "3" is the sum' in refusal(arms, trial(tmp_path, "101013"), control=["0"])
    table = trial(tmp_path, ["A", "B", "A", "B", "Yhteensä"])
    assert (arms(table, control=["A"])[-1], caution_codes(table)) == (1, ["possible-footer"])


def test_an_arm_may_be_called_like_its_column(tmp_path):
    assert arms(trial(tmp_path, ["treatment", "control"], wanted=["treatment"])) == [1, 0]


def test_a_likely_slip_is_warned_of(tmp_path):
    table = trial(tmp_path, ["drug", "placebo", "plcebo"])
    assert (arms(table, control=["placebo"]), caution_codes(table)) == ([1, 0, 1], ["similar-labels"])
