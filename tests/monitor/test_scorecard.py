"""The scorecard, against cases worked out by hand."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy.stats import binomtest

import seqmon
from http_support import client_of, get
from sample_trail import restore
from seqmon.plans.standards import import_plan
from seqmon.queries.scorecard_sums import _ppm_limits
from support import ROOT, cli, cli_json, double_plan, life_plan, table_plan

PLAN = replace(double_plan(), single_size=80)
# For a lot of 2,000 each takes 125 units: Re is 4 for major, and 8 for minor.
VISUAL = [
    {"part": "007", "check": "major", "scheme": "z1.4", "aql": 1.0, "sample": "visual"},
    {"part": "007", "check": "minor", "scheme": "z1.4", "aql": 2.5, "sample": "visual"},
]


def receive(monitor, lot, major, minor, at="2026-09-10", supplier="Acme", **more):
    monitor.open_lot(lot, part="007", lot_size=2000, supplier=supplier, at=at, tags=more.pop("tags", None))
    for check, failures in (("major", major), ("minor", minor)):
        if failures is not None:
            monitor.record_lot(lot, check=check, key="a", samples=125, failures=failures, at=more.get("seen"))


def has(row, **expected):
    assert {name: getattr(row, name) for name in expected} == expected


def given(counts):
    return {name: count for name, count in counts.items() if count}


def test_lots_count_once_at_their_first_submission(monitor):
    monitor.add_parts(VISUAL)
    receive(monitor, "good", 1, 2, supplier="ACME", at="2026-09-01")
    receive(monitor, "bad", 5, 3)
    monitor.dispose_lot("bad", "sort", reason="Burrs")
    monitor.resubmit_lot("bad", reason="Sorted")
    monitor.record_lot("bad", check="major", key="b", samples=125, failures=0, at="2026-10-05")
    monitor.dispose_lot("bad", "release", reason="Passed")
    receive(monitor, "waiting", 0, None)
    receive(monitor, "mistake", 2, 2)
    monitor.void_lot("mistake", reason="Wrong part")
    tags = {"supplier": "acme"}
    monitor.record("plain", plan=PLAN, samples=50, failures=1, at="2026-09-02", tags=tags)
    (row,) = monitor.scorecard("Supplier,month")
    has(row, group={"supplier": "Acme", "month": "2026-09"}, lots=4, accepted=2, rejected=1, undecided=1)
    has(row, first_pass_rate=2 / 3, inspected=425, defectives=12, ppm=12e6 / 425, resubmitted=1)
    has(row, single_sample=125 + 125 + 80, saved=30)
    # With the most overlap between the checks, 2 + 5 + 0 + 1 units were defective.
    assert row.ppm_low == pytest.approx(1e6 * binomtest(8, 425).proportion_ci().low)
    assert row.ppm_high == pytest.approx(1e6 * binomtest(12, 425).proportion_ci().high)
    assert given(row.dispositions) == {"sort": 1, "release": 1}
    assert given(row.severities) == {"normal": 3}
    assert [(each.group["part"], each.lots) for each in monitor.scorecard("part")] == [(None, 1), ("007", 3)]
    assert monitor.scorecard(supplier=" aCME", part="007")[0].lots == 3
    assert monitor.scorecard(part=7) == []


def test_a_lots_date_is_that_of_the_view(monitor, sql):
    monitor.add_parts(VISUAL)
    receive(monitor, "late", 0, 0, at="2026-08-30", seen="2026-09-30 23:59")
    receive(monitor, "next", 0, 0, at="2026-09-30", seen="2026-10-01")
    receive(monitor, "undated", 0, 0, at="2026-09-01")
    receive(monitor, "loaded", 0, 0, at=None, seen="2026-09-15")
    receive(monitor, "split", 0, None, at="2026-09-20", seen="2026-09-20")
    monitor.record_lot("split", check="minor", samples=125, failures=0, at="2026-11-01")
    for month, last, lots in (("08", 31, 0), ("09", 30, 3), ("10", 31, 1), ("11", 30, 1)):
        rows = monitor.scorecard("month", since=f"2026-{month}-01", until=f"2026-{month}-{last}")
        assert [(row.group["month"], row.lots) for row in rows] == [(f"2026-{month}", lots)][:lots]
    assert sql(
        "SELECT count(*) FROM v_lots WHERE inspected_at >= '2026-09-01' AND inspected_at < '2026-10-01'"
    ) == [(3,)]


def test_other_data_stays_out_of_ppm(monitor):
    mean = {"family": "normal-mean", "sigma": 1, "verdicts": ["accept", "reject"]}
    mean = import_plan({**mean, "stages": [{"size": 3, "cuts": [[5, 5]]}]})
    monitor.record("counter", plan=PLAN, samples=20, failures=1, cumulative=True)
    monitor.record("counter", samples=50, failures=1, cumulative=True)
    monitor.record("cloth", plan=table_plan([10], [20], [21], "poisson"), samples=10, failures=25)
    monitor.record("rig", plan=life_plan(), test_time=4400, failures=0)
    monitor.record("days", plan=life_plan(time_unit="days"), test_time=10.5, failures=2)
    monitor.record("gauge", plan=mean, value=[1, 2, 3])
    monitor.record(
        "graded", plan=table_plan([10], [1], [2], verdicts=("A", "reject")), samples=10, failures=0
    )
    monitor.record("left", plan=PLAN, samples=5, failures=1)
    monitor.abandon("left", reason="Sent back")
    monitor.ingest([{"run": "undone", "samples": 50, "failures": 9}], plan=PLAN, source="wrong")
    monitor.undo("wrong", reason="Wrong file")
    (row,) = monitor.scorecard()
    has(row, lots=7, accepted=3, rejected=1, other_verdicts=1, undecided=1, abandoned=1, first_pass_rate=0.75)
    has(row, inspected=65, defectives=2, readings=3, defects=25, defect_units=10)
    has(row, test_time={"days": 10.5, "hours": 4400}, test_failures=2)


@pytest.mark.parametrize(
    "batches, saved",
    [
        ([(50, 0)], 30),
        ([(50, 2), (50, 0)], -20),
        ([(10, 4)], 70),
        ([(50, 0), (9, 0)], 21),
        ([(10, 4), (990, 100)], 0),
        ([(10, 0)], None),
    ],
)
@pytest.mark.only_on("sqlite")
def test_saving_counts_what_was_really_inspected(monitor, batches, saved):
    for samples, failures in batches:
        monitor.record("run", plan=PLAN, samples=samples, failures=failures)
    has(monitor.scorecard()[0], saved=saved, inspected=sum(samples for samples, _ in batches))


def test_standard_plans_are_set_against_the_standards_single_plan(monitor):
    """For letter K at AQL 1.0, 105E takes 125 units at once, 80 at a time in double and 32 in multiple."""
    monitor.add_plan(PLAN, "tuned")
    standard = {"check": "c", "scheme": "z1.4", "aql": 1.0}
    monitor.add_parts([{"part": kind, "kind": kind, **standard} for kind in ("double", "multiple")])
    monitor.add_parts([{"part": "short", "check": "c", "scheme": "plan", "plan": "tuned"}])
    for part, size, samples in (("double", 2000, 80), ("multiple", 2000, 64), ("short", 70, 50)):
        monitor.open_lot(part, part=part, lot_size=size)
        monitor.record_lot(part, samples=samples, failures=0)
    plan = seqmon.mil_105e(lot_size=2000, aql=1.0, kind="double")
    monitor.record("plain", plan=plan, samples=80, failures=0)
    found = [(row.single_sample, row.saved) for row in monitor.scorecard("part")]
    assert found == [(125, 45), (125, 45), (125, 61), (70, 20)]


def test_a_small_lot_has_no_more_units_than_its_size(monitor):
    monitor.add_parts([{"part": "p", "check": name, "scheme": "z1.4", "aql": 0.65} for name in "ab"])
    monitor.open_lot("ten", part="p", lot_size=10)
    for check, failures in (("a", 7), ("b", 6)):
        monitor.record_lot("ten", check=check, samples=10, failures=failures)
    (row,) = monitor.scorecard()
    has(row, inspected=10, defectives=10, ppm_high=1e6)
    assert row.ppm_low == pytest.approx(1e6 * binomtest(7, 10).proportion_ci().low)


def test_a_skipped_lot_is_not_inspected(monitor, monkeypatch):
    monkeypatch.setattr("secrets.randbelow", lambda limit: limit - 1)
    monitor.add_parts([{**VISUAL[0], "skip_after": 2, "skip_fraction": "25%"}])
    for lot in "ab":
        receive(monitor, lot, 1, None)
    receive(monitor, "c", None, None)
    (row,) = monitor.scorecard()
    has(row, lots=3, accepted=3, skipped=1, inspected=250, single_sample=250)
    assert given(row.severities) == {"normal": 2}


def test_tags(monitor):
    monitor.add_parts(VISUAL)
    receive(monitor, "lot", 0, 0, tags={"line": "1"})
    for line in "21":
        monitor.record("both", plan=PLAN, samples=5, failures=0, tags={"line": line})
    monitor.record("none", plan=PLAN, samples=5, failures=0)
    assert [row.group["line"] for row in monitor.scorecard("line")] == [None, "1", "1 + 2"]
    assert sum(row.lots for row in monitor.scorecard(tags={"Line": "1"})) == 2
    assert monitor.scorecard("line", until="2001-01-01") == []
    with pytest.raises(seqmon.SeqmonError, match=r"No lot or run has the tag 'lien'.*month, check and line"):
        monitor.scorecard("supplier,lien")
    with pytest.raises(seqmon.SeqmonError, match="No run has the tag 'lien'"):
        monitor.history(by="lien")


def test_the_sample_trail_agrees_with_the_views(db, sql):
    restore(ROOT / "tests/release/format-2/trail.sql", "sample.db")
    with seqmon.Monitor("sample.db") as sample:
        sample.copy_to(db)
    verdicts = sql(
        "SELECT first_verdict FROM v_lots WHERE state <> 'void' UNION ALL SELECT verdict FROM v_runs WHERE lot IS NULL"
    )
    expected = Counter(verdict for (verdict,) in verdicts)
    with seqmon.Monitor(db) as monitor:
        view = monitor.export_scorecard("all.html", "supplier,part,month")
    has(view.total, accepted=expected["accept"], rejected=expected["reject"])
    for row in view.rows:
        assert row.lots == row.accepted + row.rejected + row.other_verdicts + row.undecided + row.abandoned


def test_runs_that_await_reconciling_are_pointed_out():
    restore(ROOT / "tests/release/wrong-accepts.sql", "seqmon.db")
    result = cli("scorecard")
    assert "counted wrongly" in result.stderr and "unreconciled" in result.stdout


@pytest.mark.parametrize("lots", [1, 5, 30])
@pytest.mark.parametrize("rate", [0.005, 0.02, 0.05, 0.2])
def test_the_limits_cover_after_early_stopping(lots, rate):
    """The double plan, unit by unit, stopping as soon as rejection is certain."""
    trials = 2000
    counts = (np.random.default_rng(1).random((trials, lots, 100)) < rate).cumsum(axis=2, dtype=np.int8)
    stops = counts >= np.repeat([4, 5], 50)
    stops[..., 49] |= counts[..., 49] <= 1
    stops[..., 99] = True
    last = stops.argmax(axis=2)
    defectives = np.take_along_axis(counts, last[..., None], axis=2).sum(axis=(1, 2))
    limits = [_ppm_limits(k, k, n, 0.95) for k, n in zip(defectives, (last + 1).sum(axis=1), strict=True)]
    assert np.mean([low <= 1e6 * rate <= high for low, high in limits]) > 0.94


def test_every_form_of_output(monitor, db):
    monitor.add_parts(VISUAL)
    receive(monitor, "a", 1, 0, supplier="=1+1<script>", at="2026-08-10", tags={"lots": "x"})
    receive(monitor, "b", 9, 0, supplier="=1+1<script>")
    command = ("scorecard", "--db", db, "--by", "supplier,part")
    (row,) = cli_json(*command)
    assert get(client_of(monitor), "scorecard", by="supplier,part") == {"items": [row]}
    assert re.search("007 2 1 1 50.0% .* 007 250 10 40,000", " ".join(cli(*command).stdout.split()))
    (flat,) = csv.DictReader(io.StringIO(cli(*command, "--csv").stdout))
    assert (flat["supplier"], flat["part"], flat["severities.normal"]) == ("'=1+1<script>", "007", "2")
    assert cli("scorecard", "--db", db, "--by", "lots", "--csv").stdout.startswith("group.lots,lots,")
    assert cli_json(*command, "-o", "card.xlsx") == {"file": "card.xlsx", "rows": 1}
    header, cells = openpyxl.load_workbook("card.xlsx")["Scorecard"].rows
    assert [cell.value for cell in header] == list(flat)
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [
        ("=1+1<script>", "s"),
        ("007", "s"),
        (2, "n"),
    ]
    cli(*command, "-o", "card.html")
    page = Path("card.html").read_text()
    assert "<script" not in page and "=1+1&lt;script&gt;" in page
    assert re.findall(r"<title>(2026-\d\d: [\d,.%]+\d%?)", page) == [
        "2026-08: 100.0%",
        "2026-09: 0.0%",
        "2026-08: 8,000",
        "2026-09: 72,000",
    ]
    cli(*command, "--until", "2001-01-01", "-o", "card.html")
    assert "Nothing matches" in Path("card.html").read_text()


@pytest.mark.parametrize(
    "flags, status, text",
    [
        (["--by", ","], 1, "--by needs"),
        (["--by", "suplier"], 1, "--by takes supplier, part and month"),
        (["--since", "2026-10-01", "--until", "2026-09-30"], 1, "--since is later than --until"),
        (["--confidence", "100%"], 1, "--confidence must be"),
        (["--supplier", " "], 1, "is blank"),
        (["-o", "card.pdf"], 1, "must end in .xlsx or .html"),
        (["-o", "nowhere/card.xlsx"], 1, "cannot write it"),
        (["-o", "card.xlsx", "--csv"], 2, "only one of"),
    ],
)
def test_refusals(flags, status, text):
    with seqmon.Monitor() as monitor:
        monitor.create()
    assert text in cli("scorecard", *flags, status=status).stderr
