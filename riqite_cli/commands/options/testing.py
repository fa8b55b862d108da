"""Options of the commands that run rank tests."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, Literal

from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units, Weights
from riqite_cli.commands.options.method_checks import check_analysis
from riqite_cli.commands.options.shared import AlternativeOption, Chance, parse_quantiles
from riqite_cli.declaration import Group, Option
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from riqite_cli.engine.ranks.analysis import Analysis

MATCHED_STATS, MATCHED_UNITS = "wilcoxon", Units.TREATED
"""The defaults for a matched study."""
SCORES_HELP = "wilcoxon, stephenson:N, polynomial:N, step:Q, or the presets paper and wide"
STATS_HELP = (
    f"Scores to combine into one test, comma-separated: {SCORES_HELP}. "
    "mean-diff, alone, speaks of the largest or smallest effect only."
)
UNITS_HELP = "Whose effects to speak of."
Stats = Annotated[str, Option(Group.METHOD, STATS_HELP, "LIST", commas=True)]
UnitsOption = Annotated[Units, Option(Group.QUESTION, UNITS_HELP)]
Quantiles = Annotated[
    str | None,
    Option(
        Group.QUESTION,
        "Quantiles of the effects, such as 0.5,0.9.",
        "LIST|all",
        unset="every rank up to 5000 units, beyond that 1000 ranks an arm",
        commas=True,
    ),
]


@dataclass(frozen=True, kw_only=True)
class Testing:
    """Every choice of method but the scores and the units, whose defaults differ by command."""

    chance: Chance
    alternative: AlternativeOption = Alternative.GREATER
    method: Annotated[
        Method,
        Option(
            Group.METHOD,
            "How to reach all units from the arms. berger-boos and direct are for a few quantiles, and no strata.",
        ),
    ] = Method.POOLED
    combine: Annotated[
        Combine | None, Option(Group.METHOD, "How to join several scores.", unset="min-p; within if there are strata")
    ] = None
    weights: Annotated[Weights, Option(Group.METHOD, "How to weight strata.")] = Weights.SIZE
    solver: Annotated[
        Solver,
        Option(Group.METHOD, "How to find the worst case over strata. lp is quicker and may claim a little less."),
    ] = Solver.AUTO
    ties: Annotated[
        Ties, Option(Group.METHOD, "Order equal outcomes at the worst case, or by the seed, which can claim too much.")
    ] = Ties.CONSERVATIVE

    def analysis(self, stats: str, units: Units) -> "Analysis":
        """These choices with the scores and the units, or a refusal if no theorem covers them together."""
        from riqite_cli.engine.ranks.analysis import Analysis

        choices: dict[str, Any] = {name: value for name, value in vars(self).items() if name != "chance"}
        analysis = Analysis(stats=stats, units=units, **choices, **vars(self.chance))
        check_analysis(analysis)
        return analysis

    def biased_analysis(self, stats: str, units: Units, asker: str) -> "Analysis":
        """For a matched study, in `sensitivity` and `test --gamma` alike. `asker` is the one that was used."""
        self.need_every_rank(asker)
        if self.chance.draws is not None:
            raise InputError(f"{asker} draws no assignments: its null is a worst case. Drop --draws.")
        analysis = self.analysis(stats, units)
        if analysis.is_mean_difference:
            raise InputError(f"{asker} needs a rank score, and mean-diff is none. Use --stats wilcoxon.")
        if len(analysis.scores(stratified=True)) > 1 and analysis.combine in (Combine.MIN_P, Combine.MAX_Z):
            raise InputError(
                f"--combine {analysis.combine} of several scores has no known worst case under hidden bias. "
                "Use --combine within, or one score."
            )
        return analysis

    def need_every_rank(self, command: str) -> None:
        """Refuse the methods that are for chosen quantiles."""
        if self.method in (Method.BERGER_BOOS, Method.DIRECT):
            raise InputError(f"{command} does not cover --method {self.method}. Use pooled or single-arm.")


def parse_quantiles_or_all(text: str | None) -> tuple[Fraction, ...] | Literal["all"] | None:
    if text is None:
        return None
    return "all" if text.strip().lower() == "all" else parse_quantiles(text)


def parse_gamma(text: str) -> float:
    from riqite_cli.engine.hidden_bias.analysis import MAX_GAMMA

    try:
        if 1 <= float(text) <= MAX_GAMMA:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'--gamma: "{text}" is not a number from 1 (no bias) to {MAX_GAMMA}. Pass, say, 1.5.')
