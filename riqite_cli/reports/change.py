"""What treatment does to the units that a claim is about, in the outcome's own words."""

from dataclasses import dataclass

from riqite_cli.engine.claim import HELPED, Claim
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.outcomes.outcome import OutcomeColumn


@dataclass(frozen=True)
class Change:
    """As text, it is a clause such as "treatment improves (lowers) their pain by more than 2"."""

    outcome: OutcomeColumn
    claim: Claim
    arm: str | None = None

    def __str__(self) -> str:
        treatment, name = "treatment" if self.arm is None else f"treatment {quoted(self.arm)}", self.outcome.name
        their = f"their {name}"
        # Such a column is often named by a verb, as "recovered" is.
        if len(self.outcome.coding.levels) == 2 and name != "outcome":
            their = f"their outcome ({name})"
        if self.outcome.is_yes_no(self.claim.threshold):
            without, given = self.levels
            return f"{their} is {quoted(given)} with {treatment} and {quoted(without)} without"
        verb, opposite = ("improves", "worsens") if self.claim.direction is HELPED else ("worsens", "improves")
        text = f"{treatment} {verb} ({'raises' if self._is_upwards else 'lowers'}) {their}"
        if self.claim.includes_unaffected:
            return f"{text}, leaves it unchanged, or {opposite} it by less than {self.size}"
        return f"{text} by more than {self.size}" if self.claim.threshold else text

    @property
    def size(self) -> str:
        """The threshold without its sign, on the outcome's scale."""
        if not self.outcome.coding.is_declared:
            return self.claim.size
        return "1 level" if self.claim.size == "1" else f"{self.claim.size} levels"

    @property
    def levels(self) -> tuple[str, str]:
        """A yes/no outcome's value without treatment, and its value with treatment."""
        no, yes = self.outcome.coding.levels
        return (no, yes) if self._is_upwards else (yes, no)

    @property
    def _is_upwards(self) -> bool:
        return self.claim.direction.value * self.outcome.asked.better.sign > 0
