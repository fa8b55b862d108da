"""A label among the arms that may be another way of writing one of them."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping

from riqite_cli.problems import Caution
from riqite_cli.reading.cells import folded, quoted

# Hardly a design gives one arm a fifth of another's units.
_RARE = 5
_MOST_LABELS = 100
_NEVER_RANDOMIZED = re.compile(r"screen(ing)?[ _]?fail\w*|scrnfail|notassgn|ineligible|not eligible|non-?randomi[sz]ed")


def stray_labels(
    header: str, named: Mapping[str, str], rest: Mapping[str, int], largest: int, arm: str | None
) -> Iterator[Caution]:
    """`named` gives the flag of each label that was named, and `rest` the units of each that was not.

    Those fall to `arm`, or with None are left out. `largest` is the number of units with the commonest label.
    """
    for label, count in list(rest.items())[:_MOST_LABELS]:
        is_rare = count * _RARE <= largest
        slip, short = _slip_for(label, named), _abbreviated(label, named)
        subject = f"Column {quoted(header)} is {quoted(label)} in {count:,} of the rows, "
        subject += f"counted as {arm}" if arm else "which are left out"
        if arm and _NEVER_RANDOMIZED.fullmatch(folded(label)):
            yield Caution(
                "stray-arm-label",
                f"{subject}, though it does not sound like an arm. If they were never randomized, pass "
                f"--where {quoted(f'{header}!={label}')}.",
            )
        elif (like := slip or short) and (is_rare or (arm and (slip or count < largest))):
            yield Caution(
                "similar-labels" if slip else "stray-arm-label",
                f"{subject}, though it resembles {quoted(like)}. If it is that arm, add {named[like]} {quoted(label)}; "
                "if not, name it with the other arm's option.",
            )
        elif arm and is_rare and not _is_variant_within(label, rest):
            yield Caution(
                "stray-arm-label",
                f"{subject}: too few for an arm. If it is another spelling of {quoted(next(iter(named)))}, add "
                f"{next(iter(named.values()))} {quoted(label)}; if not, name both arms with --treated and --control.",
            )


def _is_variant_within(label: str, rest: Mapping[str, int]) -> bool:
    """Another spelling of the arm that it falls to does no harm."""
    commoner = [other for other, count in rest.items() if count > rest[label]][:_MOST_LABELS]
    return bool(_slip_for(label, commoner) or _abbreviated(label, commoner))


def _slip_for(label: str, others: Iterable[str]) -> str | None:
    # Doses and numbered arms differ by a digit on purpose.
    spellings = {folded(other): other for other in others if _digits(other) == _digits(label) and len(other) < 200}
    near = difflib.get_close_matches(folded(label), spellings, n=1, cutoff=0.85)
    return spellings[near[0]] if near else None


def _digits(label: str) -> list[str]:
    return re.findall(r"\d+", label)


def _abbreviated(label: str, others: Iterable[str]) -> str | None:
    """The one of `others` that it shortens, or that shortens it: PBO and placebo."""
    return next((other for other in others if _shortens(label, other) or _shortens(other, label)), None)


def _shortens(short: str, long: str) -> bool:
    short, long = folded(short).rstrip("."), folded(long)
    if not (short.isalpha() and 1 < len(short) < len(long) <= 40) or short in re.split(r"\W+", long):
        return False
    letters = iter(long)
    return short[0] == long[0] and all(letter in letters for letter in short)
