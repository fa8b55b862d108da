"""What treatment does to the units that a count counts, in words."""

from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.reading.cells import quoted
from riqite_cli.reading.designs.outcome import OutcomeColumn
from riqite_cli.reports.wording import as_typed, confidence, percent


@dataclass(frozen=True)
class Change:
    outcome: OutcomeColumn
    sign: int
    """1 for those helped, -1 for those harmed."""
    threshold: float
    arm: str | None = None

    def claim(self, count: int, share: Fraction, units: str, alpha: float) -> str:
        """`units` are those that the count is among, as in "602 patients"."""
        if not count:
            verb = "benefit" if self.sign > 0 else "be harmed"
            return (
                f"At {confidence(alpha)} confidence, none of the {units} is shown to {verb}, in the sense that {self}."
            )
        verb = (("benefit", "benefits") if self.sign > 0 else ("are harmed", "is harmed"))[count == 1]
        shown = f"at least {count:,} of the {units} ({percent(share)})"
        return f"With {confidence(alpha)} confidence, {shown} {verb}{', or nearly' * (self.threshold < 0)}: {self}."

    def __str__(self) -> str:
        treatment, name = "treatment" if self.arm is None else f"treatment {quoted(self.arm)}", self.outcome.name
        if self.outcome.is_yes_no(self.threshold):
            without, given = self.levels
            return f"{name} would be {quoted(given)} with {treatment} and {quoted(without)} without"
        verb = "improves" if self.sign > 0 else "worsens"
        text = f"{treatment} {verb} ({'raises' if self._is_upwards else 'lowers'}) their {name}"
        size = as_typed(abs(self.threshold))
        if self.outcome.coding.is_declared:
            size += " level" if size == "1" else " levels"
        if self.threshold < 0:
            return f"{text}, or leaves it less than {size} {'worse' if self.sign > 0 else 'better'}"
        return f"{text} by more than {size}" if self.threshold else text

    @property
    def levels(self) -> tuple[str, str]:
        """Of a yes/no outcome: without treatment, and with it."""
        no, yes = self.outcome.coding.levels
        return (no, yes) if self._is_upwards else (yes, no)

    @property
    def _is_upwards(self) -> bool:
        return self.sign * self.outcome.asked.better.sign > 0
