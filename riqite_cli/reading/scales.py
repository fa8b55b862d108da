"""Words whose order is common knowledge: yes and no, and the usual rating scales."""

import re
from collections.abc import Sequence

from riqite_cli.reading.cells import folded
from riqite_cli.reading.numerals import label_value

_NO_AND_YES = (
    "no/yes n/y false/true f/t unchecked/checked nein/ja falsch/wahr non/oui faux/vrai no/sí no/si no/sì não/sim "
    "nao/sim falso/verdadero nee/ja nej/ja nei/ja nie/tak нет/да 否/是 いいえ/はい"
)
_ANSWERS = {word: answer for pair in _NO_AND_YES.split() for answer, word in enumerate(pair.split("/"))}

# From low to high. Words that share a step are alternatives.
_SCALES = tuple(
    [step.split("/") for step in scale.split(", ")]
    for scale in (
        "very poor/very bad, poor/bad, fair/average/moderate/ok, good, very good, excellent",
        "none/absent/normal, minimal/very mild/slight, mild, moderate, moderately severe/marked, severe, "
        "very severe/extreme/life-threatening, fatal/death",
        "none, very low, low, medium/moderate/middle, high, very high",
        "strongly disagree, disagree, somewhat disagree/slightly disagree, "
        "neutral/neither/neither agree nor disagree/undecided, somewhat agree/slightly agree, agree, strongly agree",
        "very dissatisfied, dissatisfied, somewhat dissatisfied, neutral/neither satisfied nor dissatisfied, "
        "somewhat satisfied, satisfied, very satisfied",
        "very much worse, much worse, worse/worsened, minimally worse/slightly worse/a little worse, "
        "no change/unchanged/same/about the same/stable, minimally improved/slightly better/a little better, "
        "improved/better, much improved/much better, very much improved/very much better, cured/recovered",
        "never, rarely/seldom, occasionally, sometimes, often/frequently, very often/usually, always/all the time",
        "not at all, a little/a little bit/slightly, somewhat/moderately, quite a bit, a lot/very/very much, extremely",
        "pd/progressive disease/progression, sd/stable disease, pr/partial response, cr/complete response",
        "no/none, maybe/partly/partial/partially, yes/full/complete",
        "failure/fail/failed/non-responder/nonresponder/dead/died/negative/absent, "
        "success/pass/passed/responder/alive/survived/positive/present",
    )
)
_NO_ANSWER = re.compile(
    r"\W+|unk(nown)?|n[ek]|dk|(don.?t|do not) know|refused|declined|no answer|prefer not to (say|answer)|lost.*|"
    r"not (known|done|assessed|evaluable|applicable|available|answered|recorded|reported)|withdr[ae]wn?|ltfu"
)
_LEADING_NUMBER = re.compile(r"(?:[^\W\d]+ ?)?([<≤>≥]?) ?(-?\d+(?:\.\d+)?)")


def yes_or_no(text: str) -> int | None:
    """1 or 0 for a word that means yes or no."""
    return _ANSWERS.get(folded(text))


def as_answer(text: str) -> int | None:
    """As `yes_or_no`, but also for 1 and 0, which is how some formats store true and false."""
    value = label_value(text)
    return int(value) if value is not None and value in (0, 1) else yes_or_no(text)


def means_no_answer(text: str) -> bool:
    return _NO_ANSWER.fullmatch(folded(text)) is not None


def in_known_order(labels: Sequence[str]) -> list[str] | None:
    """From low to high, if all are words of one usual scale."""
    words = [folded(label).replace("_", " ") for label in labels]
    for scale in _SCALES:
        place = {word: step for step, alternatives in enumerate(scale) for word in alternatives}
        if all(word in place for word in words):
            return [label for _, label in sorted(zip(map(place.__getitem__, words), labels, strict=True))]
    return None


def is_a_grade(text: str) -> bool:
    return yes_or_no(text) is not None or in_known_order([text]) is not None


def in_numbered_order(labels: Sequence[str]) -> list[str] | None:
    """From low to high, if each is or begins with a number, as "2_fair" and "Grade 3" do."""
    places = []
    for label in labels:
        if (value := label_value(label)) is not None:
            places.append((float(value), 0))
        elif match := _LEADING_NUMBER.match(label):
            places.append((float(match[2]), -1 if match[1] in ("<", "≤") else len(match[1])))
        else:
            return None
    return [label for _, label in sorted(zip(places, labels, strict=True))]
