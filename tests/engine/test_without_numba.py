"""Under NUMBA_DISABLE_JIT every hot loop runs as plain Python, and gives what the compiled one gives."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from trials import ROOT, write_rows

from riqite_cli.engine.ranks.solvers import routes

# Between them these must reach every hot loop: add one with each new loop.
COMMANDS = [
    "bounds 42.csv --no-stratum --draws 39 --stats wilcoxon,step:0.5",
    "bounds 42.csv --draws 39",
    "bounds 60.csv --draws 39",
    "bounds 42.csv --draws 39 --stats paper --combine max-z",
    "bounds 42.csv --draws 39 --stats paper --combine max-z -s sex",
    "bounds 42.csv --draws 39 --stats paper --combine max-z -s pair",
    "test 42.csv --draws 39 --stats mean-diff",
    "benefit 42.csv --draws 39 --no-stratum",
    "benefit 42.csv -s sex",
    "benefit 60.csv --draws 39 -y recovered -s pair",
    "benefit 12.csv --draws 39 --covariate age --no-stratum",
    "monitor 12.csv --order pair --probability 0.5 --no-stratum",
]
MOST_UNITS_SOLVED_EXACTLY = 50

# Small trials take the search that large ones would, so its loops run too.
SCRIPT = f"""
import json, sys
from riqite_cli.engine import jit

ran, plain = set(), jit.hot_loop

def noted(function):
    loop = plain(function)
    return lambda *arguments, **keywords: ran.add(function.__name__) or loop(*arguments, **keywords)

jit.hot_loop = noted
from riqite_cli.cli.main import invoke
from riqite_cli.engine.ranks.solvers import cp_sat, routes

cp_sat.LARGEST_TABLEAU = 100
routes.SMALLEST_ARM, routes.MOST_UNITS_SOLVED_EXACTLY = 0, {MOST_UNITS_SOLVED_EXACTLY}
for number, command in enumerate(sys.argv[1:]):
    assert invoke(["--verbose", *command.split(), "--json", f"{{number}}.json"]) == 0, command
with open("ran.json", "w") as file:
    json.dump(list(ran), file)
"""


def write_trial(path, n):
    rng, unit = np.random.default_rng(n), np.arange(n)
    treated, age = unit % 2, rng.integers(20, 80, n)
    outcome = rng.normal(3 * treated + age / 20, 1 + treated).round(1)
    columns = unit // (n // 3), treated, outcome, (outcome > 4) * 1, age, unit // 2 % 2, unit // 2
    write_rows(path, zip(*columns, strict=True), "stratum,treatment,outcome,recovered,age,sex,pair")


def roughly(text):
    return json.loads(text, parse_float=lambda number: pytest.approx(float(number), rel=1e-6))


@pytest.mark.slow
def test_every_hot_loop_runs_as_python_with_the_same_results(report, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(routes, "MOST_UNITS_SOLVED_EXACTLY", MOST_UNITS_SOLVED_EXACTLY)
    for n in (12, 42, 60):
        write_trial(tmp_path / f"{n}.csv", n)
    commands = [f"{command} --alpha 0.2" for command in COMMANDS]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(ROOT)}
    python = [sys.executable, "-W", "error::RuntimeWarning", "-c", SCRIPT]
    finished = subprocess.run([*python, *commands], env=environment, capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr
    for number, command in enumerate(commands):
        assert report(*command.split()) == roughly((tmp_path / f"{number}.json").read_text()), command

    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "riqite_cli").rglob("*.py"))
    every_loop = {name for source in sources for name in re.findall(r"@hot_loop\ndef (\w+)", source)}
    assert set(json.loads((tmp_path / "ran.json").read_text())) == every_loop
