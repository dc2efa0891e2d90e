"""What goes wrong on Windows, as far as Linux can show it: code pages, closed pipes and expanded arguments."""

import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path

import click
import pytest

from seqmon import Monitor
from seqmon.cli import paths
from seqmon.cli.main import main
from support import cli, cli_json, double_plan, write

NAME = "Łódź-7 検査"
RECORD = ["record", NAME, "--plan", "double", "--samples", "5", "--failures", "0"]


@pytest.fixture(autouse=True)
def trail(own_folder):
    with Monitor() as monitor:
        monitor.add_plan(double_plan(), "double")
        monitor.record(NAME, plan="double", key="a", samples=50, failures=9)
        yield monitor


def run(*arguments, encoding="utf-8", **streams):
    return subprocess.run(
        [sys.executable, "-c", "from seqmon.cli.main import main; main()", *arguments],
        env={**os.environ, "PYTHONIOENCODING": encoding, "PYTHONUNBUFFERED": ""},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
    )


@pytest.mark.parametrize(
    ("arguments", "status", "encoding"),
    [
        (RECORD, 0, "cp1252"),
        (["status"], 0, "cp1252"),
        (["status", NAME], 0, "ascii"),
        (["status", "--csv"], 0, "ascii"),
        (["history", "--batches", "--csv"], 0, "cp1252"),
        (["status", f"{NAME}?"], 1, "cp1252"),
        (["status", "a", NAME], 2, "cp1252"),
    ],
)
def test_a_pipe_gets_utf8(arguments, status, encoding):
    done = run(*arguments, encoding=encoding)
    assert done.returncode == status, done.stderr
    assert NAME in (done.stderr if status else done.stdout).decode()


def test_json_through_a_narrow_pipe():
    assert json.loads(run("history", "--json", encoding="cp1252").stdout)[0]["run"] == NAME


CLOSED_PIPE = [
    (RECORD, 0),
    (["status"], 0),
    (["history", "--events", "--csv"], 0),
    (["history", "--events", "--json"], 0),
    (["status", NAME, "--require", "accept"], 1),
    (["status", NAME, "--require", "accept", "--json"], 1),
]


@pytest.mark.parametrize(("arguments", "status"), CLOSED_PIPE)
def test_a_closed_pipe_leaves_the_exit_status_alone(arguments, status):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as closed:
        done = run(*arguments, stdout=closed)
    assert done.returncode == status
    assert b"Traceback" not in done.stderr and b"Exception" not in done.stderr


class ClosedOnWindows(io.BytesIO):
    def write(self, data):
        if data:
            raise OSError(errno.EINVAL, "Invalid argument")
        return 0


@pytest.mark.parametrize(("arguments", "status"), [*CLOSED_PIPE, (["status", "--wrong"], 2)])
def test_so_does_the_error_that_windows_gives_for_it(arguments, status, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(ClosedOnWindows(), "cp1252", write_through=True))
    with pytest.raises(SystemExit) as ended:
        main(arguments)
    assert ended.value.code == status


def test_that_error_from_elsewhere_is_not_taken_for_success(monkeypatch):
    def fail(monitor, sign):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(Monitor, "checkpoint", fail)
    with pytest.raises(OSError, match="Invalid argument"):
        cli("audit", "checkpoint")


@pytest.mark.parametrize("arguments", [["history", "--csv"], ["status"], ["--help"]])
def test_output_to_a_full_disk_is_a_failure(arguments):
    with Path("/dev/full").open("wb") as full:
        done = run(*arguments, stdout=full)
    assert (done.returncode, done.stderr.decode().split(":")[0]) == (3, "Cannot write the output")


def test_click_is_told_to_expand_nothing(monkeypatch):
    monkeypatch.setattr(click.Group, "main", lambda self, **options: options)
    assert main.main() == {"windows_expand_args": False}


@pytest.fixture
def files(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for number, name in enumerate(["b.csv", "a.csv", "home/c.csv", "[1]/d.csv", "~$e.txt"]):
        write(name, "run,samples,failures", f"lot-{number},5,0")


def test_on_windows_only_the_names_of_files_are_expanded(files, trail, monkeypatch):
    monkeypatch.setattr(paths, "ON_WINDOWS", True)
    assert cli_json("ingest", "*.csv", "~/c*", "[1]/*.csv", "~$e.txt", "--plan", "double")["recorded"] == 5
    cli("record", "*.csv", "--key", "~", "--note", "~/$HOME %HOME%", *RECORD[2:])
    (batch,) = trail.batches(run="*.csv")
    assert (batch.key, batch.fields["note"]) == ("~", "~/$HOME %HOME%")
    cli("plan", "standard", "mil-781", "--plan", "IV-D", "--mtbf", 500, "-o", "~/life.json")
    cli("plan", "show", "~/li*.json")
    cli("report", NAME, "-o", write("kept.html", "mine").replace("kept", "k*"))
    assert Path("kept.html").read_text() == "mine\n"
    assert "matches 2 files" in cli("plan", "import", "*.csv", "--family", "binomial", status=2).stderr
    assert "none*.csv: cannot read" in cli("ingest", "none*.csv", status=1).stderr


def test_elsewhere_that_is_left_to_the_shell(files):
    assert "*.csv: cannot read" in cli("ingest", "*.csv", "--plan", "double", status=1).stderr
