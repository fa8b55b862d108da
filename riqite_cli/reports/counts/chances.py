"""What `benefit` says of --probability: how units were drawn, and whether the arms' sizes fit those chances."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, replace

import numpy as np

from riqite_cli.engine.arrays import Floats, Ints
from riqite_cli.engine.counts.balance import chances_follow_arms
from riqite_cli.engine.design import Design, IndependentChances
from riqite_cli.engine.split import Split, split_of, worst_group
from riqite_cli.engine.weights import weights_of
from riqite_cli.problems import Caution
from riqite_cli.reading.label_column import first_rows
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.design import study_words
from riqite_cli.reports.report import Report
from riqite_cli.reports.wording import number

# The whole trial is checked at this level, and its strata together. So a sound trial is doubted once in 1,000.
_FALSE_ALARM = 0.0005
_CLASSES_OF_CHANCE = 4


def with_split(report: Report, study: Study) -> Report:
    """Add to a report how many were treated, how many were expected, and any warning of a mismatch."""
    if study.assignment.chances is None:
        return report
    rows, draws = _draws(study)
    whole = split_of(draws)
    return replace(
        report,
        facts=[*report.facts, ("Split", _split_text(study, whole))],
        warnings=[*(_adaptive(study, draws) or _cautions(study, rows, draws, whole)), *report.warnings],
        design=report.design | {"split": asdict(whole)},
    )


def _adaptive(study: Study, draws: Design) -> list[Caution]:
    """A warning if the rows' order shows that the chances were not fixed beforehand."""
    if draws.n > len(draws.treated) or not np.ptp(draws.lot_chances) or not chances_follow_arms(draws):
        return []
    message = (
        "The chances of --probability follow the arms of the rows just above, as in minimization or a biased coin. "
        f"`riqite benefit` needs chances that were fixed before any {study_words(study).unit} was assigned, so its "
        "count may be too high. Use `riqite monitor` with this --probability, --order and --final."
    )
    return [Caution("chances-follow-arms", message)]


def _cautions(study: Study, rows: Ints, draws: Design, whole: Split) -> list[Caution]:
    """A warning if the arms' sizes do not fit the chances, in the whole trial or else in some part of it."""
    if whole.p_value < _FALSE_ALARM:
        return [_mismatch(_split_text(study, whole))]
    groupings = list(_groupings(study, rows, draws.lot_chances))
    for codes, name in groupings:
        if found := worst_group(draws, codes, _FALSE_ALARM / len(groupings)):
            return [_mismatch(_split_text(study, found[1], f" {name(found[0])}"))]
    return []


def _draws(study: Study) -> tuple[Ints, Design]:
    """All who were randomized, whether or not their outcomes were lost, with a row of the table for each draw."""
    assignment, copies = study.assignment, study.units.table.weights
    assert assignment.chances is not None
    rows = np.flatnonzero(assignment.included)
    if assignment.cluster is not None:
        rows, copies = rows[first_rows(assignment.cluster[rows])], None
    mechanism = IndependentChances(assignment.chances[rows])
    return rows, Design.of(assignment.treated[rows], mechanism=mechanism, weights=weights_of(rows, copies))


def _groupings(study: Study, rows: Ints, chance: Floats) -> Iterator[tuple[Ints, Callable[[int], str]]]:
    """The groups that are checked one by one, each with a way to name one: strata, and classes of like chances."""
    strata = study.assignment.strata
    if strata.columns:
        yield strata.codes[rows], lambda code: f"with {strata} {strata.name(code)}"
    if study.assignment.bets_on_chances:
        # Chances that are reversed, or too far apart, may still be right in all.
        classes = np.searchsorted(np.quantile(chance, np.arange(1, _CLASSES_OF_CHANCE) / _CLASSES_OF_CHANCE), chance)

        def span(code: int) -> str:
            own = chance[classes == code]
            return f"with a chance from {number(own.min())} to {number(own.max())}"

        yield classes, span


def _split_text(study: Study, split: Split, which: str = "") -> str:
    lots = study.unit_name if study.assignment.cluster is None else "clusters"
    p_value = "p < 0.000001" if split.p_value < 1e-6 else f"p = {number(split.p_value, 2)}"
    expected = f"--probability expects {split.expected:,.0f}"
    return f"{split.treated:,} of {split.lots:,} {lots}{which} were treated, and {expected} ({p_value})"


def _mismatch(finding: str) -> Caution:
    return Caution(
        "arms-contradict-chance",
        f"{finding}. Such a sample ratio mismatch means that the chance is wrong, or that rows were "
        "lost or added after assignment, and then no count holds. Check --probability. Put lost rows back, with empty "
        "outcomes.",
    )
