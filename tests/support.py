"""Helpers that tests in every folder share."""

import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage

ROOT = Path(__file__).parents[1]


def require(present, reason):
    """Skip a test that lacks something optional; CI must have everything."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared_data(name):
    path = ROOT.parent / "shared" / "data" / name
    require(path.exists(), f"needs ../shared/data/{name}")
    return path


def table_plan(sizes, accept, reject, family="binomial", verdicts=("accept", "reject"), **settings):
    """A count plan from Ac and Re numbers; None where that verdict is not allowed."""
    stages = [
        Stage(size, (Cut(ac, None if re is None else re - 1),))
        for size, ac, re in zip(sizes, accept, reject, strict=True)
    ]
    return Plan(make_family(family, settings), tuple(verdicts), tuple(stages))


def cli(*arguments, status=0, stdin=None):
    """Run the command in this process, and check its exit status and that nothing crashed."""
    from seqmon.cli.main import main

    result = CliRunner().invoke(main, [str(each) for each in arguments], input=stdin, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)


def double_plan():
    """Sizes 50 and 100; Ac 1 and 4; Re 4 and 5."""
    return table_plan([50, 100], [1, 4], [4, 5])


def life_plan(**settings):
    return table_plan([4400, 8800, 13200], [0, 3, 9], [6, 9, 10], family="life", **settings)


def write(name, *lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return name
