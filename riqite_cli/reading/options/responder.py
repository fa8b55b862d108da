"""The cut of --responder, which makes an outcome yes/no."""

import re
from dataclasses import dataclass

from riqite_cli.choices import Better
from riqite_cli.problems import InputError

_CUT = re.compile(r"(?P<comparison>[<>]=?) *(?P<value>[^<>=].*)")


@dataclass(frozen=True)
class Cut:
    """A responder's outcome, or with a baseline its improvement, stands in this comparison to the value."""

    comparison: str
    """One of >, >=, < and <=."""
    value: str
    """As it was typed: a number, a percentage of the baseline, or the name of a level."""

    def __str__(self) -> str:
        return self.comparison + self.value

    @property
    def sign(self) -> int:
        """1 if responders lie above the value, and -1 if below."""
        return 1 if self.comparison.startswith(">") else -1

    @property
    def takes_equal(self) -> bool:
        return self.comparison.endswith("=")

    @property
    def is_percentage(self) -> bool:
        return self.value.endswith("%")

    @property
    def words(self) -> str:
        """Such as "at least", to stand before the value."""
        return {">=": "at least", ">": "more than", "<=": "at most", "<": "less than"}[self.comparison]


def parse_cut(text: str | None, better: Better, *, has_baseline: bool) -> Cut | None:
    if text is None:
        return None
    match = _CUT.fullmatch(text.strip().replace("≥", ">=").replace("≤", "<=").replace("−", "-"))
    if not match:
        raise InputError(
            f'--responder "{text}" is not a cut. Write it as ">=30" or "<7", or with --baseline as ">=50%". For one '
            'outcome of several, put its column first, as in --responder "pain=<7". A shell needs the quotes.'
        )
    cut = Cut(match["comparison"], match["value"])
    if has_baseline and cut.sign < 0:
        raise InputError(
            f'--responder "{text}" would count those who improve least, since with --baseline the cut is on the '
            'improvement. For a fall of 30% or more, pass --better lower --responder ">=30%". For a cut on the '
            "outcome itself, give the baseline to --covariate instead."
        )
    if not has_baseline and cut.sign > 0 and better is Better.LOWER:
        raise InputError(
            f'--responder "{text}" counts high values as a response, but --better says that lower is good. Turn the '
            "cut round, or pass --baseline if it is on the improvement."
        )
    return cut
