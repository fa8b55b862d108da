"""Several outcomes. An option that describes an outcome holds for all, or as OUTCOME=VALUE for that one."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated

from riqite_cli.choices import Better
from riqite_cli.commands.declaration import Group, Option
from riqite_cli.commands.options.trial_file import (
    BASELINE,
    CENSORED,
    LEVELS,
    LOST,
    OUTCOME_NAME,
    UnitName,
    parse_levels,
)
from riqite_cli.commands.values import joined
from riqite_cli.problems import InputError
from riqite_cli.reading.rows.selection import AskedOutcome, parse_conditions

Texts = tuple[str, ...]


@dataclass(frozen=True)
class SeveralOutcomes:
    outcome: Annotated[Texts, Option(Group.START, "Column of outcomes. Repeatable.", "COL", short="-y")] = ("outcome",)
    better: Annotated[
        Texts,
        Option(
            Group.START,
            "Which way is good: higher or lower. With several outcomes, pain=lower speaks of one of them; so too "
            "in --levels, --censored, --lost, --baseline and --outcome-name.",
            "[COL=]WAY",
        ),
    ] = (Better.HIGHER.value,)
    levels: Annotated[Texts, replace(LEVELS, metavar="[COL=]A,B,C")] = ()
    censored: Annotated[Texts, replace(CENSORED, metavar="[COL=]FLAG=VALUE")] = ()
    lost: Annotated[Texts, replace(LOST, metavar="[COL=]FLAG=VALUE")] = ()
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
        return [self._asked(column) for column in dict.fromkeys(columns[_key(each)] for each in self.outcome)]

    def _refuse_misspelt_outcomes(self) -> None:
        """A name or a column may hold "=", so only a near miss of an outcome is taken for a slip."""
        options = {"--levels": self.levels, "--baseline": self.baseline, "--outcome-name": self.outcome_name}
        for flag, texts in options.items():
            for text in texts:
                name, equals, _ = text.partition("=")
                near = difflib.get_close_matches(_key(name), list(map(_key, self.outcome)), n=1)
                if equals and near and self._split(text)[0] is None and near[0] != _key(name):
                    raise InputError(f'{flag} "{text}" names none of the outcomes. Did you mean "{near[0]}"?')

    def _asked(self, column: str) -> AskedOutcome:
        levels = self._for(column, self.levels)
        return AskedOutcome(
            column=column,
            better=self._better(column),
            # A plan or Python gives the levels one by one.
            levels=parse_levels(joined(levels, quote=True) if levels else None),
            censored=parse_conditions(self._for(column, self.censored, own_equals=1), "--censored"),
            lost=parse_conditions(self._marks_of_loss(column), "--lost"),
            baseline=self._one(column, self.baseline, "--baseline"),
            name=self._one(column, self.outcome_name, "--outcome-name"),
        )

    def _marks_of_loss(self, column: str) -> list[str]:
        """A mark for all outcomes holds beside this outcome's own, so that no loss is overlooked."""
        pairs = (self._split(text, own_equals=1) for text in self.lost)
        return [mark for name, mark in pairs if name in (None, _key(column))]

    def _better(self, column: str) -> Better:
        for text in self.better:
            if _key(self._split(text)[1]) not in set(Better):
                raise InputError(
                    f'--better "{text}" is not higher or lower. For one outcome of several, put its column first, as '
                    f'in --better "{self.outcome[-1]}=lower".'
                )
        return Better(_key(self._one(column, self.better, "--better") or Better.HIGHER))

    def _one(self, column: str, texts: Texts, flag: str) -> str | None:
        values = self._for(column, texts)
        if len(values) > 1:
            raise InputError(
                f'{flag} is both "{values[0]}" and "{values[1]}" for the outcome "{column}". Give it once, or say '
                f'which outcome each is for, as in {flag} "{column}={values[0]}".'
            )
        return values[0] if values else None

    def _for(self, column: str, texts: Sequence[str], own_equals: int = 0) -> list[str]:
        """What is given for this outcome by name, or else for all."""
        pairs = [self._split(text, own_equals) for text in dict.fromkeys(texts)]
        own = [value for name, value in pairs if name == _key(column)]
        return own or [value for name, value in pairs if name is None]

    def _split(self, text: str, own_equals: int = 0) -> tuple[str | None, str]:
        """The outcome that a value is for, if it names one. `own_equals`: how many = the value itself must hold."""
        for column in self.outcome:
            parts = text.split("=")
            name, value = "=".join(parts[: column.count("=") + 1]), "=".join(parts[column.count("=") + 1 :])
            if _key(name) == _key(column) and value and value.count("=") >= own_equals:
                return _key(column), value.strip()
        return None, text


def _key(name: str) -> str:
    return name.strip().casefold()
