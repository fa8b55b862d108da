"""A request's declared options as a typer command, with its help in groups."""

import inspect
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from riqite_cli.cli.delivery import deliver
from riqite_cli.commands import request_type
from riqite_cli.declaration import Declared, Group, declared, description_of, in_order
from riqite_cli.problems import Caution

_GIVEN_TWICE = "riqite.given-twice"


class GroupedCommand(TyperCommand):
    """A command whose help lists its options in groups, and which notes any option that is given twice."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """The request converts the words itself. typer's conversion would add a sixth to the time of a short run."""
        words, extra, given = self.make_parser(ctx).parse_args(args=list(args))
        ctx.meta[_GIVEN_TWICE] = [name for name, times in Counter(each.name for each in given).items() if times > 1]
        if extra or ctx.resilient_parsing or "help" in words or words.get("file", "") is None:
            return super().parse_args(ctx, args)  # it complains, completes a word or prints the help
        ctx.params = {each.name: words.get(each.name) for each in self.params}
        return []

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["FILE", "[OPTIONS]"] if "file" in declared(request_type(self.name or "")) else ["[OPTIONS]"]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(description_of(self.help))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        shown = [each for each in in_order(request_type(self.name or "")) if not each.option.hidden]
        for group in Group:
            if rows := [(_usage(each), each.help) for each in shown if each.option.group is group]:
                with formatter.section(group.value):
                    formatter.write_dl(rows, col_max=24)
            if group is Group.START:
                write_examples(self.help or "", formatter)


def write_examples(text: str, formatter: Any) -> None:
    with formatter.section("Examples"):
        for line in text.partition("Examples:")[2].strip().splitlines():
            formatter.write(f"  {line.strip()}\n")


def analysis_function(command: str) -> Callable[..., Any]:
    """What typer calls. It returns the work still to be done, since typer would catch its interruptions."""
    request = request_type(command)
    options = declared(request)

    def function(context: typer.Context, **given: Any) -> Callable[[], int]:
        asked = request.of_options(given)
        cautions = [
            Caution(
                "option-repeated",
                f'{each.flag} was given more than once, but takes one column here. Only the last, "{given[name]}", '
                "is used. Give it once, and run the command again for each of the others.",
            )
            for name in context.meta[_GIVEN_TWICE]
            if (each := options.get(name)) and not each.repeatable and "COL" in (each.option.metavar or "")
        ]
        return lambda: deliver(asked.answer(cautions), asked.outputs)

    context = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    parameters = [context, *map(_parameter, options.values())]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    function.__doc__ = request.__doc__
    return function


def _parameter(each: Declared) -> inspect.Parameter:
    """typer only splits the words and offers choices. Types and defaults are the request's own business."""
    kind = each.kind if each.kind is bool or each.choices else str
    if each.is_positional:
        annotation: Any = Annotated[str, typer.Argument(metavar="FILE")]
    else:
        option = typer.Option(*each.flags, help=each.option.help, hidden=each.option.hidden)
        annotation = Annotated[(list[kind] if each.repeatable else kind) | None, option]  # type: ignore[valid-type]
    default = inspect.Parameter.empty if each.is_positional else None
    return inspect.Parameter(each.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _usage(each: Declared) -> str:
    if each.is_positional:
        return "FILE"
    flags = ", ".join(each.flags)
    return f"{flags} {each.option.metavar or '|'.join(each.choices)}".strip()
