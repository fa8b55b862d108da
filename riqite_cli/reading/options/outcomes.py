"""The options that say what an outcome's column means."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

from riqite_cli.choices import Better, Missing
from riqite_cli.declaration import Group, Option, joined, split_list
from riqite_cli.problems import InputError
from riqite_cli.reading.options.responder import Cut, parse_cut
from riqite_cli.reading.options.rows import Condition, parse_conditions

Texts = tuple[str, ...]

Outcome = Annotated[str, Option(Group.START, "Column of outcomes.", "COL", short="-y")]
BetterOption = Annotated[
    Better, Option(Group.START, "Which way is good. Effects, thresholds and limits are then improvements.")
]
LEVELS = Option(
    Group.DATA,
    "The outcome's values or labels from low to high, scored 0, 1, 2 and so on. Yes/no needs none.",
    "A,B,C",
    commas=True,
)
CENSORED = Option(Group.DATA, "Rows whose true outcome is at least the one given. Repeatable.", "COL=VALUE")
LOST = Option(Group.DATA, "Units whose outcome is lost, whatever its cell holds. Repeatable.", "COL=VALUE")
ENDED = Option(
    Group.DATA,
    "Rows with no event when follow-up closed, as it would have in either arm. Dropouts stay --censored. Repeatable.",
    "COL=VALUE",
)
WORST = Option(
    Group.QUESTION,
    "Units with a bad event, such as death or rescue treatment: worse than any value, and not lost. Repeatable.",
    "COL=VALUE",
)
RESPONDER = Option(
    Group.QUESTION,
    'Make the outcome yes/no, as with ">=30" or "<7". With --baseline the cut is on the improvement, and may be '
    '">=50%".',
    "CUT",
)
BASELINE = Option(Group.DATA, "Column measured before treatment, to subtract from the outcome.", "COL")
OUTCOME_NAME = Option(
    Group.OUTPUT, 'What sentences and plots call the outcome, such as "pain".', "TEXT", unset="its column"
)
Levels = Annotated[str | None, LEVELS]
Baseline = Annotated[str | None, BASELINE]
MissingRule = Annotated[
    Missing,
    Option(
        Group.DATA,
        "Lost outcomes: count them against the claim; assume that treatment never causes a loss (treatment-retains) "
        "or never prevents one (treatment-loses); drop their units; or stop.",
    ),
]
UnitName = Annotated[str, Option(Group.OUTPUT, 'What they call the units, in the plural: "patients".', "TEXT")]


@dataclass(frozen=True, kw_only=True)
class AskedOutcome:
    """One outcome as the options describe it, whether the command takes one or several."""

    column: str
    better: Better = Better.HIGHER
    levels: tuple[str, ...] = ()
    censored: tuple[Condition, ...] = ()
    """A row that meets any of these holds only a lower limit."""
    lost: tuple[Condition, ...] = ()
    """A unit that meets any of these has no outcome, whatever its cell holds."""
    ended: tuple[Condition, ...] = ()
    """A row that meets any of these had no event when follow-up closed."""
    worst: tuple[Condition, ...] = ()
    """A unit that meets any of these had a bad event, and ranks below every value."""
    baseline: str | None = None
    responder: Cut | None = None
    then: tuple["AskedOutcome", ...] = ()
    """The later components of a ranked composite, each of which decides where those before it tie."""
    name: str | None = None
    """For sentences, if not the column's own."""

    def __post_init__(self) -> None:
        if self.ended and self.baseline is not None:
            raise InputError(
                f'--ended makes "{self.column}" a time to an event, which has no --baseline. Give that column to '
                "--covariate instead."
            )

    @property
    def components(self) -> tuple["AskedOutcome", ...]:
        return (self, *self.then)

    @property
    def flags(self) -> tuple[Condition, ...]:
        """The conditions on other columns that are part of this component."""
        return (*self.lost, *self.worst, *self.censored, *self.ended)

    def check_thresholds(self, thresholds: Iterable[float]) -> None:
        """Refuse an amount where the outcome has only an order."""
        if not any(thresholds):
            return
        if self.then:
            raise InputError(
                f'--threshold needs a scale, but --then only puts "{self.column}" and its components in order. Leave '
                "out --threshold, or ask about one component."
            )
        if self.responder:
            raise InputError(
                f'--threshold needs a scale, but --responder makes "{self.column}" yes/no. Leave out one of the two.'
            )


@dataclass(frozen=True)
class OutcomeMeaning:
    """The options that say what the outcome's column means, in a command with one outcome."""

    better: BetterOption = Better.HIGHER
    levels: Levels = None
    censored: Annotated[tuple[str, ...], CENSORED] = ()
    lost: Annotated[tuple[str, ...], LOST] = ()

    def __post_init__(self) -> None:
        self.of("")

    def of(self, column: str, baseline: str | None = None, name: str | None = None) -> AskedOutcome:
        return AskedOutcome(
            column=column,
            better=self.better,
            levels=parse_levels(self.levels),
            censored=parse_conditions(self.censored, "--censored"),
            lost=parse_conditions(self.lost, "--lost"),
            baseline=baseline,
            name=name,
        )


@dataclass(frozen=True)
class Naming:
    """The trial's own words, for sentences and plots."""

    outcome_name: Annotated[str | None, OUTCOME_NAME] = None
    unit_name: UnitName = "units"

    def __post_init__(self) -> None:
        for flag, name in (("--outcome-name", self.outcome_name), ("--unit-name", self.unit_name)):
            if name is not None and not name.strip():
                raise InputError(f"{flag} is empty. Give a word or two, or leave the option out.")


@dataclass(frozen=True)
class SeveralOutcomes:
    """The options of any number of outcomes. Each holds for all of them, or as OUTCOME=VALUE for that one."""

    outcome: Annotated[Texts, Option(Group.START, "Column of outcomes. Repeatable.", "COL", short="-y")] = ("outcome",)
    better: Annotated[
        Texts,
        Option(
            Group.START,
            "Which way is good: higher or lower. Wherever [COL=] stands, it picks one of several outcomes.",
            "[COL=]WAY",
        ),
    ] = (Better.HIGHER.value,)
    levels: Annotated[Texts, replace(LEVELS, metavar="[COL=]A,B,C")] = ()
    censored: Annotated[Texts, replace(CENSORED, metavar="[COL=]FLAG=VALUE")] = ()
    lost: Annotated[Texts, replace(LOST, metavar="[COL=]FLAG=VALUE")] = ()
    ended: Annotated[Texts, replace(ENDED, metavar="[COL=]FLAG=VALUE")] = ()
    worst: Annotated[Texts, replace(WORST, metavar="[COL=]FLAG=VALUE")] = ()
    responder: Annotated[Texts, replace(RESPONDER, metavar="[COL=]CUT")] = ()
    then: Annotated[
        Texts,
        Option(
            Group.QUESTION,
            "The next component of a ranked composite, which decides where those before it tie. Describe it as "
            "you would one of several outcomes: --better stay=lower. Repeatable.",
            "[COL=]NEXT",
        ),
    ] = ()
    baseline: Annotated[Texts, replace(BASELINE, metavar="[COL=]BEFORE")] = ()
    outcome_name: Annotated[Texts, replace(OUTCOME_NAME, metavar="[COL=]TEXT")] = ()
    unit_name: UnitName = "units"

    def __post_init__(self) -> None:
        self._refuse_misspelt_outcomes()
        names = [_key(each.name or each.column) for each in self.asked()]
        if len(set(names)) < len(names):
            raise InputError('Two outcomes would have one name. Name each apart: --outcome-name "COL=TEXT".')
        if "" in names or not self.unit_name.strip():
            raise InputError("--outcome, --outcome-name or --unit-name is empty. Give a word, or leave the option out.")

    def asked(self) -> list[AskedOutcome]:
        columns = {_key(column): column for column in reversed(self.outcome)}
        return [self._composite(column) for column in dict.fromkeys(columns[_key(each)] for each in self.outcome)]

    @cached_property
    def _columns(self) -> list[str]:
        """The outcomes, and their later components."""
        return [*self.outcome, *(_split(text, self.outcome)[1] for text in self.then)]

    def _composite(self, column: str) -> AskedOutcome:
        later = [
            value for name, value in (_split(text, self.outcome) for text in self.then) if name in (None, _key(column))
        ]
        if len(set(map(_key, [column, *later]))) <= len(later):
            remedy = "Name each once."
            if len(self.outcome) > 1:
                remedy += " For one outcome of several, put its column first, as in --then OUTCOME=NEXT."
            raise InputError(f'--then names a component of "{column}" twice, or that outcome itself. {remedy}')
        return replace(self._asked(column), then=tuple(map(self._asked, later)))

    def _refuse_misspelt_outcomes(self) -> None:
        """A name or a column may hold "=", so only a near miss of an outcome is taken for a slip."""
        options = {"--levels": self.levels, "--baseline": self.baseline, "--outcome-name": self.outcome_name}
        for flag, texts in options.items():
            for text in texts:
                name, equals, _ = text.partition("=")
                near = difflib.get_close_matches(_key(name), list(map(_key, self._columns)), n=1)
                if equals and near and _split(text, self._columns)[0] is None and near[0] != _key(name):
                    raise InputError(f'{flag} "{text}" names none of the outcomes. Did you mean "{near[0]}"?')

    def _asked(self, column: str) -> AskedOutcome:
        levels, better = self._for(column, self.levels), self._better(column)
        baseline, cut = self._one(column, self.baseline, "--baseline"), self._one(column, self.responder, "--responder")
        return AskedOutcome(
            column=column,
            better=better,
            # A plan or Python gives the levels one by one.
            levels=parse_levels(joined(levels, quote=True) if levels else None),
            censored=parse_conditions(self._for(column, self.censored, own_equals=1, to_all=True), "--censored"),
            lost=parse_conditions(self._for(column, self.lost, own_equals=1, to_all=True, besides=True), "--lost"),
            ended=parse_conditions(self._for(column, self.ended, own_equals=1), "--ended"),
            worst=parse_conditions(self._for(column, self.worst, own_equals=1, besides=True), "--worst"),
            baseline=baseline,
            responder=parse_cut(cut, better, has_baseline=baseline is not None),
            name=self._one(column, self.outcome_name, "--outcome-name"),
        )

    def _better(self, column: str) -> Better:
        for text in self.better:
            if _key(_split(text, self._columns)[1]) not in set(Better):
                raise InputError(
                    f'--better "{text}" is not higher or lower. For one outcome of several, put its column first, as '
                    f'in --better "{self._columns[-1]}=lower".'
                )
        return Better(_key(self._one(column, self.better, "--better", to_all=True) or Better.HIGHER))

    def _one(self, column: str, texts: Texts, flag: str, *, to_all: bool = False) -> str | None:
        values = self._for(column, texts, to_all=to_all)
        if len(values) > 1:
            raise InputError(
                f'{flag} is both "{values[0]}" and "{values[1]}" for the outcome "{column}". Give it once, or say '
                f'which outcome each is for, as in {flag} "{column}={values[0]}".'
            )
        return values[0] if values else None

    def _for(
        self, column: str, texts: Texts, *, own_equals: int = 0, to_all: bool = False, besides: bool = False
    ) -> list[str]:
        """What is given for this column by name, or else (or `besides`) with no name.

        A value with no name is for every outcome, and with `to_all` for their later components too.
        """
        pairs = [_split(text, self._columns, own_equals) for text in dict.fromkeys(texts)]
        names: list[str | None] = [_key(column)]
        has_own = any(name in names for name, _ in pairs)
        if (to_all or _key(column) in map(_key, self.outcome)) and (besides or not has_own):
            names.append(None)
        return [value for name, value in pairs if name in names]


def _split(text: str, columns: Sequence[str], own_equals: int = 0) -> tuple[str | None, str]:
    """The column that a value is for, if it names one. `own_equals`: how many = the value itself must hold."""
    for column in columns:
        parts = text.split("=")
        name, value = "=".join(parts[: column.count("=") + 1]), "=".join(parts[column.count("=") + 1 :])
        if _key(name) == _key(column) and value and value.count("=") >= own_equals:
            return _key(column), value.strip()
    return None, text


def _key(name: str) -> str:
    return name.strip().casefold()


def parse_levels(text: str | None) -> tuple[str, ...]:
    if text is None:
        return ()
    levels = split_list(text)
    if len(levels) < 2 or "" in levels or len({level.casefold() for level in levels}) < len(levels):
        raise InputError(
            f'--levels "{text}" is not a list of two or more different values. Give them from low to high, '
            'as in --levels "Poor,Fair,Good".'
        )
    return tuple(levels)
