"""A program written against any release keeps working."""

import inspect
import re
from pathlib import Path
from typing import Unpack, get_args, get_origin, get_type_hints

import pytest

import seqmon
from sample_plans import sample_plans
from sample_trail import write_trail
from seqmon.fields import BatchFields
from support import ROOT
from surface import breaks, surface


def test_nothing_that_a_release_offered_is_gone_or_newly_required():
    write_trail("trail.db", sample_plans())
    with seqmon.Monitor("trail.db") as monitor:
        current = surface(monitor, "trail.db")
    recordings = list(Path(__file__).parent.glob("format-*/surface.txt"))
    assert recordings
    for recording in recordings:
        found = breaks(recording.read_text(encoding="utf-8").splitlines(), current)
        assert not found, "\n".join([f"Against {recording.parent.name}:", *found])


@pytest.mark.parametrize(
    ("current", "found"),
    [
        (["f: takes a", "f: takes b", "f: requires a", "f: takes c", "g: takes a", "g: requires a"], []),
        (["f: takes a", "f: takes b"], []),
        (["f: takes a", "f: requires a"], ["gone: f: takes b"]),
        (["f: takes a", "f: takes b", "f: requires a", "f: requires b"], ["new: f: requires b"]),
    ],
)
def test_only_removals_and_new_demands_are_breaks(current, found):
    assert breaks(["f: takes a", "f: takes b", "f: requires a"], current) == found


def test_the_manual_names_all_that_is_public():
    code = " ".join(
        re.findall(r"`([^`\n]+)`", (ROOT / "docs/reference/python.md").read_text(encoding="utf-8"))
    )
    assert set(seqmon.__all__) - set(re.findall(r"\w+", code)) == set()


def public_functions():
    for name in seqmon.__all__:
        value = getattr(seqmon, name)
        members = inspect.getmembers(value, inspect.isfunction) if inspect.isclass(value) else [(name, value)]
        yield from (function for member, function in members if not member.startswith("_"))


@pytest.mark.parametrize("function", list(public_functions()), ids=lambda function: function.__qualname__)
def test_public_functions_explain_their_parameters_and_type_their_keywords(function):
    assert function.__doc__
    refers_on = "are those of" in function.__doc__
    for name, parameter in inspect.signature(function).parameters.items():
        assert name == "self" or refers_on or re.search(rf"\b{name}\b", function.__doc__), name
        assert parameter.kind != parameter.VAR_KEYWORD or get_origin(parameter.annotation) is Unpack


def classes_in(hint):
    yield get_origin(hint) or hint
    for argument in get_args(hint):
        yield from classes_in(argument)


def test_what_a_public_function_returns_is_public_and_explained():
    public = {name: getattr(seqmon, name) for name in seqmon.__all__}
    for function in filter(inspect.isfunction, public_functions()):
        for each in classes_in(get_type_hints(function, localns=public).get("return")):
            if inspect.isclass(each) and each.__module__.startswith("seqmon."):
                assert each in public.values(), function.__qualname__
    # A dataclass without a docstring is given its signature as one.
    assert [name for name, value in public.items() if value.__doc__.startswith(f"{name}(")] == []


def test_record_takes_every_field():
    assert set(BatchFields.__annotations__) <= set(inspect.signature(seqmon.Monitor.record).parameters)
