"""Oversized tables and numbers are refused, with their cause."""

import json

import pytest

import seqmon
from http_support import client_of, post
from seqmon.plans.planfile import to_document
from support import cli, double_plan, table_plan, write

TOO_MANY = "at most 50,000 stages"


def long_plan(stages):
    return table_plan(range(1, stages + 1), [None] * (stages - 1) + [4], [5] * stages)


def test_too_many_stages_are_refused_by_every_way_in():
    document = to_document(double_plan())
    document["stages"] = [{"size": size, "cuts": [[4, 4]]} for size in range(1, 50_002)]
    write("long.json", json.dumps(document))
    write("long.csv", "size,accept,reject", *(f"{size},4,5" for size in range(1, 50_002)))
    for command in (
        ["show", "long.json"],
        ["import", "long.json"],
        ["import", "long.csv", "--family=binomial"],
    ):
        assert TOO_MANY in cli("plan", *command, status=1).stderr
    with seqmon.Monitor("qa.db") as monitor:
        assert TOO_MANY in str(post(client_of(monitor), "plans", {"name": "long", "plan": document}, 422))


def test_a_plan_at_the_limit_loads_and_a_longer_one_in_a_trail_verifies():
    long_plan(50_000).save("long.json")
    assert len(seqmon.load_plan("long.json").stages) == 50_000
    with seqmon.Monitor("qa.db") as monitor:
        monitor.add_plan(long_plan(50_001), "longer")
        assert monitor.verify().ok


@pytest.mark.parametrize("digits", [301, 100_000])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.json", '{"stages": [N]}'),
        ("a.json", '{"stages": -0.N}'),
        ("a.toml", "stages = [N]"),
        ("a.toml", "stages = N.5"),
        ("a.toml", "stages = {size = 0xN}"),
    ],
)
def test_a_very_long_number_is_named_as_the_cause(name, text, digits):
    write(name, text.replace("N", "7" * digits))
    data = write("data.csv", "run,samples,failures", "a,5,0")
    for command in (["plan", "show"], ["plan", "import"], ["plan", "design"], ["ingest", data, "--options"]):
        said = cli(*command, name, status=1).stderr
        assert "has over 300 digits" in said and "set_int_max_str_digits" not in said
