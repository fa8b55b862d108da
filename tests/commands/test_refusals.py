"""Bad usage and input: exit code 2, a message with the cause and the way out, and earlier outputs untouched."""

import pytest
from trials import SAMPLES

GOOD = "stratum,treatment,outcome\n" + "".join(f"s{i % 3},{i % 2},{i}\n" for i in range(12))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("", "", ["trial.csv", "empty"]),
        ("treatment,outcome\n", "", ["trial.csv"]),
        (GOOD, "-y outcom", ['"outcom"', "outcome"]),
        (GOOD, "-s site", ['"site"', "--stratum"]),
        (GOOD + "s0,1,12 kg\n", "", ["line 14", '"12 kg"', "--na-value"]),
        (GOOD + ",1,3\n", "", ["line 14", "no stratum", "--no-stratum"]),
        (GOOD + "s0,,3\n", "", ["line 14", "treatment"]),
        (GOOD + "s0,1,\n", "--missing error", ["line 14", "--missing worst-case"]),
        (GOOD + "s0,1,\n", "--stats mean-diff", ["lost outcomes", "--missing drop"]),
        (GOOD + "s0,1,\n", "--missing drop --population 100", ["--missing worst-case"]),
        ("treatment,outcome\n1,1\n1,2\n", "", ["trial.csv", '"1"']),
        ("treatment,outcome\nA,1\nB,2\n", "", ['"A"', '"B"', "--treated"]),
        ("treatment,outcome\n1,NA\n0,NA\n", "", ['column "outcome"']),
        ("treatment,outcome\n1,NA\n0,3\n", "--missing drop", ["one arm empty"]),
        ("stratum,treatment,outcome\na,1,1\nb,0,2\n", "", ["both arms", "riqite clusters"]),
        (GOOD, "-y treatment", ["--treatment and --outcome both name the column"]),
        (GOOD, "--population 5", ["smaller than the trial's 12 units"]),
        (GOOD, "--method berger-boos", ["not valid with strata", "--method pooled"]),
        (GOOD, "--method direct", ["not valid with strata", "--method pooled"]),
        (GOOD, "--solver dp --combine max-z", ["--solver cp-sat"]),
        (GOOD, "--weights raw --stats wilcoxon,stephenson:3", ["--combine max-z"]),
        (GOOD, "--weights raw --stats paper --combine max-z", ["polynomial:6", "--weights size"]),
        (GOOD, "--stats mean-diff --quantiles 0.5", ["rank 6 of 12", "--stats wide"]),
    ],
)
def test_bad_input(refusal, tmp_path, content, options, expected):
    (tmp_path / "trial.csv").write_text(content)
    (tmp_path / "old.json").write_text("earlier")
    message = refusal("bounds", tmp_path / "trial.csv", *options.split(), "--json", tmp_path / "old.json")
    assert [part for part in expected if part not in message] == [], message
    assert (tmp_path / "old.json").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["old.json", "trial.csv"]


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("bounds --alpha 5", "pass 0.05"),
        ("bounds --alpha nan", "between 0 and 1"),
        ("bounds --alpah 0.1", "--alpha"),
        ("bounds --draws 0", "from 1 to 10,000,000"),
        ("bounds --draws 99999999999", "from 1 to 10,000,000"),
        ("bounds --seed -1", "from 0 up"),
        ("bounds --threshold inf", "finite"),
        ("bounds --quantiles 0,0.5", "above 0 and at most 1"),
        ("bounds --quantiles 1e-999999999", "above 0 and at most 1"),
        ("bounds --stats wilcox", "Use wilcoxon"),
        ("bounds --stats stephenson:2.5", "whole number"),
        ("bounds --stats polynomial:1", "above 1"),
        ("bounds --stats step:1", "between 0 and 1"),
        ("bounds --stats wide,mean-diff", "alone"),
        ("bounds --stats " + ",".join(f"stephenson:{zeta}" for zeta in range(2, 110)), "more than 100 scores"),
        ("bounds --stats mean-diff --combine max-z", "applies to rank scores"),
        ("bounds --stats mean-diff --population 1000", "--stats wide"),
        ("bounds --weights raw", "stephenson:N"),
        ("bounds --weights raw --stats wilcoxon --combine within", "--weights size"),
        ("bounds --units treated --method single-arm", "Drop one"),
        ("bounds --population 1000 --units treated", "--units all"),
        ("bounds --population 1,000", "without separators"),
        ("bounds --population infinite --quantiles all", "0.5,0.9"),
        ("bounds --pointwise", "Drop --pointwise"),
        ("bounds -s a --no-stratum", "conflict"),
        ("bounds --require-share 50", "such as 0.25"),
        ("bounds --table out.xlsx", ".csv, .parquet, .md"),
        ("bounds --plot -", "Only --json"),
        ("test --rank 3 --quantile 0.5", "one of the two"),
        ("test --threshold 1 --threshold-column b", "one of the two"),
        ("sensitivity --gamma 0.5", "from 1 (no bias)"),
        ("sensitivity --stats paper --combine max-z", "--combine within"),
        ("sensitivity --stats mean-diff", "--stats wilcoxon"),
        ("sensitivity --method berger-boos --units all", "pooled"),
        ("bounds --method direct --stats paper", "--stats paper does not apply"),
        ("bounds --method direct --ties random", "--ties random does not apply"),
        ("bounds --method direct --population 1000", "--method pooled"),
        ("bounds --method direct --pointwise", "Pass --quantiles"),
        ("compare-stats --method direct", "none to compare"),
        ("sensitivity --method direct --units all", "pooled"),
        ("bounds --alpha-split 0.3", "Drop --alpha-split"),
        ("bounds --method berger-boos --alpha-split 1", "below 1"),
        ("test --alpha-split 0.3", "berger-boos alone"),
        ("test --gamma 1,2", "from 1 (no bias)"),
        ("test --gamma 2 --draws 10", "Drop --draws"),
        ("test --gamma 2 --stats mean-diff", "--stats wilcoxon"),
        ("sensitivity --population 1000 --units all", "--units treated"),
        ("sensitivity --draws 10", "Drop --draws"),
    ],
)
def test_bad_options_are_refused_before_the_file_is_read(refusal, command, expected):
    assert expected in refusal(*command.split(), "no-such-file.csv")


def test_refusals_that_depend_on_the_design(refusal):
    complete = SAMPLES / "complete.csv"
    assert "Pass 1 to 200" in refusal("test", complete, "--rank", 201)
    assert "only for the largest effect" in refusal("test", complete, "--stats", "mean-diff", "--rank", 199)
    assert "Name their column with -s" in refusal("sensitivity", complete)
    assert '"s01", "s02"' in refusal("sensitivity", SAMPLES / "stratified.csv")
    assert "fewer --draws" in refusal("bounds", complete, "--draws", 10_000_000)


def test_a_fault_of_the_tool_exits_with_1_and_no_traceback(monkeypatch, capsys):
    from riqite_cli.cli.main import invoke

    monkeypatch.setattr("riqite_cli.engine.quantiles.bounds.find_bounds", lambda *arguments: 1 / 0)
    assert invoke(["bounds", str(SAMPLES / "complete.csv")]) == 1
    printed = capsys.readouterr()
    assert (printed.out, "Traceback" in printed.err, "--verbose" in printed.err) == ("", False, True)
