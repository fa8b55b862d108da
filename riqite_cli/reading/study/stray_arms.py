"""Labels in the treatment column that may be no arm, or another way of writing one."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from riqite_cli.problems import Caution
from riqite_cli.reading import names
from riqite_cli.reading.cells import folded, listed, quoted

# Hardly a design gives one arm a fifth of another's units.
_RARE = 5
# Beside labels as plain as "treatment" and "control", a third label is doubted sooner.
_RARE_BESIDE_A_PLAIN_ARM = 3
# A dose or a numbered arm with this many units is no slip of the hand.
_FEWEST_IN_A_NUMBERED_ARM = 10
_MOST_LABELS = 100
_MOST_SHOWN = 5
_NEVER_RANDOMIZED = re.compile(r"screen(ing)?[ _]?fail\w*|scrnfail|notassgn|ineligible|not eligible|non-?randomi[sz]ed")
# As experiment platforms mark their own labels: __multiple__, $multiple, (not set), <none>.
_RESERVED = re.compile(r"__.+__|\$[^\W\d].*|\(\D+\)|<\D+>|\[\D+\]")
_NO_ARM = re.compile(
    r"(multi(ple)?|mixed|several|conflict(ing|ed)?)( (variants?|variations?|arms?|groups?|exposures?))?|"
    r"(not|un) ?(set|exposed|bucketed|enrolled|allocated|defined)|contaminated|crossed over|switched|fallback|error"
)
_PLAIN_ARM = re.compile("treat(ed|ment)|test|variant|variation|intervention|active|experiment(al)?|control|placebo")


class _Doubt(Enum):
    NEVER_RANDOMIZED = auto()
    NO_ARM = auto()
    MISSPELT = auto()
    ABBREVIATED = auto()
    RARE = auto()
    LONE = auto()


@dataclass(frozen=True)
class UnnamedLabels:
    """The labels of a treatment column that neither --treated nor --control names."""

    header: str
    named: Mapping[str, str]
    """The flag that names each of the other labels."""
    sizes: Mapping[str, int]
    """How many units have each unnamed label."""
    largest: int
    """How many have the commonest label, named or not."""
    arm: str | None
    """The arm that the unnamed labels fall to, or None if they are left out."""
    things: str = "rows"
    """What `sizes` counts, in a message."""
    lone: Collection[str] = ()
    """In a table of totals, the labels that have one row, where a named arm lacks one."""

    def cautions(self) -> list[Caution]:
        """One warning for each kind of doubt, with all the labels that it concerns."""
        doubts = {label: self._doubt(label) for label in list(self.sizes)[:_MOST_LABELS]}
        sound = [label for label in self.sizes if doubts.get(label) is None]
        by_kind = {kind: [label for label, doubt in doubts.items() if doubt is kind] for kind in _Doubt}
        return [self._caution(kind, labels, sound) for kind, labels in by_kind.items() if labels]

    def _doubt(self, label: str) -> _Doubt | None:
        size = self.sizes[label]
        is_rare = size * _RARE <= self.largest
        if self.arm and _NEVER_RANDOMIZED.fullmatch(folded(label)):
            return _Doubt.NEVER_RANDOMIZED
        if self.arm and size < self.largest and self._sounds_like_no_arm(label):
            return _Doubt.NO_ARM
        if _slip_for(label, self.named) and (is_rare or self.arm):
            return _Doubt.MISSPELT
        if _abbreviated(label, self.named) and (is_rare or (self.arm and size < self.largest)):
            return _Doubt.ABBREVIATED
        if self.arm and self._is_too_rare(label):
            return _Doubt.RARE
        return _Doubt.LONE if self.arm and label in self.lone else None

    def _sounds_like_no_arm(self, label: str) -> bool:
        """A platform's own label, or a list of arms from both sides, such as "control,treatment"."""
        parts = {folded(part) for part in re.split(r"[,;|]", label)}
        if parts & set(map(folded, self.named)) and parts & set(map(folded, self.sizes)) and len(parts) > 1:
            return True
        if _RESERVED.fullmatch(label) and not all(map(_RESERVED.fullmatch, self.named)):
            return True
        # Among several treatments, "mixed" or "multiple" may well be one more.
        return bool(_NO_ARM.fullmatch(" ".join(names.words(label)))) and 2 * self.sizes[label] <= self.largest

    def _is_too_rare(self, label: str) -> bool:
        """Whether it is far smaller than the labels that it is pooled with, and neither a dose nor their variant."""
        size = self.sizes[label]
        commoner = sorted((other for other in self.sizes if self.sizes[other] > size), key=self.sizes.__getitem__)
        commoner = commoner[-_MOST_LABELS:]
        # Another spelling of the arm that it falls to does no harm.
        if not commoner or _slip_for(label, commoner) or _abbreviated(label, commoner):
            return False
        in_series = [other for other in self.sizes if _numbering(other) and _stem(other) == _stem(label)]
        if label in in_series and len(in_series) > 1 and (len(in_series) > 2 or size >= _FEWEST_IN_A_NUMBERED_ARM):
            return False
        is_beside_plain = _PLAIN_ARM.fullmatch(folded(commoner[-1])) and not _PLAIN_ARM.search(folded(label))
        return size * (_RARE_BESIDE_A_PLAIN_ARM if is_beside_plain else _RARE) <= self.sizes[commoner[-1]]

    def _caution(self, kind: _Doubt, labels: Sequence[str], sound: Sequence[str]) -> Caution:
        rows = sum(self.sizes[label] for label in labels)
        fate = f"counted as {self.arm}" if self.arm else "which are left out"
        subject = (
            f"Column {quoted(self.header)} is {listed(labels, _MOST_SHOWN)} in {rows:,} of the {self.things}, {fate}"
        )
        message = subject + self._advice(kind, labels[:_MOST_SHOWN], sound)
        return Caution("similar-labels", message) if kind is _Doubt.MISSPELT else Caution("stray-arm-label", message)

    def _advice(self, kind: _Doubt, labels: Sequence[str], sound: Sequence[str]) -> str:
        """The rest of the warning. `sound` are the unnamed labels that raise no doubt."""
        if kind is _Doubt.NEVER_RANDOMIZED:
            options = " ".join(f"--where {quoted(f'{self.header}!={label}')}" for label in labels)
            return f", though it does not sound like an arm. If they were never randomized, pass {options}."
        if kind in (_Doubt.MISSPELT, _Doubt.ABBREVIATED):
            likes = {label: str(_slip_for(label, self.named) or _abbreviated(label, self.named)) for label in labels}
            options = " ".join(f"{self.named[like]} {quoted(label)}" for label, like in likes.items())
            return (
                f", though it resembles {listed(list(dict.fromkeys(likes.values())))}. If it is that arm, add "
                f"{options}; if not, name it with the other arm's option."
            )
        name_the_arm = "name both arms with --treated and --control"
        if 0 < len(sound) <= _MOST_SHOWN:
            name_the_arm = "pass " + " ".join(f"--{self.arm} {quoted(label)}" for label in sound)
        if kind is _Doubt.NO_ARM:
            return f", though it does not sound like an arm. To leave those rows out, {name_the_arm}."
        like, flag = next(iter(self.named.items()))
        sign = "one row of totals, where an arm has several" if kind is _Doubt.LONE else "few for an arm"
        advice = f": {sign}. If it is none, {name_the_arm}, which leaves those rows out."
        if spellings := [label for label in labels if not (_numbering(label) and _numbering(like))]:
            options = " ".join(f"{flag} {quoted(label)}" for label in spellings)
            advice += f" If it is another spelling of {quoted(like)}, add {options}."
        return advice


def _slip_for(label: str, others: Iterable[str]) -> str | None:
    """The one of `others` that it may be a misspelling of. Doses and lettered arms differ a little on purpose."""
    spellings = {folded(each): each for each in others if len(each) < 200 and _numbering(each) == _numbering(label)}
    near = difflib.get_close_matches(folded(label), spellings, n=1, cutoff=0.85)
    return spellings[near[0]] if near else None


def _numbering(label: str) -> list[str]:
    """The numbers in a label, and the letter that ends one such as "variant B"."""
    words = names.words(label)
    letter = words[-1:] if len(words) > 1 and len(words[-1]) == 1 else []
    return [*re.findall(r"\d+", label), *letter]


def _stem(label: str) -> list[str]:
    """The words that the labels of a series share."""
    return [word for word in names.words(label) if len(word) > 1]


def _abbreviated(label: str, others: Iterable[str]) -> str | None:
    """The one of `others` that it shortens, or that shortens it: PBO and placebo."""
    return next((other for other in others if _shortens(label, other) or _shortens(other, label)), None)


def _shortens(short: str, long: str) -> bool:
    short, long = folded(short).rstrip("."), folded(long)
    if not (short.isalpha() and 1 < len(short) < len(long) <= 40) or short in re.split(r"\W+", long):
        return False
    letters = iter(long)
    return short[0] == long[0] and all(letter in letters for letter in short)
