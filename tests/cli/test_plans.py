import hashlib
import json
import shutil
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from trials import SAMPLES

import riqite_cli
from riqite_cli.commands import ANALYSES, request_type

STORED = Path(__file__).parents[1] / "stored"
HEAD = 'version = 1\n[defaults]\nfile = "stratified.csv"\njson = "{name}.json"\n'
FIRST = '[analyses.first]\ncommand = "bounds"\ndraws = 99\n'


@pytest.fixture
def plan(tmp_path):
    def write(text):
        shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
        (tmp_path / "plan.toml").write_text(text, encoding="utf-8")
        return tmp_path / "plan.toml"

    return write


def without_plan(path):
    """A plan's report, as the command alone would print it."""
    document = json.loads(path.read_text())
    assert document.pop("plan") == {"sha256": hashlib.sha256(path.with_name("plan.toml").read_bytes()).hexdigest()}
    return json.dumps(document, indent=2) + "\n"


def test_a_plan_gives_the_reports_of_its_commands(riqite, plan, tmp_path):
    text = """alpha = 0.1
        threshold = -1
        draws = 499
        [analyses.main]
        command = "bounds"
        stats = ["wilcoxon", "step:0.5"]
        quantiles = [0.5, 0.9]
        threshold = [0, 1.5]
        no_stratum = true
        [analyses.bias]
        command = "sensitivity"
        file = "matched.csv"
        draws = false
        gamma = [1, 3]
    """
    assert riqite("run", plan("\ufeff" + HEAD + text)).code == 0
    for name, command in {
        "main": "bounds stratified.csv --stats wilcoxon,step:0.5 --quantiles 0.5,0.9 --threshold 0 --threshold 1.5 "
        "--no-stratum --draws 499",
        "bias": "sensitivity matched.csv --gamma 1,3 --threshold -1",
    }.items():
        verb, file, *options = command.split()
        direct = riqite(verb, SAMPLES / file, *options, "--alpha", 0.1, "--json", "-")
        assert without_plan(tmp_path / f"{name}.json") == direct.out


@pytest.mark.parametrize(
    ("extra", "code"),
    [("", 0), ("require-share = 0.99", 3), ('require-share = 0.99\n[analyses.x]\ncommand = "test"\noutcome = "y"', 2)],
)
def test_one_failure_stops_no_other_and_the_exit_code_tells(riqite, plan, tmp_path, extra, code):
    outcome = riqite("run", plan(f'{HEAD}{FIRST}{extra}\n[analyses.last]\ncommand = "test"\ndraws = 99\n'))
    assert outcome.code == code
    assert (tmp_path / "first.json").exists()
    assert (tmp_path / "last.json").exists()
    assert ("x: failed" in outcome.out) == ("[analyses.x]" in outcome.err) == (code == 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (FIRST, "version = 1"),
        ("version = 2\n" + FIRST, "Upgrade"),
        ("version = 1\n[analysis.a]\n", 'Did you mean "analyses"?'),
        ('version = "1"\n' + FIRST, "Drop its quotes"),
        ("family-alpha = 5\n" + HEAD + FIRST, "between 0 and 1"),
        ("family-alpha = 0.1\n" + HEAD + FIRST + "alpha = 0.05", "Remove one of the two"),
        (HEAD + FIRST + "alpha = false", "--alpha needs a value, not false"),
        (HEAD + FIRST + "weight = 2", "Add family-alpha"),
        ("family-alpha = 0.1\n" + HEAD + FIRST + "wieght = 2", 'Did you mean "weight"?'),
        *(
            ("family-alpha = 0.1\n" + HEAD + FIRST + f"weight = {weight}", '"weight" must be a number')
            for weight in ("0", "-1", "nan", "inf", "true", '"2"', "[1]")
        ),
        (HEAD, "no analyses"),
        (HEAD + "alpha = five\n", "line 5"),
        (HEAD + "alpah = 0.1\n" + FIRST, 'Did you mean "alpha"?'),
        (HEAD + "gamma = 2\n" + FIRST, "not an option of any analysis"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "bounds"\nthreshhold = 1', 'Did you mean "threshold"?'),
        (HEAD + FIRST + '[analyses.b]\ncommand = "bound"', 'Did you mean "bounds"?'),
        (HEAD + FIRST + '[analyses.b]\ncommand = "run"', "must be one of"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nalpha = 5', "[analyses.b] --alpha 5"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nalpha = "low"', "[analyses.b] Invalid value for '--alpha'"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nalpha = [0.1, 0.2]', "one value"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nstats = "widest"', "not a score"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nrequire-reject = "yes"', "true or false"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nfile = false', "has no data"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\njson = "first.json"', "both write"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\njson = "plan.toml"', "overwrite the input"),
        (HEAD + FIRST + '[analyses.b]\ncommand = "test"\nfile = "complete.csv"\ntable = "stratified.csv"', "overwrite"),
        (HEAD + FIRST + '[analyses."../b"]\ncommand = "test"', "can't name an analysis"),
    ],
)
def test_a_plan_is_checked_whole_before_any_work(refusal, plan, tmp_path, text, expected):
    assert expected in refusal("run", plan(text))
    assert not (tmp_path / "first.json").exists()


@pytest.mark.slow
def test_the_first_releases_plan_still_runs_whole(riqite, plan, tmp_path):
    """Its results are compared elsewhere. Only the default of ties, which gave wrong ones, has changed."""
    assert riqite("run", plan((STORED / "v1" / "plan.toml").read_text())).code == 0
    for path in (STORED / "v1").glob("*.json"):
        old, new = json.loads(path.read_text()), json.loads((tmp_path / path.name).read_text())
        corrected = {"ties": "conservative"} if "ties" in old["settings"] else {}
        assert (old["settings"] | corrected).items() <= new["settings"].items()


@pytest.fixture
def switches(tmp_path):
    rows = "".join(f"{str(i % 2 == 0).lower()},{i + 50 * (i % 2)}\n" for i in range(16))
    (tmp_path / "switches.csv").write_text("treatment,outcome\n" + rows)
    return 'version = 1\n[defaults]\nfile = "switches.csv"\njson = "{name}.json"\ncommand = "bounds"\n'


def test_false_is_a_label_where_a_label_is_asked_for(riqite, plan, switches, tmp_path):
    assert riqite("run", plan(switches + "[analyses.a]\ntreated = false\n[analyses.b]\ncontrol = true\n")).code == 0
    for name in "ab":
        document = json.loads((tmp_path / f"{name}.json").read_text())
        assert document["settings"]["treated"] == ["false"]
        assert document["shares"][0]["count"] > 0


def test_false_that_takes_back_a_default_label_says_so(riqite, plan, switches):
    outcome = riqite("run", plan(switches + 'treated = "false"\n[analyses.a]\ntreated = false\n'))
    assert 'write treated = "false"' in outcome.err


FAMILY = HEAD.replace("[defaults]", "family-alpha = 0.1\n[defaults]") + FIRST


@pytest.mark.slow
def test_a_family_alpha_is_shared_equally_and_ends_with_one_table(riqite, plan, tmp_path):
    others = '[analyses.b]\ncommand = "test"\ndraws = 99\n[analyses.c]\ncommand = "test"\noutcome = "y"\n'
    outcome = riqite("run", plan(FAMILY + others), "--html", tmp_path / "plan.html")
    assert outcome.code == 2
    alpha = json.loads((tmp_path / "first.json").read_text())["settings"]["alpha"]
    assert Fraction(1, 30) - Fraction(1, 10**16) < Fraction(str(alpha)) <= Fraction(1, 30)
    single = riqite("bounds", SAMPLES / "stratified.csv", "--draws", 99, "--alpha", alpha, "--json", "-")
    assert without_plan(tmp_path / "first.json") == single.out
    title, _, *rows = outcome.out.splitlines()[-5:]
    assert "all hold at once with 90% confidence." in title
    assert [row.split()[0] for row in rows] == ["first", "b", "c"]
    assert "benefit" in rows[0]
    assert "Failed" in rows[2]
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert (page.count("<h1"), page.count("<article>"), page.count("Failed: nothing")) == (1, 3, 1)
    assert page.count(hashlib.sha256((tmp_path / "plan.toml").read_bytes()).hexdigest()) == 3


def test_weights_share_the_family_alpha_and_never_add_up_to_more(riqite, plan, tmp_path):
    others = 'weight = 4\n[analyses.b]\ncommand = "test"\ndraws = 99\n[analyses.c]\ncommand = "test"\ndraws = 99\n'
    outcome = riqite("run", plan(FAMILY + others + "weight = 0.5"))
    alphas = [json.loads((tmp_path / f"{name}.json").read_text())["settings"]["alpha"] for name in ("first", "b", "c")]
    assert alphas == pytest.approx([0.4 / 5.5, 0.1 / 5.5, 0.05 / 5.5])
    assert sum(Fraction(str(alpha)) for alpha in alphas) <= Fraction(1, 10)
    assert "by weight: 0.07273 to first, 0.01819 to b and 0.009091 to c." in outcome.out


def test_claims_that_each_spend_the_whole_alpha_are_not_said_to_hold_at_once(riqite, plan):
    outcome = riqite("run", plan(FAMILY + '[analyses.b]\ncommand = "compare-stats"\ndraws = 99\n'))
    assert 'if only one claim, chosen beforehand, is taken from "b"' in outcome.out


def test_a_plan_with_no_family_alpha_ends_as_it_did(riqite, plan):
    assert riqite("run", plan(HEAD + FIRST)).out.endswith("\n\nfirst: done\n")


@pytest.mark.slow
def test_a_check_reads_the_data_of_every_command_and_computes_and_writes_nothing(riqite, plan, tmp_path, monkeypatch):
    for command in ANALYSES:
        monkeypatch.setattr(request_type(command), "report", pytest.fail)
    path = plan((STORED / "0.1.0" / "plan.toml").read_text())
    before = sorted(tmp_path.iterdir())
    outcome = riqite("run", path, "--check", "--html", tmp_path / "plan.html")
    assert (outcome.code, sorted(tmp_path.iterdir())) == (0, before)
    assert outcome.out.count(": ready\n") == path.read_text().count("[analyses.")
    assert "Read 200 rows of" in outcome.out
    assert hashlib.sha256(path.read_bytes()).hexdigest() in outcome.out


@pytest.mark.parametrize(
    ("analysis", "expected"),
    [
        ('command = "benefit"\nby = "centre"', 'no column "centre"'),
        ('command = "test"\nrank = 999', "--rank 999"),
        ('command = "compare-stats"\nmethod = "berger-boos"', "not valid with strata"),
        ('command = "stepped-wedge"\nfile = "rollout.csv"\nlag = 40', "--lag 40"),
        ('command = "simulate-power"\npilot = "absent.csv"', "absent.csv"),
        ('command = "monitor"\norder = "before"\nprobability = 0.5\nprevious = "absent.json"', "absent.json"),
    ],
)
def test_a_check_fails_where_the_run_would_refuse_the_data(riqite, plan, analysis, expected):
    outcome = riqite("run", plan(f"{HEAD}[analyses.x]\n{analysis}\n{FIRST}"), "--check")
    assert (outcome.code, expected in outcome.err) == (2, True)
    assert "x: failed\nfirst: ready" in outcome.out


@pytest.mark.slow
def test_a_check_says_the_same_however_the_arms_compare(riqite, plan, tmp_path):
    """All that treatment may change is dealt out to the arms in three ways. A real run warns differently of each."""
    path = plan("""version = 1
        [defaults]
        file = "tonight.csv"
        command = "benefit"
        strict = true
        [analyses.all]
        [analyses.complete]
        missing = "drop"
        by = "response"
        [analyses.responders]
        where = "response=1"
    """)
    outcomes = [None] * 20 + [*range(179), -999]
    after = pd.DataFrame({"outcome": outcomes, "response": [0] * 90 + [1] * 110, "ward": sorted([*"abcdefghij"] * 20)})
    checks, runs = [], []
    for arms in ([0, 1] * 100, [0] * 100 + [1] * 100, [1] * 100 + [0] * 100):
        after.assign(treatment=arms).to_csv(tmp_path / "tonight.csv", index=False)
        with open(tmp_path / "tonight.csv", "a") as file:
            file.write(f"Note: {sum(arms[90:])} treated responded,,,\n")
        checks.append(riqite("run", path, "--check"))
        runs.append(riqite("run", path).err)
    assert checks[0] == checks[1] == checks[2]
    assert len(set(runs)) == 3
    assert (checks[0].code, "possible-missing-code" in checks[0].err) == (3, True)
    with pytest.warns(riqite_cli.ReportWarning, match="analyses"):
        assert "possible-missing-code" in riqite_cli.run(path, check=True)["all"].unmet_gates[0]


@pytest.mark.parametrize("default", ['count = "n"', 'period = "visit"', "probability = 0.5", 'worst = "died=1"'])
def test_a_default_that_says_what_the_data_mean_is_not_passed_over_in_silence(riqite, refusal, plan, default):
    key = default.split()[0]
    command, file = ("stepped-wedge", "rollout.csv") if key == "worst" else ("sensitivity", "matched.csv")
    text = f'{HEAD}{default}\n[analyses.a]\ncommand = "benefit"\n{key} = false\n'
    text += f'[analyses.b]\ncommand = "{command}"\nfile = "{file}"\n'
    assert f'[analyses.b] [defaults] "{key}" says what the data mean' in refusal("run", plan(text), "--check")
    assert riqite("run", plan(f"{text}{key} = false"), "--check").code == 0


def test_defaults_that_released_plans_could_share_are_still_passed_over(riqite, plan):
    text = f"""{HEAD}period = "period"
        probability = 0.5
        [analyses.wedge]
        command = "stepped-wedge"
        file = "rollout.csv"
        [analyses.looks]
        command = "monitor"
        order = "before"
        [analyses.count]
        command = "benefit"
        {FIRST}"""
    assert riqite("run", plan(text), "--check").code == 0


@pytest.mark.parametrize(
    ("defaults", "own", "taken", "passed_over"),
    [
        ("probability = 0.6\namong-compared = true", "each-arm = true", {"probability": None}, 0),
        ('probability = "chance"', "", {"probability": "chance"}, 0),
        ('probability = "1/2"\nlost = ["status=left", "status=moved"]', "", {"lost": ["status=left"]}, 1),
        ('probability = 0.5\nlost = { status = "left" }', 'file = "complete.csv"', {"lost": []}, 1),
    ],
)
def test_defaults_written_for_a_monitor_still_run_beside_it(riqite, plan, tmp_path, defaults, own, taken, passed_over):
    frame = pd.read_csv(SAMPLES / "complete.csv")[::4].assign(chance=0.5, status="done")
    frame.assign(status=frame.status.mask(frame.index == 4, "left")).to_csv(tmp_path / "own.csv", index=False)
    text = f"""{HEAD.replace("stratified", "own")}{defaults}
        [analyses.looks]
        command = "monitor"
        order = "before"
        [analyses.count]
        command = "benefit"
        strict = true
        {own}"""
    assert riqite("run", plan(text)).code == 0
    document = json.loads((tmp_path / "count.json").read_text())
    assert document["settings"].items() >= taken.items()
    assert [each["code"] for each in document["warnings"]].count("default-passed-over") == passed_over
