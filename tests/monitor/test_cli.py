import re
import subprocess
import sys
from pathlib import Path

import click
import pytest

from cli_reference import PAGE, commands
from seqmon.storage import backend
from seqmon.storage.database import Database
from support import cli, cli_json, double_plan, write


@pytest.fixture(autouse=True)
def plan_file():
    double_plan().save("plan.json")


def test_the_main_job():
    write("line3.csv", "Lot,Box,Qty,Rejects", "007,1,50,0", "008,1,20,5", "009,1,20,1")
    command = (
        "ingest line3.csv --plan plan.json --run {Lot} --key {Box} --map samples=Qty --map failures=Rejects"
    )
    assert "New verdicts: 1 accept, 1 reject." in cli(*command.split()).stdout
    again = cli_json(*command.split())
    assert (again["recorded"], again["duplicates"], again["after_decision"]) == (0, 3, 0)
    assert [(each["run"], each["verdict"], each["actor"]) for each in cli_json("history")] == [
        ("007", "accept", "tester"),
        ("008", "reject", "tester"),
    ]
    status = cli_json("status", "009")
    assert (status["next"]["size"], status["next"]["cuts"], status["to_reject"]) == (50, [[1, 3]], 3)
    assert [each["run"] for each in cli_json("status", "--state", "open")] == ["009"]
    checkpoint = cli("audit", "checkpoint").stdout.strip()
    assert "verifies" in cli("audit", "verify", "--checkpoint", checkpoint).stdout


def test_an_error_says_where_what_and_what_to_do():
    write("line3.csv", "run,Qty,Rejects", "a,20,0", "a,20,23")
    result = cli(
        *["ingest", "line3.csv", "--plan", "plan.json", "--map", "samples=Qty", "--map", "failures=Rejects"],
        status=1,
    )
    assert (result.stdout, result.stderr) == (
        "",
        'line3.csv, row 3: 23 failures (column "Rejects") in only 20 samples (column "Qty").\n'
        "Nothing was recorded. Correct the row, or check --map if the columns are swapped.\n",
    )


def test_standard_input_needs_a_source():
    data = "run,samples,failures\na,5,0\n"
    assert "--source" in cli("ingest", "-", "--plan", "plan.json", stdin=data, status=1).stderr
    assert cli_json("ingest", "-", "--plan", "plan.json", "--source", "mes", stdin=data)["recorded"] == 1


def test_record_prints_the_key_that_it_made_up():
    said = cli("record", "a", "--plan", "plan.json", "--result", "fail").stdout
    assert cli_json("history", "--batches")[0]["key"] in said


@pytest.mark.parametrize(
    "command", ["status", "status a", "history", "audit verify", "audit checkpoint", "plan list"]
)
def test_reading_never_creates_a_database(command):
    assert "no seqmon database" in cli(*command.split(), status=1).stderr
    assert not Path("seqmon.db").exists()


def test_a_busy_database_exits_3(monkeypatch):
    monkeypatch.setattr(backend, "LOCK_WAIT_SECONDS", 0.05)
    with Database("seqmon.db").write("other"):
        assert (
            "with the key auto-"
            in cli("record", "a", "--plan", "plan.json", "--result", "pass", status=3).stderr
        )


def test_control_characters_never_reach_the_terminal():
    name = "lot\x1b[2J\x9b\u202e[red]"
    outputs = [
        cli("record", name, "--plan", "plan.json", "--samples", 50, "--failures", 0, "--actor", name).output
    ]
    outputs += [
        cli(*each).output for each in (["status"], ["status", name], ["history"], ["history", "--batches"])
    ]
    for output in outputs:
        assert "[red]" in output
        assert output.replace("\n", "").isprintable()


def test_people_see_the_newest_rows_and_how_many_more():
    write("lots.csv", "run,samples,failures", *(f"lot-{number},50,0" for number in range(25)))
    cli("ingest", "lots.csv", "--plan", "plan.json")
    lines = cli("history").stdout.splitlines()
    assert "lot-24" in lines[2]
    assert lines[-1].startswith("5 more")
    assert len(cli_json("history")) == 25


def test_the_demo_reaches_both_verdicts_and_leaves_no_database():
    runs = cli_json("demo")
    assert {each["verdict"] for each in runs} >= {"accept", "reject"}
    assert any(each["family"] == "life" and each["verdict"] for each in runs)
    printed = cli("demo").stdout
    assert re.findall(r"Verdict: (\w+)", printed) == ["accept", "reject", "reject"]
    assert "The trail verifies" in printed
    assert [each.name for each in Path().iterdir()] == ["plan.json"]


@pytest.mark.parametrize(
    ("name", "command"), list(commands()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_every_command_and_flag_has_help_and_docs(name, command):
    manual = PAGE.read_text(encoding="utf-8")
    assert command.help
    assert name in manual
    for option in command.params:
        if isinstance(option, click.Option):
            assert option.help
            assert any(flag in manual for flag in option.opts), option.opts


@pytest.mark.parametrize(
    "url", ["postgresql://qa:s3cret@localhost/qa", "postgres://localhost/qa?password=s3cret"]
)
@pytest.mark.parametrize("command", [["ingest"], ["plan", "show"], ["plan", "import"]])
def test_a_url_given_for_a_file_keeps_its_password(command, url):
    said = cli(*command, url, status=1).output
    assert "localhost" in said
    assert "s3cret" not in said


def test_the_list_of_commands_has_each_ones_own_summary_and_imports_none():
    from seqmon.cli import main

    for name, (_, summary) in main._COMMANDS.items():
        assert summary == main._command(name).get_short_help_str(200)
    code = "import sys; from seqmon.cli.main import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "scorecard" in printed
    assert not {"sqlalchemy", "seqmon.api", "seqmon.fields"} & set(printed.split())
