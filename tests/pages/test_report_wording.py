"""What a run's report and its tables say."""

import re
from html import unescape

import pytest

from browser_support import check_quality
from seqmon.reports.tables import run_tables
from support import cli, double_plan, life_plan, table_plan

pytestmark = pytest.mark.only_on("sqlite")


def table(html, title):
    """The rows under a heading, each by its columns."""
    body = re.search(rf"<h2>{title}.*?<tbody>(.*?)</tbody>", html, re.S)[1]
    cells = (re.findall(r'<td data-label="(.*?)".*?>(.*?)</td>', row, re.S) for row in body.split("<tr>")[1:])
    return [{name: unescape(re.sub("<.*?>", "", text)).strip() for name, text in row} for row in cells]


def test_a_correction_lists_just_what_it_changed(monitor):
    monitor.record(
        "r", plan=double_plan(), key="k", samples=10, failures=1, tags={"supplier": "East", "shift": "A"}
    )
    monitor.correct("r", key="k", tags={"supplier": "West"}, reason="label")
    monitor.correct("r", key="k", failures=2, reason="recount")
    html = monitor.report("r")
    changes = [row["Change"] for row in table(html, "Amendments")]
    assert changes == ["k: supplier from East to West", "k: Failures from 1 to 2"]
    assert table(html, "Entries")[0]["Remarks"] == "corrected; Failures was 1; supplier was East"


def test_minutes_are_not_shown_as_a_fraction(monitor):
    monitor.record("r", plan=life_plan(), key="k", test_time=100, time_unit="minutes", failures=0)
    assert table(monitor.report("r"), "Entries")[0]["Test time"] == "1.6667"
    monitor.correct("r", key="k", test_time=200, time_unit="minutes", reason="log")
    assert table(monitor.report("r"), "Amendments")[0]["Change"] == "k: Test time from 1.6667 to 3.3333"


def test_looks_have_plain_columns_and_reports_name_no_batch_or_flag(monitor, db):
    monitor.record("r", plan=double_plan(), key="a", samples=50, failures=2)
    monitor.record("r", key="b", samples=50, failures=0)
    html = monitor.report("r")
    looks = [(row["Defectives"], row["Outcome"], row["Entry"]) for row in table(html, "Looks")]
    assert looks == [("2", "continue", "a"), ("2", "accept", "b")]
    assert not re.search(r"--\w|\b[Bb]atch", html.partition("</style>")[2])
    assert re.search(
        r"Stage +Size +Defectives +Estimated .* Outcome +Batch", cli("status", "r", "--db", db).output
    )


def test_the_call_to_recall_ends_with_a_scrap(monitor):
    monitor.record("r", plan=double_plan(), key="k", samples=50, failures=0)
    monitor.dispose("r", "release", reason="passed")
    monitor.correct("r", key="k", failures=9, reason="recount")
    assert "Stop or recall" in monitor.report("r")
    (warning,) = monitor.dispose("r", "scrap", reason="recalled").warnings
    assert warning.endswith("is now REJECT. tester has since recorded the disposition scrap.")
    assert "Stop or recall" not in monitor.report("r")


def test_a_long_run_lists_the_entries_that_decided(monitor):
    rows = [{"key": f"unit-{n}", "samples": 1, "failures": int(n in (3, 150))} for n in range(1, 401)]
    monitor.ingest(rows, run="r", plan=table_plan([200], [1], [2]), source="line")
    listed = {batch.key for batch in monitor.view("r", batches=100).run.batches}
    assert {"unit-3", "unit-150", "unit-400"} <= listed
    shown = run_tables(monitor.view("r", batches=100).run, 100, is_bounded=True, as_entries=True)
    (entries,) = (each for title, each in shown.items() if title.startswith("Entries (300 more"))
    assert {"unit-3", "unit-150"} <= {row[0] for row in entries.rows}


def test_limits_are_remembered_only_for_the_same_data(monitor):
    """With no defective in n units, the upper limit is 1 - tail ** (1 / n)."""
    for size in (10, 20):
        monitor.record("r", plan=double_plan(), samples=10, failures=0)
        for confidence in (0.9, 0.8, 0.9):
            limits = monitor.status("r", confidence=confidence).interval
            assert limits.pop() == pytest.approx(1 - ((1 - confidence) / 2) ** (1 / size))


def test_a_report_fits_a_phone_and_shows_a_void_entry_first(monitor, site):
    monitor.record(
        "r", plan=double_plan(), key="k", value=[74.004, 74.012], lsl=74, usl=74.01, at="2026-01-05"
    )
    monitor.record("r", key="j", samples=5, failures=1, tags={"supplier": "North"}, note="<b>second</b> tray")
    monitor.correct("r", key="j", void=True, reason="wrong lot")
    page = site.visitor()
    page.set_content(monitor.report("r"))
    check_quality(page)
    assert page.get_by_text("Note: <b>second</b> tray").is_visible()
    assert page.get_by_role("cell", name="void", exact=True).bounding_box()["x"] < 200
    fits = "[...document.querySelectorAll('.scroll')].every((box) => box.scrollWidth <= box.clientWidth)"
    assert page.evaluate(fits)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4, within its margins.
    assert page.evaluate(fits)


def test_a_hold_speaks_of_an_entry_and_keeps_its_key_as_typed(monitor):
    monitor.record("r", plan=double_plan(), key="batch 1", samples=60, failures=2)
    html = monitor.report("r")
    assert "Entry batch 1 crosses stage 1" in html
    assert "A split of that entry settles it" in html
