"""What `sensitivity` and `test --gamma` share, so that the two agree."""

from typing import TYPE_CHECKING

from riqite_cli.choices import Combine, Units
from riqite_cli.commands.options.testing import Testing
from riqite_cli.problems import InputError

if TYPE_CHECKING:
    from riqite_cli.engine.ranks.analysis import Analysis

DEFAULT_STATS = "wilcoxon"
DEFAULT_UNITS = Units.TREATED


def biased_analysis(testing: Testing, stats: str, units: Units, asker: str) -> "Analysis":
    """`asker` is the command or flag that brought in the bias."""
    testing.need_every_rank(asker)
    if testing.chance.draws is not None:
        raise InputError(f"{asker} draws no assignments: its null is a worst case. Drop --draws.")
    analysis = testing.analysis(stats, units)
    if analysis.is_mean_difference:
        raise InputError(f"{asker} needs a rank score, and mean-diff is none. Use --stats wilcoxon.")
    if len(analysis.scores(stratified=True)) > 1 and analysis.combine in (Combine.MIN_P, Combine.MAX_Z):
        raise InputError(
            f"--combine {analysis.combine} of several scores has no known worst case under hidden bias. "
            "Use --combine within, or one score."
        )
    return analysis


def parse_gamma(text: str) -> float:
    from riqite_cli.engine.hidden_bias.analysis import MAX_GAMMA

    try:
        if 1 <= float(text) <= MAX_GAMMA:
            return float(text)
    except ValueError:
        pass
    raise InputError(f'--gamma: "{text}" is not a number from 1 (no bias) to {MAX_GAMMA}. Pass, say, 1.5.')
