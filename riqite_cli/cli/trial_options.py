"""Options of the commands that ask about individual effects, declared once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

from riqite_cli.choices import Alternative, Combine, Method, Missing, Solver, Ties, Units, Weights
from riqite_cli.cli.options import (
    AlternativeOption,
    ArmLabels,
    Chance,
    File,
    Outcome,
    Reading,
    finite,
    parse_quantiles,
)
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from fractions import Fraction

    from riqite_cli.engine.ranks.analysis import Analysis
    from riqite_cli.reading.designs.trial import Study

SCORES_HELP = "wilcoxon, stephenson:N, polynomial:N, step:Q, or the presets paper and wide"
Stats = Annotated[
    str,
    Option(
        metavar="LIST",
        help=f"Scores to combine into one test, comma-separated: {SCORES_HELP}. "
        "mean-diff, alone, speaks of the largest or smallest effect only.",
    ),
]
Treatment = Annotated[str, Option("-t", "--treatment", metavar="COL", help="Column of arms.")]
UnitsOption = Annotated[Units, Option(help="Whose effects to speak of.")]
Thresholds = Annotated[
    list[float] | None,
    Option("--threshold", metavar="C", help="The effect size to exceed. Repeatable. [default: 0]"),
]
Quantiles = Annotated[
    str | None,
    Option(
        metavar="LIST|all",
        help="Quantiles of the effects, such as 0.5,0.9. "
        "[default: every rank up to 5000 units, beyond that 1000 ranks an arm]",
    ),
]
RequireShare = Annotated[
    float | None,
    Option(metavar="S", help="Exit with 3 unless at least this share (0 to 1) is shown at the first threshold."),
]


@dataclass(frozen=True, kw_only=True)
class TrialFile:
    file: File
    treatment: Treatment = "treatment"
    outcome: Outcome = "outcome"
    stratum: Annotated[
        list[str] | None,
        Option(
            "-s",
            "--stratum",
            metavar="COL",
            help="Column of the strata within which units were randomized. Repeat it to cross columns. "
            "[default: stratum, if the file has it]",
        ),
    ] = None
    no_stratum: Annotated[bool, Option("--no-stratum", help="Ignore a column named stratum.")] = False
    labels: ArmLabels
    baseline: Annotated[
        str | None,
        Option(metavar="COL", help="Column measured before treatment, to subtract from the outcome."),
    ] = None
    missing: Annotated[
        Missing,
        Option(help="Lost outcomes: give them the least favourable ranks, drop their units, or stop."),
    ] = Missing.WORST_CASE
    reading: Reading

    def __post_init__(self) -> None:
        if self.stratum and self.no_stratum:
            raise InputError("--stratum and --no-stratum conflict. Pass one of the two.")
        self.reading.options()

    def read(self, *, threshold_column: str | None = None, matched: bool = False) -> "Study":
        from riqite_cli.reading.designs.trial import TrialColumns, read_study

        columns = TrialColumns(
            treatment=self.treatment,
            outcome=self.outcome,
            strata=() if self.no_stratum else tuple(self.stratum or ()) or None,
            treated=tuple(self.labels.treated or ()),
            control=tuple(self.labels.control or ()),
            baseline=self.baseline,
            threshold=threshold_column,
            missing=self.missing,
        )
        return read_study(self.file, self.reading.options(), columns, matched=matched)


@dataclass(frozen=True, kw_only=True)
class Testing:
    """Every choice of method but the scores and the units, whose defaults differ by command."""

    chance: Chance
    alternative: AlternativeOption = Alternative.GREATER
    method: Annotated[Method, Option(help="How to reach all units from the arms.")] = Method.POOLED
    combine: Annotated[
        Combine | None,
        Option(help="How to join several scores. [default: min-p; within if there are strata]"),
    ] = None
    weights: Annotated[Weights, Option(help="How to weight strata.")] = Weights.SIZE
    solver: Annotated[
        Solver,
        Option(help="How to find the worst case over strata. lp is quicker and may claim a little less."),
    ] = Solver.AUTO
    ties: Annotated[Ties, Option(help="Break ties at random, by the seed, or always against the claim.")] = Ties.RANDOM

    def analysis(self, stats: str, units: Units) -> "Analysis":
        from riqite_cli.engine.ranks.analysis import Analysis

        choices: dict[str, Any] = {name: value for name, value in vars(self).items() if name != "chance"}
        return Analysis(stats=stats, units=units, **choices, **vars(self.chance))

    def refuse_berger_boos(self, command: str) -> None:
        if self.method is Method.BERGER_BOOS:
            raise InputError(f"{command} does not cover --method berger-boos. Use pooled or single-arm.")


def checked_quantiles(text: str | None) -> "tuple[Fraction, ...] | Literal['all'] | None":
    if text is None:
        return None
    return "all" if text.strip().lower() == "all" else parse_quantiles(text)


def checked_thresholds(thresholds: list[float] | None) -> tuple[float, ...]:
    return tuple(dict.fromkeys(finite(value, "--threshold") for value in thresholds or [0.0]))


def check_required_share(share: float | None) -> None:
    if share is not None and not 0 <= share <= 1:
        raise InputError(f"--require-share {share} is not a share. Pass a number from 0 to 1, such as 0.25.")
