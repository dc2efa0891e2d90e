"""Record what this release stores and offers, for every later release to be tested against.

    python tests/release/make_fixtures.py

A folder that was released must never be written again, so a release moves `UNRELEASED` on to a new one.
"""

import json
import re
import shutil
import sqlite3
from contextlib import chdir, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import seqmon
from sample_plans import sample_plans
from sample_trail import answers, write_trail
from surface import surface

UNRELEASED = "format-3"
DB = "trail.db"
# The pages' forms, and the steps within a job, may change. Addresses that people keep may not.
_INTERNAL = re.compile(r"POST /(?!api/)|(GET|HEAD) /(static|design/|upload[/:])")


def _dump():
    with closing(sqlite3.connect(DB)) as connection:
        return "\n".join(connection.iterdump()) + "\n"


def _write(folder):
    plans = sample_plans()
    (folder / "plans").mkdir(parents=True)
    for name, plan in plans.items():
        plan.save(folder / "plans" / f"{name}.json")
    write_trail(DB, plans)
    with seqmon.Monitor(DB, actor="inspector") as monitor:
        expected = seqmon.to_json(answers(monitor))
        expected["fingerprints"] = {name: plan.fingerprint for name, plan in plans.items()}
        monitor.create_signing_key("signing.key")
        expected["signed"] = {
            "line": monitor.checkpoint(sign="signing.key"),
            "key": Path("signing.key.pub").read_text(),
        }
        texts = {"trail.sql": _dump(), "expected.json": json.dumps(expected, indent=1) + "\n"}
        lines = surface(monitor, DB)  # Last, since it adds to the trail.
        texts["surface.txt"] = "".join(f"{line}\n" for line in lines if not _INTERNAL.match(line))
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


@click.command(help=__doc__)
def main():
    target = Path(__file__).resolve().parent / UNRELEASED
    with TemporaryDirectory() as scratch, chdir(scratch):
        _write(Path("fixtures"))
        if target.exists():
            shutil.rmtree(target)
        shutil.copytree("fixtures", target)
    click.echo(f"Wrote {target.name}.")


if __name__ == "__main__":
    main()
