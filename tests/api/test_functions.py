import inspect
import json
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import make_stub
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from matplotlib.figure import Figure
from trials import ROOT, SAMPLES

import riqite_cli
from riqite_cli import test  # noqa: F401 (were it collected, its arguments would be unknown fixtures)
from riqite_cli.api.spelling import with_keywords
from riqite_cli.commands import ANALYSES

pytestmark = pytest.mark.filterwarnings("ignore::riqite_cli.ReportWarning")

# For each analysis: its file, its arguments in Python, and the same as flags.
CALLS = {
    "benefit": (
        "pain.csv",
        {"treatment": "arm", "control": "placebo", "outcome": ["pain", "recovered"], "stratum": "site"}
        | {"better": {"pain": "lower"}, "where": {"site": ["North", "West"]}, "covariate": "age", "draws": 999},
        "-t arm --control placebo -y pain -y recovered -s site --better pain=lower --where site=North "
        "--where site=West --covariate age --draws 999",
    ),
    "monitor": (
        "enrolment.csv",
        {"order": "enrolled", "probability": 0.5, "lost": {"status": "lost"}},
        "--order enrolled --probability 0.5 --lost status=lost",
    ),
    "bounds": ("complete.csv", {"quantiles": [0.5, 0.9], "control": 0}, "--quantiles 0.5,0.9 --control 0"),
    "test": ("stratified.csv", {"quantile": 0.7, "draws": 499}, "--quantile 0.7 --draws 499"),
    "sensitivity": ("matched.csv", {"gamma": [1, 1.5]}, "--gamma 1,1.5"),
    "compare-stats": (
        "complete.csv",
        {"stats": ["wilcoxon", ["step:0.5", "stephenson:6"]], "draws": 1999},
        "--stats wilcoxon --stats step:0.5,stephenson:6 --draws 1999",
    ),
    "simulate-power": (None, {"n": [20, 30], "replications": 3, "jobs": 1}, "--n 20 --n 30 --replications 3 --jobs 1"),
    "clusters": ("clusters.csv", {"quantiles": [0.25, 0.5]}, "--quantiles 0.25,0.5"),
    "stepped-wedge": ("rollout.csv", {"lag": [0, 1], "draws": 1999}, "--lag 0 --lag 1 --draws 1999"),
}


@pytest.fixture
def frame():
    return pd.read_csv(SAMPLES / "complete.csv")


@pytest.mark.slow
@pytest.mark.parametrize("command", ANALYSES)
def test_a_function_a_command_and_a_plan_give_one_report(report, tmp_path, capsys, command):
    file, arguments, flags = CALLS[command]
    paths = [SAMPLES / file] if file else []
    keys = arguments | {"command": command} | ({"file": str(paths[0])} if file else {})
    lines = "".join(f"{key} = {json.dumps(value, separators=(',', '='))}\n" for key, value in keys.items())
    (tmp_path / "plan.toml").write_text(f"version = 1\n[analyses.only]\n{lines}")
    typed = report(command, *paths, *flags.split())

    result = getattr(riqite_cli, command.replace("-", "_"))(*map(pd.read_csv, paths), **arguments)
    assert result.to_dict() | {"input": None} == typed | {"input": None}
    assert riqite_cli.run(tmp_path / "plan.toml")["only"].to_dict() | {"plan": None} == typed | {"plan": None}
    assert isinstance(result.plot(), Figure)
    assert len(result.to_pandas()) >= 1
    assert capsys.readouterr() == ("", "")


def test_any_kind_of_table_is_read_and_left_as_it_was(frame):
    frame = frame.assign(treatment=frame.treatment.astype("boolean"), outcome=frame.outcome.astype("Float64"))
    frame.loc[3, "outcome"] = pd.NA
    frame["site"] = pd.Categorical(["a", "b"] * 100)
    before = frame.copy(deep=True)
    tables = (frame, pa.Table.from_pandas(frame), pl.from_pandas(frame))
    reports = [riqite_cli.bounds(table, treated=True, stratum="site", draws=1999).to_dict() for table in tables]
    assert reports[0]["bounds"] == reports[1]["bounds"] == reports[2]["bounds"]
    assert (reports[0]["design"]["n_missing"], reports[0]["design"]["n_strata"]) == (1, 2)
    pd.testing.assert_frame_equal(frame, before)


def test_numpy_values_are_natural_values(frame):
    plain = riqite_cli.bounds(frame, quantiles=[0.7, 0.9], control=0, threshold=[0, 1], draws=200)
    other = riqite_cli.bounds(
        frame, quantiles=np.array([0.7, 0.9], "float32"), control=np.int64(0), threshold=range(2), draws=2e2
    )
    assert other.to_dict() == plain.to_dict()


@pytest.mark.slow
def test_a_result_prints_and_saves_what_the_command_does(riqite, tmp_path):
    names = {"json": "r.json", "table": "t.csv", "plot": "p.svg"}
    flags = [f"--{kind}={tmp_path / name}" for kind, name in names.items()]
    printed = riqite("bounds", SAMPLES / "complete.csv", "--draws", 1999, *flags).out
    result = riqite_cli.bounds(SAMPLES / "complete.csv", draws=1999, html=tmp_path / "asked.html")
    assert f"{result}\n" == with_keywords(printed)
    for name in names.values():
        result.save(tmp_path / f"saved-{name}")
        assert (tmp_path / f"saved-{name}").read_bytes() == (tmp_path / name).read_bytes()
    pd.testing.assert_frame_equal(result.to_pandas(), pd.read_csv(tmp_path / "t.csv"))
    result.save(tmp_path / "page.html")
    assert result._repr_html_() in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert (tmp_path / "asked.html").read_bytes() == (tmp_path / "page.html").read_bytes()
    assert "riqite.bounds(&#x27;complete.csv&#x27;,</span> <span>draws=1999)" in result._repr_html_()
    for path, cause in ((tmp_path / "r.odt", "names no format"), (SAMPLES / "complete.csv", "overwrite the input")):
        with pytest.raises(riqite_cli.InputError, match=cause):
            result.save(path)


def test_an_unmet_gate_is_a_field(frame):
    assert riqite_cli.bounds(frame, draws=1999, require_share=0.1).unmet_gates == []
    result = riqite_cli.bounds(frame, draws=1999, require_share=0.9)
    (gate,) = result.unmet_gates
    assert "require_share=0.9" in gate
    assert gate in str(result)


def test_warnings_point_at_the_caller_and_keep_their_code(frame):
    frame.loc[0, "outcome"] = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = riqite_cli.bounds(frame, draws=1999)
    assert [(each.filename, each.message.code) for each in caught] == [(__file__, "missing-worst-case")]
    assert [each.code for each in pickle.loads(pickle.dumps(result.warnings))] == ["missing-worst-case"]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"outcome": "score"}, "outcome="),
        ({"alpha": 2}, "alpha=2.0 is not between"),
        ({"ties": "fair"}, "one of random, conservative"),
        ({"stratum": "before", "no_stratum": True}, "stratum= and no_stratum=True conflict"),
        ({"outcome": "spoilt"}, 'na_value="--alpha"'),
        ({"json": "-"}, "to_dict()"),
        ({"alpha": [0.05, 0.1]}, "one value"),
    ],
)
def test_errors_name_arguments_as_the_caller_spells_them(frame, arguments, expected):
    frame["spoilt"] = ["--alpha", *frame.outcome[1:]]
    with pytest.raises(riqite_cli.InputError) as error:
        riqite_cli.bounds(frame, **arguments)
    assert expected in str(error.value)
    assert "--" not in str(error.value).replace('"--alpha"', "")


@pytest.mark.parametrize("data", [None, 3, [1, 2], {"treatment": [0, 1]}.items()])
def test_what_is_no_table_is_refused(data):
    with pytest.raises(riqite_cli.InputError, match="pandas"):
        riqite_cli.bounds(data)


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("Pass --missing drop or --missing error.", 'Pass missing="drop" or missing="error".'),
        ("Name their column with -s.", "Name their column with stratum=."),
        ('Drop --pointwise, or use --stats "wide".', 'Drop pointwise=True, or use stats="wide".'),
        ("--threshold -1.5 and --threshold-column both", "threshold=-1.5 and threshold_column= both"),
        ("use `riqite bounds --units all`", "use `riqite bounds --units all`"),
        ('"x -t y" and a--alpha stay, as does --other', '"x -t y" and a--alpha stay, as does --other'),
    ],
)
def test_flags_are_respelled(flags, keywords):
    assert with_keywords(flags) == keywords


def test_signatures_are_real():
    for command in ANALYSES:
        function = getattr(riqite_cli, command.replace("-", "_"))
        parameters = inspect.signature(function).parameters.values()
        assert {each.name for each in parameters if each.kind is not each.KEYWORD_ONLY} <= {"data"}
        assert "\nalpha\n    Error rate" in function.__doc__
    with pytest.raises(TypeError, match="alpah"):
        riqite_cli.bounds("trial.csv", alpah=0.1)


def test_the_stub_is_current():
    assert make_stub.STUB.read_text(encoding="utf-8") == make_stub.stub(), "run `make docs`"


@pytest.mark.slow
def test_threads_get_the_results_of_one(frame):
    def analysed(seed):
        result = riqite_cli.bounds(frame, draws=1999, seed=seed % 2)
        return result.to_dict(), result.plot()._repr_png_()

    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(analysed, range(4)))
    assert results[0] == results[2] == analysed(0) != results[1] == results[3]


@pytest.mark.slow
def test_a_plan_fails_only_after_its_other_analyses_are_written(tmp_path):
    head = (
        f'version = 1\n[defaults]\nfile = {json.dumps(str(SAMPLES / "complete.csv"))}\ncommand = "test"\ndraws = 99\n'
    )
    (tmp_path / "plan.toml").write_text(head + '[analyses.a]\noutcome = "y"\n[analyses.b]\njson = "b.json"\n')
    with pytest.raises(riqite_cli.InputError, match=r'\[analyses.a\] .* no column "y"'):
        riqite_cli.run(tmp_path / "plan.toml")
    assert (tmp_path / "b.json").exists()

    (tmp_path / "plan.toml").write_text(head + "[analyses.a]\n[analyses.b]\nrank = 1\nrequire-reject = true\n")
    results = riqite_cli.run(tmp_path / "plan.toml", html=tmp_path / "plan.html")
    assert list(results) == list(results.to_dict()) == list(results.to_pandas().analysis) == ["a", "b"]
    assert [gate[:3] for gate in results.unmet_gates] == ["b: "]
    assert "not guaranteed to hold all at once" in str(results)
    assert results._repr_html_() in (tmp_path / "plan.html").read_text(encoding="utf-8")


UNTOUCHED = """
import gc, logging, os, signal, sys, threading, warnings
import matplotlib, numpy as np, pandas as pd

def state():
    return {
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "signals": [signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM)],
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "style": dict.copy(matplotlib.rcParams),
        "pyplot": "matplotlib.pyplot" in sys.modules,
        "logging": (logging.root.level, list(logging.root.handlers), logging.getLogger("matplotlib").level),
        "hooks": (sys.excepthook, sys.unraisablehook, threading.excepthook, sys.stdout, sys.stderr),
        "generator": np.random.get_state()[1].tobytes(),
    }

matplotlib.rcParams["font.size"] = 31
before = state()
import riqite_cli as riqite
frame = pd.read_csv("sample_data/stratified.csv")
result = riqite.bounds(frame, draws=1999, combine="max-z")
result.plot(), result._repr_html_(), str(result), result.to_pandas()
warnings.simplefilter("ignore", riqite.ReportWarning)
riqite.simulate_power(n=20, replications=2, draws=1999, jobs=2)
after = state()
assert [key for key in before if before[key] != after[key]] == []

import numba
assert numba.njit(lambda a: np.dot(a, a))(np.ones(3)) == 3
from numba.np import arraymath
assert arraymath._HAVE_BLAS
"""


@pytest.mark.slow
def test_the_process_is_left_as_it_was():
    done = subprocess.run([sys.executable, "-c", UNTOUCHED], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
