"""The warnings of the rank reports."""

from collections.abc import Mapping, Sequence

from riqite_cli.choices import Alternative, Method
from riqite_cli.engine.p_value import ComputedNull, NullSize, as_fraction
from riqite_cli.engine.quantiles.bounds import Bounds
from riqite_cli.engine.quantiles.diagnostics import Diagnostics, TooSmall
from riqite_cli.engine.ranks.analysis import Analysis
from riqite_cli.problems import Caution
from riqite_cli.reports import wording
from riqite_cli.reports.ranks.claims import Subject, floor_cell
from riqite_cli.reports.wording import counted

_MOST_NAMED = 3


def method_warnings(diagnostics: Diagnostics, units: str, prefix: str = "") -> list[Caution]:
    """Warn if the design could never have rejected, or a solver gave up. `prefix` tells one result from others."""
    warnings = []
    if diagnostics.too_small:
        warnings.append(Caution("design-too-small", prefix + too_small_text(diagnostics, units)))
    if diagnostics.shortfalls:
        message = (
            f"{counted(diagnostics.shortfalls, 'solve')} did not finish, and fell back on the bound that the "
            "relaxation had proved. The result is valid, and may claim a little less than it could."
        )
        warnings.append(Caution("solver-fell-back", prefix + message))
    return warnings


def too_small_text(diagnostics: Diagnostics, units: str) -> str:
    """That no outcomes at all could have shown anything, and which options would change that."""
    analysis, null = diagnostics.analysis, diagnostics.null
    assert diagnostics.too_small
    remedies = _remedies(diagnostics.too_small, analysis)
    cause = "This design is too small"
    draws_needed = 2 * max(1, len(diagnostics.scores)) / analysis.side_alpha
    if isinstance(null, NullSize) and not null.exact and null.total < draws_needed:
        cause = "There are too few draws"
        remedies.insert(0, "more --draws")
    advice = f"No alpha would do with these scores: try --stats wilcoxon, or enrol more {units}."
    if remedies:
        advice = f"It could with {' or with '.join(remedies)}."
    elif analysis.method is Method.DIRECT:
        advice = f"No alpha would do: ask about fewer quantiles or thresholds, or enrol more {units}."
    return f"{cause} to show anything at --alpha {wording.level(analysis.alpha)}, whatever the outcomes. {advice}"


def _remedies(too_small: TooSmall, analysis: Analysis) -> list[str]:
    remedies = []
    if too_small.alpha_needed < 1:
        remedies.append(f"--alpha {wording.p_value(float(too_small.alpha_needed))}")
    if too_small.choice:
        remedies.append(f"--{'method' if isinstance(too_small.choice, Method) else 'units'} {too_small.choice}")
    if analysis.alternative is Alternative.TWO_SIDED and too_small.alpha_needed <= 4 * analysis.side_alpha:
        remedies.append("a one-sided --alternative")
    return remedies


def approximation_warnings(subject: Subject) -> list[Caution]:
    """Warn if a matched study's null under hidden bias is not exact."""
    diagnostics = subject.diagnostics
    if diagnostics.null is ComputedNull.EXACT:
        return []
    message = "For sets larger than pairs the null is a normal approximation, so the guarantee is a large-sample one."
    if diagnostics.null is ComputedNull.UPPER_BOUND:
        sets = counted(diagnostics.informative_sets or 0, "set")
        message = (
            f"These scores leave {sets} informative, of {subject.study.design.n_strata:,}, and too few carry weight "
            "for the large-sample normal approximation. A bound that holds for any number of sets was used instead, "
            "which may claim a little less."
        )
    return [Caution("large-sample", message)]


def limits_warnings(
    subject: Subject, by_place: Mapping[str, Bounds], required: float | None = None, more_changes: Sequence[str] = ()
) -> list[Caution]:
    """Warn of results, each named by a place such as "at Γ = 2, ". The share `required` is asked of the last."""
    warnings, results = [], list(by_place.values())
    if any(bounds.coarse for bounds in results):
        message = (
            f"With this many {subject.words.units}, limits are found on a grid of each arm's ranks, and may be "
            "slightly weaker than those that --quantiles gives. The counts are not affected."
        )
        warnings.append(Caution("coarse-ranks", message))
    changes = [
        f"{place}{floor_cell(share.floor)} {subject.predicate(share.claim)}, but {floor_cell(share.conservative)} "
        "with ties at the worst case"
        for place, bounds in by_place.items()
        for share in bounds.shares
        if share.floor != share.conservative
    ]
    gated = results[-1].shares[0]
    by_ties = required is not None and gated.conservative.share < as_fraction(required) <= gated.floor.share
    gate = "--require-share" if by_ties else None
    return [*warnings, *_population_warnings(subject), *tie_warning([*changes, *more_changes], gate)]


def tie_warning(changes: Sequence[str], gate: str | None = None) -> list[Caution]:
    """Warn of what a random tie-break changed. A `gate` that it alone has met stays met, unless --strict is set."""
    if not changes:
        return []
    more = f"; and {len(changes) - _MOST_NAMED:,} more" if len(changes) > _MOST_NAMED else ""
    met = f"{gate} is met only through the tie-break. " if gate else ""
    message = (
        f"--ties random changed the claim: {'; '.join(changes[:_MOST_NAMED])}{more}. For any one seed the tie-break "
        f"follows the arms, so it can claim a benefit where there is none. {met}Report the conservative result, which "
        "is the default."
    )
    return [Caution("random-ties", message)]


def _population_warnings(subject: Subject) -> list[Caution]:
    study, question = subject.study, subject.question
    if question.population is None:
        return []
    warnings = []
    if narrowed := subject.restriction:
        message = f"--where left rows out, so the claim is about that part of the population{narrowed} alone."
        if question.population != "infinite":
            message += f" --population {question.population} must be the size of that part, not of the whole."
        warnings.append(Caution("population-restricted", message))
    if study.assignment.chosen_by_arm and study.design.n_strata > 1:
        message = (
            f"Other arms were left out, in the same share from every stratum of {study.assignment.strata}. The rest "
            "stand for the population in proportion, and are analysed as if they were a simple random sample of it."
        )
        warnings.append(Caution("population-arms-left-out", message))
    return warnings
