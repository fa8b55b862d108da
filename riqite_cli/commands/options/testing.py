"""Options of the commands that run rank tests."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, Literal

from riqite_cli.choices import Alternative, Combine, Method, Solver, Ties, Units, Weights
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.shared import AlternativeOption, Chance, parse_quantiles
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from riqite_cli.engine.ranks.analysis import Analysis

SCORES_HELP = "wilcoxon, stephenson:N, polynomial:N, step:Q, or the presets paper and wide"
Stats = Annotated[
    str,
    Option(
        Group.METHOD,
        f"Scores to combine into one test, comma-separated: {SCORES_HELP}. "
        "mean-diff, alone, speaks of the largest or smallest effect only.",
        "LIST",
        commas=True,
    ),
]
UnitsOption = Annotated[Units, Option(Group.QUESTION, "Whose effects to speak of.")]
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
    method: Annotated[Method, Option(Group.METHOD, "How to reach all units from the arms.")] = Method.POOLED
    combine: Annotated[
        Combine | None, Option(Group.METHOD, "How to join several scores.", unset="min-p; within if there are strata")
    ] = None
    weights: Annotated[Weights, Option(Group.METHOD, "How to weight strata.")] = Weights.SIZE
    solver: Annotated[
        Solver,
        Option(Group.METHOD, "How to find the worst case over strata. lp is quicker and may claim a little less."),
    ] = Solver.AUTO
    ties: Annotated[Ties, Option(Group.METHOD, "Break ties at random, by the seed, or always against the claim.")] = (
        Ties.CONSERVATIVE
    )

    def analysis(self, stats: str, units: Units) -> "Analysis":
        from riqite_cli.engine.ranks.analysis import Analysis

        choices: dict[str, Any] = {name: value for name, value in vars(self).items() if name != "chance"}
        return Analysis(stats=stats, units=units, **choices, **vars(self.chance))

    def refuse_berger_boos(self, command: str) -> None:
        if self.method is Method.BERGER_BOOS:
            raise InputError(f"{command} does not cover --method berger-boos. Use pooled or single-arm.")


def checked_quantiles(text: str | None) -> tuple[Fraction, ...] | Literal["all"] | None:
    if text is None:
        return None
    return "all" if text.strip().lower() == "all" else parse_quantiles(text)
