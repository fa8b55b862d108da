"""Warnings that a column which treatment must not have changed may have been measured after it."""

from riqite_cli.problems import Caution
from riqite_cli.reading.cells import quoted

_IF_AFTER = "If it was measured after treatment, the claim does not hold: leave it out."


def imbalance_caution(flag: str, header: str, if_before: str) -> Caution:
    return Caution(
        "subgroup-imbalance" if flag == "--by" else "covariate-imbalance",
        f"{flag} {quoted(header)} differs between the arms far beyond chance. {_IF_AFTER} If before, {if_before}.",
    )


def copy_caution(flag: str, header: str, outcome: str) -> Caution:
    return Caution(
        "subgroup-equals-outcome" if flag == "--by" else "covariate-equals-outcome",
        f"{flag} {quoted(header)} holds the values of the outcome {quoted(outcome)}, or follows from them by a rule. "
        f"{_IF_AFTER}",
    )
