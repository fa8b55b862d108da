"""How outcome distributions and effects are written, such as normal:0,1."""

from collections.abc import Callable
from dataclasses import dataclass

from riqite_cli.problems import InputError


@dataclass(frozen=True)
class Form:
    """One kind of model: how it is written, how many numbers it takes, and which it allows."""

    usage: str
    counts: tuple[int, ...]
    allows: Callable[..., bool]


OUTCOMES = {
    "normal": Form("normal:MEAN,SD with SD >= 0", (2,), lambda mean, sd: sd >= 0),
    "t": Form("t:DF or t:DF,CENTRE,SCALE with DF >= 1", (1, 3), lambda df, centre=0, scale=1: df >= 1 and scale >= 0),
    "lognormal": Form(
        "lognormal:MEAN,SD of the log, with SD from 0 to 4", (2,), lambda mean, sd: abs(mean) <= 100 and 0 <= sd <= 4
    ),
    "bernoulli": Form("bernoulli:P with P from 0 to 1", (1,), lambda chance: 0 <= chance <= 1),
    "mostly-zero": Form(
        "mostly-zero:P or mostly-zero:P,MEAN,SD with P from 0 to 1, and SD of the log from 0 to 4",
        (1, 3),
        lambda share, mean=0, sd=1: 0 <= share <= 1 and abs(mean) <= 100 and 0 <= sd <= 4,
    ),
}
EFFECTS = {
    "constant": Form("constant:SIZE", (1,), lambda size: True),
    "normal": OUTCOMES["normal"],
    "responders": Form("responders:SHARE,SIZE with SHARE from 0 to 1", (2,), lambda share, size: 0 <= share <= 1),
    "responders-harmed": Form(
        "responders-harmed:SHARE,SIZE,HARMED_SHARE,HARM with shares that add up to at most 1",
        (4,),
        lambda share, size, harmed, harm: min(share, harmed) >= 0 and share + harmed <= 1 + 1e-12,
    ),
}


def parse_form(text: str, flag: str, forms: dict[str, Form]) -> tuple[str, tuple[float, ...]]:
    """The kind of model and its numbers, such as ("normal", (0, 1))."""
    kind, _, rest = text.strip().lower().partition(":")
    if kind not in forms:
        usages = "; ".join(form.usage.split(" with ")[0] for form in forms.values())
        raise InputError(f'{flag} "{text}" is not a known model. Use one of {usages}.')
    try:
        numbers = tuple(map(float, rest.split(",")))
    except ValueError:
        numbers = ()
    form = forms[kind]
    if len(numbers) not in form.counts or not all(abs(n) < 1e100 for n in numbers) or not form.allows(*numbers):
        raise InputError(f'{flag} "{text}" has the wrong numbers. Write {form.usage}.')
    return kind, numbers
