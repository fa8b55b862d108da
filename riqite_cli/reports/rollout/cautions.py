"""What a stepped-wedge trial's data leave in doubt."""

from collections.abc import Iterator
from fractions import Fraction

from riqite_cli.choices import Combiner, Missing
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.engine.rollout.analysis import RolloutResult
from riqite_cli.problems import Caution
from riqite_cli.reading.cells import first_few, quoted
from riqite_cli.reading.designs.rollout import RolloutData
from riqite_cli.reports import wording
from riqite_cli.reports.losses import loss_caution
from riqite_cli.reports.rollout.sentences import has_losses, name_lags
from riqite_cli.reports.wording import Words, counted, listed

# One properly randomized trial in a hundred is warned.
_IMBALANCE = Fraction(1, 100)


def imbalance_caution(data: RolloutData, result: RolloutResult, words: Words) -> Caution | None:
    """A warning if early and late starters differed before any was treated."""
    if result.balance is None or result.balance[1] > _IMBALANCE:
        return None
    period, p_value = result.balance
    remedy = (
        "--baseline-period removes differences that last, but not differences in trend."
        if data.baseline is None
        else "With the baseline subtracted, the results then rest on all starts sharing one trend."
    )
    message = (
        f"In {quoted(data.timetable.calendar.name(period))}, before any {words.unit} was treated, early and late "
        f"starters differed (p = {wording.p_value(float(p_value))}). If starts were not purely random, the tests "
        f"do not hold. {remedy}"
    )
    return Caution("baseline-imbalance", message)


def rollout_cautions(data: RolloutData, result: RolloutResult, words: Words) -> Iterator[Caution]:
    """The warnings of what is missing, and of lags that can't be tested as was asked."""
    yield from _of_what_is_missing(data, result, words)
    question = result.question
    if weak := [lag for lag in result.lags if lag.smallest_p_value > as_fraction(question.alpha)]:
        smallest, level = wording.p_and_level(min(lag.smallest_p_value for lag in weak), question.alpha)
        sampled = any(not test.size.exact for lag in weak for test in lag.tests)
        yield Caution(
            "too-few-draws" if sampled else "too-few-units",
            f"At {name_lags(weak)} no p-value can fall below {smallest}, so nothing can be rejected at "
            f"α = {level} and the interval is unbounded. "
            + ("Pass more --draws." if sampled else f"Too few {words.units} are compared."),
        )
    if empty := [lag for lag in result.lags if lag.empty]:
        yield Caution(
            "empty-interval",
            f"At {name_lags(empty)} every constant effect is rejected, so the effect probably differs "
            "between starts. No limits are given: look at the test of each start, which --html and --json list.",
        )
    if fallen := [lag for lag in result.lags if lag.combiner is not question.combiner]:
        yield Caution(
            "weights-not-estimable",
            f"At {name_lags(fallen)} some test has too few, too similar or inexact outcomes to estimate its "
            "variance, so the weights are those of z-size.",
        )
    if any(lag.combiner is Combiner.Z and len(lag.tests) > 1 for lag in result.lags):
        yield Caution(
            "estimated-weights",
            "--combine z estimates its weights from the outcomes, so its level holds only in large samples. That of "
            "z-size holds in any.",
        )


def _of_what_is_missing(data: RolloutData, result: RolloutResult, words: Words) -> Iterator[Caution]:
    calendar = data.timetable.calendar
    if calendar.absent:
        before = [calendar.name(index - 1) for index in calendar.absent if index - 1 in calendar.labels]
        yield Caution(
            "periods-absent",
            f"The data have no row for {counted(len(calendar.absent), 'period')}, after {listed(before)}. "
            "Lags count absent periods too. If the periods in the data are in fact one step apart, list them "
            "with --period-order.",
        )
    if incomplete := [test for lag in result.lags for test in lag.tests if test.comparison.n_missing]:
        when = "its period" if data.baseline is None else "its period or the baseline"
        most = words.count(max(test.comparison.n_missing for test in incomplete))
        extent = f"{counted(len(incomplete), 'test')}, at most {most} each"
        yield loss_caution(data.study, f"from a test, any {words.unit} with no outcome in {when} ({extent})")
    if data.study.missing is Missing.WORST_CASE and has_losses(data):
        yield loss_caution(data.study, "the lost outcomes")
    lost = [
        f"start {quoted(data.timetable.start_names[comparison.start])} at lag {lag.lag}"
        for lag in result.lags
        for comparison in lag.untestable
    ]
    if lost:
        yield Caution("tests-left-out", f"These tests are left out, as an arm has no outcome: {first_few(lost, 5)}.")
