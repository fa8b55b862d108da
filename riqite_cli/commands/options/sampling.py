"""Options of the methods that treat the units, or an arm, as a random sample of more."""

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Literal

from riqite_cli.choices import Method, Units
from riqite_cli.commands.options.testing import parse_quantiles_or_all
from riqite_cli.declaration import Group, Option
from riqite_cli.engine.p_value import as_fraction
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from riqite_cli.engine.quantiles.bounds import Question
    from riqite_cli.engine.ranks.analysis import Analysis

_LARGEST_POPULATION = 10**12

AlphaSplit = Annotated[
    float | None,
    Option(Group.METHOD, "The part of alpha that berger-boos or a population may spend on sampling.", "S", unset="0.5"),
]


@dataclass(frozen=True, kw_only=True)
class Sampled:
    """The options for units that were sampled from a larger population."""

    population: Annotated[
        str | None,
        Option(
            Group.QUESTION,
            "Speak of the population from which the units were sampled at random. With this or "
            "berger-boos, --quantiles defaults to 0.05, 0.1, ..., 0.95.",
            "N|infinite",
        ),
    ] = None
    pointwise: Annotated[
        bool,
        Option(Group.QUESTION, "With berger-boos, direct or --population: each limit holds alone, not all at once."),
    ] = False
    alpha_split: AlphaSplit = None

    def question(self, quantiles: str | None, thresholds: tuple[float, ...]) -> "Question":
        from riqite_cli.engine.quantiles.bounds import Question

        return Question(
            quantiles=parse_quantiles_or_all(quantiles),
            thresholds=thresholds,
            population=_parse_population(self.population),
            pointwise=self.pointwise,
            alpha_split=parse_alpha_split(self.alpha_split),
        )

    def check(self, question: "Question", analysis: "Analysis", *, one_arm_sampled: bool = False) -> None:
        """Refuse the options that do not apply to this method. `one_arm_sampled`: the sample may be a single arm."""
        if question.population is not None:
            _check_population(question, analysis, one_arm_sampled)
        if self.pointwise and analysis.method is Method.DIRECT and question.quantiles is None:
            raise InputError("--pointwise gives each of the chosen quantiles the whole alpha. Pass --quantiles.")
        if self.pointwise and analysis.method is not Method.DIRECT and not question.extrapolates(analysis):
            raise InputError(
                "--pointwise applies to berger-boos, direct and --population. These limits already hold for "
                "all quantiles at once, at no cost. Drop --pointwise."
            )
        if self.alpha_split is not None and not question.extrapolates(analysis):
            raise InputError(
                "--alpha-split applies to --method berger-boos and --population. These limits have no sampling "
                "step to pay for. Drop --alpha-split."
            )


def parse_alpha_split(split: float | None) -> Fraction:
    from riqite_cli.engine.quantiles.extrapolation import EVEN_SPLIT

    if split is not None and not 0 <= split < 1:
        raise InputError(f"--alpha-split {split} is not a part of alpha. Pass a number from 0 to below 1, such as 0.5.")
    return EVEN_SPLIT if split is None else as_fraction(split)


def _check_population(question: "Question", analysis: "Analysis", one_arm_sampled: bool) -> None:
    if analysis.is_mean_difference:
        raise InputError("--population needs limits for every rank, which mean-diff lacks. Use --stats wide.")
    if analysis.method is Method.DIRECT:
        raise InputError("--population builds on limits that hold at once, which direct lacks. Use --method pooled.")
    if analysis.units is not Units.ALL and not one_arm_sampled:
        raise InputError(
            "--population builds on limits for all units, since a population has no arms. Use --units all; "
            "--method single-arm reaches them from one arm."
        )
    if question.population == "infinite" and question.quantiles == "all":
        raise InputError("An infinite population has no list of ranks. Pass --quantiles such as 0.5,0.9.")


def _parse_population(text: str | None) -> int | Literal["infinite"] | None:
    if text is None:
        return None
    if text.strip().lower() in ("infinite", "inf"):
        return "infinite"
    try:
        size = float(text)
    except ValueError:
        size = 0.0
    if not (1 <= size <= _LARGEST_POPULATION and size.is_integer()):
        raise InputError(
            f'--population "{text}" is not a size. Pass a whole number up to {_LARGEST_POPULATION:.0e}, '
            "without separators, or infinite."
        )
    return int(size)
