"""Today's reports against those that releases wrote. Never edit the files under tests/stored to pass these tests.

A report may gain keys, and its sentences may be reworded. Every other value must stay, unless it is named below.
"""

import json
import math
import re
import shutil
import tomllib

import pytest
from conftest import SCHEMA
from trials import ROOT, SAMPLES

from riqite_cli.commands import ANALYSES

STORED = ROOT / "tests" / "stored"
REPORTS = [f"{path.parent.name}/{path.stem}" for path in sorted(STORED.glob("*/*.json"))]
FREE_TO_CHANGE = r"versions\..*|warnings\.\d+\.message|results\.\d+\.note"

# By report: the reason for a change, and a pattern for the values that it touches.
EXCEPTIONS = {
    "0.1.0/benefit-strata": (
        "In strata the direct route has replaced the ranks route, and leaves the bets more of alpha.",
        r"results\.0\.(count|share|routes\.0\.name|routes\.[01]\.(alpha|count))",
    ),
    "0.1.0/benefit-clusters": (
        "Bets on clusters are clipped, which shows more.",
        r"results\.0\.(count|share|routes\.0\.count)",
    ),
}


def differences(old, new, path=()):
    """The path of each value in `old` that `new` lacks or has changed."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            yield from differences(value, new.get(key, "absent"), (*path, key))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, (*path, str(index)))
    elif isinstance(old, float) and isinstance(new, float):
        if not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12):
            yield ".".join(path)
    elif old != new:
        yield ".".join(path)


def stored(name):
    return json.loads((STORED / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture
def rerun(riqite, tmp_path):
    """Run one analysis of a stored plan, with any further options, and return its report."""

    def run(name, **options):
        release, analysis = name.split("/")
        head, *sections = (STORED / release / "plan.toml").read_text(encoding="utf-8").split("[analyses.")
        (own,) = (section for section in sections if section.startswith(f"{analysis}]"))
        more = "".join(f"{key} = {json.dumps(value)}\n" for key, value in options.items())
        shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
        (tmp_path / "plan.toml").write_text(f"{head}[analyses.{own}{more}", encoding="utf-8")
        assert riqite("run", tmp_path / "plan.toml").code == 0
        return json.loads((tmp_path / f"{analysis}.json").read_text(encoding="utf-8"))

    return run


def test_every_analysis_has_a_stored_report():
    assert {stored(name)["command"] for name in REPORTS if name.startswith("0.1.0/")} == set(ANALYSES)
    for plan in STORED.glob("*/plan.toml"):
        analyses = tomllib.loads(plan.read_text(encoding="utf-8"))["analyses"]
        assert set(analyses) == {path.stem for path in plan.parent.glob("*.json")}


@pytest.mark.parametrize("name", REPORTS)
def test_a_stored_plan_gives_its_stored_results(rerun, name):
    old = stored(name)
    # The first release broke ties at random by default, which gave wrong results. The option still repeats it.
    new = rerun(name, ties="random") if old["settings"].get("ties") == "random" else rerun(name)
    SCHEMA.validate(old)
    SCHEMA.validate(new)
    changed = [path for path in differences(old, new) if not re.fullmatch(FREE_TO_CHANGE, path)]
    reason, pattern = EXCEPTIONS.get(name, ("", ""))
    assert [path for path in changed if not re.fullmatch(pattern, path)] == []
    assert changed or not reason, "this exception is no longer needed"


@pytest.mark.parametrize("name", [name for name in REPORTS if "monitor" in name])
def test_previous_takes_a_stored_report(rerun, name):
    assert rerun(name, previous=str(STORED / f"{name}.json"))["previous"]["extends"] is True
