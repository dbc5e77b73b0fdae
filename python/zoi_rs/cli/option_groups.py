"""What holds for the options of every command: shared lists of them, and no silent repeats."""

import contextlib
import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from typer.core import TyperCommand, TyperOption


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and dataclasses.is_dataclass(annotation)


def _options(taker: Callable[..., object]) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(taker).parameters.values():
        yield from (
            _options(parameter.annotation) if _is_group(parameter.annotation) else [parameter]
        )


def _called(taker: Callable[..., Any], options: dict[str, Any]) -> Any:
    return taker(
        **{
            name: _called(each.annotation, options) if _is_group(each.annotation) else options[name]
            for name, each in inspect.signature(taker).parameters.items()
        }
    )


def with_groups_spelt_out(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as typer needs it: a dataclass parameter stands for its fields."""
    parameters = list(_options(command))

    @functools.wraps(command)
    def run(**options: Any) -> None:
        _called(command, options)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])
    run.__dict__["__signature__"] = signature
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


class StrictCommand(TyperCommand):
    """Refuses an option that takes one value and is given two, of which the last would win."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        gatherer = copy.copy(self)
        gatherer.params = [copy.copy(each) for each in self.params]
        options = [each for each in self.params if isinstance(each, TyperOption) and not each.count]
        for each in gatherer.params:
            each.multiple = isinstance(each, TyperOption) and not each.count
        given = gatherer.make_parser(ctx).parse_args(list(args))[0]
        for option in options:
            if len(values := given.get(option.name) or []) > 1:
                _refuse_repeats(ctx, option, values)
        return super().parse_args(ctx, args)


def _meant(value: Any) -> object:
    """5 and 5.0 are one value. Whole numbers are compared exactly, as seeds are long."""
    if isinstance(value, tuple | list):
        return tuple(map(_meant, value))
    for number in (int, float):
        with contextlib.suppress(ValueError):
            return number(value)
    return value


def _refuse_repeats(ctx: Any, option: TyperOption, values: list[Any]) -> None:
    flag = max(option.opts, key=len)
    if not option.multiple:
        if len(set(map(_meant, values))) > 1:
            hint = " For a window for each plot, see --windows." if flag == "--window" else ""
            ctx.fail(f"{flag} takes one value, and is given {len(values)} times. Keep one.{hint}")
    elif "=" in (option.metavar or ""):
        settings: dict[str, str] = {}
        for key, _, value in (str(each).partition("=") for each in values):
            if settings.setdefault(key.strip(), value.strip()) != value.strip():
                ctx.fail(f"{flag} gives {key.strip()} two values. Keep one.")
