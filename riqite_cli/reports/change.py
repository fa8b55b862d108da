"""What treatment does to the units that a claim is about, in the outcome's own words."""

from dataclasses import dataclass

from riqite_cli.engine.claim import Claim
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.rows import any_of
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reports.codings import response_text


@dataclass(frozen=True)
class Change:
    """As text, it is a clause such as "treatment improves (lowers) their pain by more than 2"."""

    outcome: OutcomeColumn
    claim: Claim
    arm: str | None = None

    def __str__(self) -> str:
        treatment, name = "treatment" if self.arm is None else f"treatment {quoted(self.arm)}", self.outcome.name
        if self.outcome.later:
            way = self.claim.direction.comparative
            bad = f" ({any_of(worst)} is worst)" if (worst := self.outcome.recorded.asked.worst) else ""
            return f"they do {way} with {treatment} than without, judged by {name}{bad}"
        if self.outcome.before_cut:
            arms = (f"with {treatment}", "without") if self._is_upwards else (f"without {treatment}", "with it")
            return f"they respond {arms[0]} and not {arms[1]} (a response: {response_text(self.outcome)})"
        is_timed = self.outcome.ended is not None and not self.claim.includes_unaffected
        text = self._of_event(treatment) if is_timed else self._of_value(treatment)
        if self.outcome.by_period:
            return f"{text}, averaged over the two {self.outcome.periods} and assuming no carry-over"
        if worst := self.outcome.asked.worst:
            return f"{text}, or {self.claim.direction.verb_for_bad_event} {any_of(worst)}"
        return text

    def _of_event(self, treatment: str) -> str:
        start, event = f"during follow-up, {treatment}", f"event ({self.outcome.name})"
        if self.claim.threshold:
            verb = "lengthens" if self._is_upwards else "shortens"
            return f"{start} {verb} their time without the {event} by more than {self.size}"
        return f"{start} {'delays or prevents' if self._is_upwards else 'hastens or brings about'} their {event}"

    def _of_value(self, treatment: str) -> str:
        name = self.outcome.name
        their = f"their {name}"
        # Such a column is often named by a verb, as "recovered" is.
        if len(self.outcome.coding.levels) == 2 and name != "outcome":
            their = f"their outcome ({name})"
        if self.outcome.is_yes_no(self.claim.threshold):
            without, given = self.levels
            return f"{their} is {quoted(given)} with {treatment} and {quoted(without)} without"
        verb, opposite = self.claim.direction.verb, self.claim.direction.opposite.verb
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
