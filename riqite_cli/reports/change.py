"""What treatment does to the units that a count counts, in words."""

from dataclasses import dataclass
from fractions import Fraction

from riqite_cli.engine.claim import HELPED, Claim
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.outcomes.outcome import OutcomeColumn
from riqite_cli.reports.wording import as_typed, confidence, percent


@dataclass(frozen=True)
class Change:
    outcome: OutcomeColumn
    claim: Claim
    arm: str | None = None

    def sentence(self, count: int, share: Fraction, units: str, alpha: float) -> str:
        """`units` are those that the count is among, as in "602 patients"."""
        level, among = confidence(alpha), f"at least {count:,} of the {units} ({percent(share)})"
        # A negative threshold also counts units that treatment leaves as they are, so it shows no benefit or harm.
        if self.claim.includes_unaffected:
            if not count:
                return f"At {level} confidence, it is shown for none of the {units} that {self}."
            return f"With {level} confidence, for {among} {self}."
        if not count:
            return f"At {level} confidence, none of the {units} is shown to {self.verb}, in the sense that {self}."
        verb = (("benefit", "benefits") if self.claim.direction is HELPED else ("are harmed", "is harmed"))[count == 1]
        return f"With {level} confidence, {among} {verb}: {self}."

    @property
    def verb(self) -> str:
        """To follow "are shown to"."""
        return (
            "pass the threshold"
            if self.claim.includes_unaffected
            else "benefit"
            if self.claim.direction is HELPED
            else "be harmed"
        )

    def __str__(self) -> str:
        treatment, name = "treatment" if self.arm is None else f"treatment {quoted(self.arm)}", self.outcome.name
        their = f"their {name}"
        # Such a column is often named by a verb, as "recovered" is.
        if len(self.outcome.coding.levels) == 2 and name != "outcome":
            their = f"their outcome ({name})"
        if self.outcome.is_yes_no(self.claim.threshold):
            without, given = self.levels
            return f"{their} is {quoted(given)} with {treatment} and {quoted(without)} without"
        verb = "improves" if self.claim.direction is HELPED else "worsens"
        text = f"{treatment} {verb} ({'raises' if self._is_upwards else 'lowers'}) {their}"
        size = as_typed(abs(self.claim.threshold))
        if self.outcome.coding.is_declared:
            size += " level" if size == "1" else " levels"
        if self.claim.includes_unaffected:
            opposite = "worsens" if self.claim.direction is HELPED else "improves"
            return f"{text}, leaves it unchanged, or {opposite} it by less than {size}"
        return f"{text} by more than {size}" if self.claim.threshold else text

    @property
    def levels(self) -> tuple[str, str]:
        """Of a yes/no outcome: without treatment, and with it."""
        no, yes = self.outcome.coding.levels
        return (no, yes) if self._is_upwards else (yes, no)

    @property
    def _is_upwards(self) -> bool:
        return self.claim.direction.value * self.outcome.asked.better.sign > 0
