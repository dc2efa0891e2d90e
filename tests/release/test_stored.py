"""What any release stored must open whole. If a test here fails, mend the code and leave the fixtures."""

import json
import re
from pathlib import Path

import pytest

import seqmon
from sample_trail import EXPORT, EXPORT_ROWS, OPEN_RUNS, answers, restore
from seqmon.fields import LAYOUTS
from seqmon.plans.families import FAMILIES, SETTINGS
from support import ROOT

FOLDERS = sorted(Path(__file__).parent.glob("format-*"))
MAY_BE_REWORDED = ("message", "warnings", "why", "text")


def restored(folder, db):
    restore(folder / "trail.sql", db)
    return seqmon.Monitor(db)


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request):
    return request.param


@pytest.fixture
def expected(folder):
    return json.loads((folder / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def old(folder, expected):
    """The stored trail, which must still hold its checkpoint after whatever a test adds."""
    with restored(folder, "old.db") as monitor:
        yield monitor
        assert monitor.verify(expected["checkpoint"]).faults == []


def assert_keeps(now, then, where="answers"):
    """Equal, but for keys added since."""
    if isinstance(then, dict):
        for key in then.keys() - MAY_BE_REWORDED:
            assert_keeps(now[key], then[key], f"{where}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for index, pair in enumerate(zip(now, then, strict=True)):
            assert_keeps(*pair, f"{where}[{index}]")
    else:
        assert now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then), where


def test_plan_files_load_and_are_saved_whole(folder, expected):
    for name, fingerprint in expected["fingerprints"].items():
        path = folder / "plans" / f"{name}.json"
        plan = seqmon.load_plan(path)
        assert plan.fingerprint == fingerprint
        plan.save("again.json")
        now, then = (json.loads(each.read_bytes()) for each in (Path("again.json"), path))
        del then["format"], then["checksum"]
        assert_keeps(now, then, name)


def test_the_trail_gives_the_same_answers_before_and_after_a_rebuild(old, expected):
    then = {key: value for key, value in expected.items() if key not in ("fingerprints", "signed")}
    assert_keeps(seqmon.to_json(answers(old)), then)
    assert old.verify(expected["checkpoint"]).faults == []
    assert old.rebuild().faults == []
    assert_keeps(seqmon.to_json(answers(old)), then)


def test_open_runs_know_their_batches_and_take_more(old):
    for status in old.status(state="open"):
        if status.run.startswith("open/"):
            batch = OPEN_RUNS[status.run.removeprefix("open/")]
            assert old.record(status.run, key="first", **batch).duplicates == 1
            receipt = old.record(status.run, key="second", **batch)
            assert receipt.recorded == 1
            assert receipt.size != status.size


def test_holds_counters_lines_rounds_and_sources_go_on(old):
    assert old.split("held", key="a", stage=1, failures_before=0, reason="Tally").verdict == "accept"
    assert old.record("counter", key="c2", samples=48, failures=2, cumulative=True).size == 48
    line = old.record("line-3", plan="double", key="b3", samples=40, failures=0, restart=True)
    assert (line.size, line.verdict) == (50, "accept")
    readings = [
        {"key": unit, "unit": unit, "test_time": 260, "result": "running", "at": "2026-03-11T08:00Z"}
        for unit in "AB"
    ]
    (rig,) = old.ingest(readings, run="meters", layout="meters", meter_start="first").runs
    assert (rig.size, rig.failures) == (422, 1)
    Path(EXPORT).write_text(EXPORT_ROWS + "file-2,25,0,south\n")
    grown = old.ingest(EXPORT, plan="double")
    assert (grown.recorded, grown.decided) == (1, ["file-2"])


@pytest.mark.parametrize("folder", FOLDERS[1:], ids=lambda folder: folder.name)
def test_a_watcher_resumes_and_a_signed_checkpoint_holds(old, expected):
    told = []
    old.watch("stores", call=told.append, once=True)
    assert [each.run for each in told] == ["untold"]
    Path("signer.pub").write_text(expected["signed"]["key"])
    assert old.verify(expected["signed"]["line"], public_key="signer.pub").ok


def test_the_fixtures_cover_every_family_setting_layout_and_kind_of_event():
    statuses, kinds, plans = [], set(), []
    for folder in FOLDERS:
        plans += map(seqmon.load_plan, folder.glob("plans/*.json"))
        with restored(folder, f"{folder.name}.db") as monitor:
            statuses += monitor.status()
            kinds |= {event.kind for event in monitor.events()}
    assert {plan.family for plan in plans} == set(FAMILIES)
    assert {name for plan in plans for name, value in plan.settings.items() if value is not None} == set(
        SETTINGS
    )
    for state in ("open", "decided"):
        assert {status.family for status in statuses if status.state == state} == set(FAMILIES)
    assert {status.state for status in statuses} == {"open", "held", "decided", "abandoned"}
    assert {status.life.layout for status in statuses if status.life} >= set(LAYOUTS)
    table = (
        (ROOT / "docs/reference/formats.md")
        .read_text(encoding="utf-8")
        .split("\n## Events")[1]
        .split("\n## ")[0]
    )
    first_cells = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    assert kinds == set(re.findall(r"`(\w+)`", " ".join(first_cells)))
