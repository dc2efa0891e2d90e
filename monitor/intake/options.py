"""Checking the options of a request, and reading them from a file."""

from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast, get_args

from ..fields import FIELDS, MAPPED_FIELDS, Options, declarations
from ..plans.errors import SeqmonError
from ..plans.files import FilePath, read_document
from ..plans.messages import Option, message
from ..tables.cells import cell_text, is_list
from ..tables.decimals import DECIMAL_MARKS

if TYPE_CHECKING:
    from pydantic import TypeAdapter

T = TypeVar("T")
_TABLES = ("map", "tags")


@cache
def _validator(group: type, name: str) -> "TypeAdapter[Any]":
    from pydantic import TypeAdapter

    return TypeAdapter(declarations(group)[name].annotation)


def _validate(group: type, name: str, value: object) -> None:
    """Importing pydantic would take a sixth of a plain `record`, whose options are all empty or of any type."""
    annotation, about = declarations(group)[name]
    is_empty = (
        value is False if annotation is bool else about.holds == "pairs" and type(value) is dict and not value
    )
    is_time = isinstance(value, date) and date in get_args(annotation)  # To pydantic, a datetime is no date.
    if is_empty or is_time or object in get_args(annotation):
        return
    from pydantic import ValidationError

    try:
        _validator(group, name).validate_python(
            dict(value) if isinstance(value, Mapping) else value, strict=True
        )
    except ValidationError as error:
        given, cause = repr(error.errors()[0]["input"])[:40], error.errors()[0]["msg"]
        raise SeqmonError(message("{} cannot be {}. {}.", Option(name), given, cause)) from None


def checked(group: type[T], given: Mapping[str, Any]) -> T:
    """The options of one group of `fields`, from keywords in which None stands for not given."""
    if unknown := given.keys() - group.__annotations__:
        raise SeqmonError(
            f"There is no option {min(unknown)!r}. The options are: {', '.join(group.__annotations__)}."
        )
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        _validate(group, name, value)
    if options.get("day_first") and options.get("month_first"):
        raise SeqmonError(message("{day_first} and {month_first} contradict each other. Give one of them."))
    if options.get("decimal", ".") not in DECIMAL_MARKS:
        raise SeqmonError(
            message("There is no decimal mark {!r}. Give {decimal=point} or comma.", options["decimal"])
        )
    if group is Options and (unknown := set(options.get("map") or ()) - {*FIELDS, *MAPPED_FIELDS}):
        raise SeqmonError(
            message(
                "{map}: there is no field {!r}. The fields are: {}.",
                min(unknown),
                ", ".join([*FIELDS, *MAPPED_FIELDS]),
            )
        )
    return cast(T, options)


def checked_options(given: Mapping[str, Any]) -> Options:
    return checked(Options, given)


def listed(option: object) -> list[str]:
    """A repeatable option's values as text, whether one or several were given."""
    return (
        []
        if option is None
        else [cell_text(each) for each in (cast(list[object], option) if is_list(option) else [option])]
    )


def with_options_file(path: FilePath, given: Mapping[str, Any], group: type = Options) -> dict[str, Any]:
    """A TOML file's options, overridden by those that were given."""
    saved = {
        # A sheet or a run may be named 2026 without quotes.
        name.replace("-", "_"): value if isinstance(value, bool | dict | list) else str(value)
        for name, value in read_document(path, "options file").items()
    }
    if isinstance(saved.get("plan"), str) and (beside := Path(path).parent / str(saved["plan"])).is_file():
        saved["plan"] = str(beside)
    try:
        from_file: dict[str, Any] = checked(group, saved)
    except SeqmonError as error:
        raise SeqmonError(message("{}: {}", path, error)) from None
    overrides: dict[str, Any] = checked(
        group, {name: value for name, value in given.items() if value is not False}
    )
    tables = {name: {**from_file.get(name, {}), **overrides.get(name, {})} for name in _TABLES}
    return {**from_file, **overrides, **tables}
