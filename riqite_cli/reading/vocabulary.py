"""Words whose order is common knowledge: yes and no, and the usual rating scales."""

import re
from collections.abc import Sequence

from riqite_cli.reading.cells import folded
from riqite_cli.reading.numerals import label_value

_NO_AND_YES = (
    "no/yes n/y false/true f/t unchecked/checked nein/ja falsch/wahr non/oui faux/vrai no/sí no/si no/sì não/sim "
    "nao/sim falso/verdadero nee/ja nej/ja nei/ja nie/tak нет/да ні/так 否/是 いいえ/はい "
    "아니오/예 아니요/네 hayır/evet ei/kyllä nem/igen nu/da όχι/ναι hayir/evet לא/כן لا/نعم"
)
# Each of these holds a word that beside any other may mean something else, as NE does "not evaluable".
_ONLY_AS_A_PAIR = (("ne", "ano"), ("ne", "áno"), ("ne", "da"), ("ne", "taip"), ("n", "j"), ("n", "o"))
# As in "1 - Yes", "0_no" and "No (2)".
_NUMBERING = re.compile(r"^\(?\d\d?[ .,:=_)-]+(?=[^\W\d])| ?\(\d\d?\)$")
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
        "very much worse, much worse, worse/worsened/declined/deteriorated, "
        "minimally worse/slightly worse/a little worse, "
        "no change/unchanged/same/about the same/stable, minimally improved/slightly better/a little better, "
        "improved/better, much improved/much better, very much improved/very much better, cured/recovered",
        "never, rarely/seldom, occasionally, sometimes, often/frequently, very often/usually, always/all the time",
        "not at all, a little/a little bit/slightly, somewhat/moderately, quite a bit, a lot/very/very much, extremely",
        "pd/progressive disease/progression, sd/stable disease/no response, pr/partial response, cr/complete response",
        "-/neg/negative, ±/trace, +, ++, +++, ++++",
        "no/none, maybe/partly/partial/partially, yes/full/complete",
        "failure/fail/failed/non-responder/nonresponder/dead/died/negative/absent, "
        "success/pass/passed/responder/alive/survived/positive/present",
    )
)
_NO_ANSWER = (
    r"do(es)? ?n[o'’]?t know|dk|refus\w+|declined? to \w+|missing|unknown|skipped|inapplicable|n/a|"
    r"no (answer|response given|opinion|data)|prefer not( to \w+)?|can ?n?[o'’]?t (say|choose)|lost to follow.*|"
    r"not (known|applicable|asked|answered|ascertained|assessed|available|done|evaluable|measured|recorded|"
    r"reported|stated)|weiss nicht|keine angabe|verweigert|ne sai[st] pas|nsp|sans réponse|no sabe|no contesta|"
    r"ns/nc|não sabe|non so|weet niet|vet (ikke|ej)"
)
_SAYS_NO_ANSWER = re.compile(rf"\b({_NO_ANSWER})\b")
# The further words here mean it only when they stand alone: "lost weight" is an answer.
_IS_NO_ANSWER = re.compile(rf"{_NO_ANSWER}|[^\w+±]+|unk|n[ek]|lost|ltfu|withdr[ae]wn?")
_LEADING_NUMBER = re.compile(r"(?:[^\W\d]+ ?)?([<≤>≥]?) ?(-?\d+(?:\.\d+)?)")


def yes_or_no(text: str) -> int | None:
    """1 or 0 for a word that means yes or no."""
    return _ANSWERS.get(unnumbered(text))


def yeses_and_noes(texts: Sequence[str]) -> list[int] | None:
    """1 for each yes and 0 for each no, or None if any text is neither."""
    words = list(map(unnumbered, texts))
    pair = next((pair for pair in _ONLY_AS_A_PAIR if set(pair) == set(words)), None)
    answers = _ANSWERS if pair is None else {word: answer for answer, word in enumerate(pair)}
    return [answers[word] for word in words] if all(word in answers for word in words) else None


def unnumbered(text: str) -> str:
    """The text folded, and without the code that an export may write beside a label."""
    return _NUMBERING.sub("", folded(text))


def as_answer(text: str) -> int | None:
    """As `yes_or_no`, but also for 1 and 0, which is how some formats store true and false."""
    value = label_value(text)
    return int(value) if value is not None and value in (0, 1) else yes_or_no(text)


def means_no_answer(text: str) -> bool:
    return _IS_NO_ANSWER.fullmatch(unnumbered(text)) is not None


def says_no_answer(label: str) -> bool:
    """Whether a label such as "Refused or not at home" speaks of no answer. A mistake costs only a warning."""
    return _SAYS_NO_ANSWER.search(folded(label)) is not None or folded(label) == "declined"


def in_known_order(labels: Sequence[str]) -> list[str] | None:
    """The labels from low to high, if all are words of one usual scale."""
    words = [unnumbered(label).replace("_", " ") for label in labels]
    for scale in _SCALES:
        place = {word: step for step, alternatives in enumerate(scale) for word in alternatives}
        if all(word in place for word in words):
            return [label for _, label in sorted(zip(map(place.__getitem__, words), labels, strict=True))]
    return None


def is_a_grade(text: str) -> bool:
    """Whether it is a word for yes or no, or one of a usual scale, such as "mild"."""
    return yes_or_no(text) is not None or in_known_order([text]) is not None


def in_numbered_order(labels: Sequence[str]) -> list[str] | None:
    """The labels from low to high, if each is or begins with a number, as "2_fair" and "Grade 3" do."""
    places = []
    for label in labels:
        if (value := label_value(label)) is not None:
            places.append((float(value), 0))
        elif match := _LEADING_NUMBER.match(label):
            places.append((float(match[2]), -1 if match[1] in ("<", "≤") else len(match[1])))
        else:
            return None
    return [label for _, label in sorted(zip(places, labels, strict=True))]
