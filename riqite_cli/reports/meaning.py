"""What an outcome is, in words and as settings, and what it means for treatment to change it."""

from collections.abc import Iterator
from dataclasses import dataclass

from riqite_cli.choices import Better
from riqite_cli.engine.claim import Claim
from riqite_cli.reading.cells import quoted
from riqite_cli.reading.options.rows import any_of, condition_texts
from riqite_cli.reading.outcomes.column import OutcomeColumn
from riqite_cli.reading.study.study import Study
from riqite_cli.reports.design import study_words
from riqite_cli.reports.report import Json
from riqite_cli.reports.wording import as_typed

_MOST_LEVELS_SHOWN = 12


@dataclass(frozen=True)
class Change:
    """As text, it is a clause such as "treatment improves (lowers) their pain by more than 2"."""

    outcome: OutcomeColumn
    claim: Claim
    arm: str | None = None
    proviso: str = ""
    """What the design adds, such as that the effect is an average."""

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
        if worst := self.outcome.asked.worst:
            return f"{text}, or {self.claim.direction.verb_for_bad_event} {any_of(worst)}"
        return text + self.proviso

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


def outcome_text(outcome: OutcomeColumn) -> str:
    """Its name, its coding and which way is good."""
    if outcome.later:
        parts = [f"({place}) {outcome_text(each)}" for place, each in enumerate(outcome.components, 1)]
        return f"{f'{outcome.name}, ' if outcome.asked.name else ''}ranked by {'; then '.join(parts)}"
    if outcome.before_cut:
        return f"a response, if {response_text(outcome)}"
    parts = [_scale_text(outcome)]
    if outcome.asked.ended:
        parts.append(f"follow-up ended with no event where {any_of(outcome.asked.ended)}")
    if outcome.asked.worst:
        parts.append(f"{any_of(outcome.asked.worst)} is worse than any value")
    return "; ".join(parts)


def _scale_text(outcome: OutcomeColumn) -> str:
    asked, coding = outcome.asked, outcome.coding
    text = asked.column + (f" less {baseline_name(outcome)}" if asked.baseline else "")
    if outcome.name != asked.column:
        text = f"{outcome.name} ({text})"
    if coding.is_declared:
        text += f", scored {_coding_text(dict(enumerate(coding.levels)))}"
    elif coding.value_labels:
        text += f", as stored: {_coding_text(dict(coding.value_labels))}"
    if len(coding.levels) == 2 and not asked.baseline:
        return f"{text}; {asked.better} is better, so {quoted(coding.levels[asked.better is Better.HIGHER])} is good"
    return f"{text}; {asked.better} is better"


def _coding_text(labels: dict[float, str]) -> str:
    pairs = [f"{quoted(label)} = {as_typed(code)}" for code, label in labels.items()]
    return ", ".join(pairs if len(pairs) <= _MOST_LEVELS_SHOWN else [*pairs[:3], "…", pairs[-1]])


def response_text(outcome: OutcomeColumn) -> str:
    """What makes a responder, such as "pain falls by at least 50% from pain_0"."""
    recorded, cut = outcome.recorded, outcome.recorded.asked.responder
    assert cut is not None
    asked, amount = recorded.asked, f"{cut.words} {cut.value}"
    if asked.baseline is None:
        text = f"{recorded.name} is {amount}"
    else:
        way = "rises" if asked.better is Better.HIGHER else "falls"
        scale = " levels" if recorded.coding.is_declared else ""
        text = f"{recorded.name} {way} by {amount}{scale} from {baseline_name(recorded)}"
    return f"{text}, without {any_of(asked.worst)}" if asked.worst else text


def baseline_name(outcome: OutcomeColumn) -> str:
    """With --baseline-at, the baseline may be the outcome's own column."""
    asked = outcome.recorded.asked
    return "its baseline" if asked.baseline == asked.column else str(asked.baseline)


def coding_assumptions(study: Study) -> Iterator[str]:
    outcome, words = study.outcome, study_words(study)
    for part in (component.recorded for component in outcome.components):
        if part.asked.ended:
            yield (
                f"Where {any_of(part.asked.ended)}, follow-up for {part.name} ended when it would have in either arm, "
                f"at a date or duration fixed beforehand, and not because the {words.unit} dropped out. A trial that "
                "closes at a number of events meets this only roughly. The claim is about what happens during "
                "follow-up."
            )
        if part.asked.worst:
            rows = "" if study.units.selection.id is None else f" in any of a {words.unit}'s rows"
            censored = ", except perhaps a censored one" if part.asked.censored else ""
            yield (
                f"Having {any_of(part.asked.worst)}{rows} is worse than any value of {part.name}, and two "
                f"{words.units} who have it tie. No {words.unit} with a value had such an event unrecorded{censored}."
            )
        if part.asked.responder:
            yield f"A {words.unit} responds if {response_text(part)}. Only a change across this cut is counted."
    if outcome.later:
        first, *later = (component.name for component in outcome.components)
        yield f"Any difference in {first}, however small, matters more than any in {' or '.join(later)}."
    if before := study.units.selection.baseline_conditions:
        yield f"The rows with {' and '.join(any_of([each]) for each in before)} were recorded before treatment."


def coding_methods(outcome: OutcomeColumn) -> Iterator[str]:
    """Sentences for a methods paragraph that has defined the outcome."""
    for part in (component.recorded for component in outcome.components):
        if part.asked.ended:
            yield (
                f"Follow-up for {part.name} was assumed to end at the same time in either arm, so that the effect is "
                "that on events during follow-up."
            )
    if outcome.later:
        yield "Each component decided only between records that tied on those before it."


def outcome_settings(outcome: OutcomeColumn) -> Json:
    recorded, asked = outcome.recorded, outcome.recorded.asked
    return {
        "outcome": asked.column,
        "baseline": asked.baseline,
        "better": asked.better,
        "levels": list(recorded.coding.levels) if recorded.coding.is_declared else None,
        "censored": condition_texts(asked.censored),
        "lost": condition_texts(asked.lost),
        "ended": condition_texts(asked.ended),
        "worst": condition_texts(asked.worst),
        "responder": asked.responder and str(asked.responder),
        "then": [outcome_settings(component) for component in outcome.later],
        "outcome_name": outcome.name,
    }
