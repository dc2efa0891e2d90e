"""History and the scorecard: filters, paging and downloads."""

import csv
import html
import io
import re

import pytest
from python_calamine import CalamineWorkbook

from desk_support import Desk, errors_of, receive, stock, words_of
from support import double_plan

EVERY = ["B-7", "Press 50%", "A-1044", "A-1042", "A-1041"]  # Newest first, by the dates of their data.
sqlite_only = pytest.mark.only_on("sqlite")


@pytest.fixture
def desk(monitor):
    stock(monitor)
    return Desk(monitor)


def names_in(response):
    assert response.status_code == 200, words_of(response)
    return list(map(html.unescape, re.findall(r'<td class="subject"><a [^>]*>([^<]*)', response.text)))


def listed(desk, **filters):
    return names_in(desk.get("/history", params=filters))


def csv_rows(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_filters_match_in_any_letter_case_and_by_part_of_a_name(desk, monitor):
    for filters, expected in [
        ({}, EVERY),
        ({"verdict": "Reject"}, ["Press 50%", "A-1044", "A-1041"]),
        ({"tag": "supplier=north"}, ["Press 50%"]),
        ({"tag": "Supplier = ACME", "verdict": "ACCEPT"}, ["A-1042"]),
        ({"tag": "line=two"}, ["Press 50%"]),
        ({"search": "a-104"}, ["A-1044", "A-1042", "A-1041"]),
        ({"search": "%"}, ["Press 50%"]),
        ({"search": "_"}, []),
        ({"search": "s 50% ("}, []),
        ({"search": "DOUB"}, ["Press 50%"]),
        ({"search": "MÜLL"}, ["B-7"]),
        ({"run": "press"}, ["Press 50%"]),
        ({"supplier": "müller SÖHNE"}, ["B-7"]),
        ({"supplier": "nor"}, ["Press 50%"]),
        ({"part": "100"}, ["A-1044", "A-1042", "A-1041"]),
        ({"part": "00"}, ["B-7", "A-1044", "A-1042", "A-1041"]),
        ({"of": "runs"}, ["Press 50%"]),
        ({"of": "lots", "verdict": "reject"}, ["A-1044", "A-1041"]),
        ({"of": "checks", "supplier": "acme", "verdict": "accept"}, ["A-1042/major"]),
    ]:
        assert listed(desk, **filters) == expected, filters
    assert monitor.history(verdict="Reject") == monitor.history(tags={"supplier": "north"}) == []


def test_a_lot_is_found_by_the_tags_of_its_batches(desk, monitor):
    receive(monitor, "C-1", "1001", "Birch", 0, tags={"shift": "Night"})
    assert listed(desk, tag="shift=night") == ["C-1"]


def test_dates_go_by_the_data_unless_the_time_recorded_is_chosen(desk):
    february = {"since": "2026-02-01", "until": "2026-02-28"}
    assert listed(desk, **february) == ["A-1044", "A-1042"]
    assert listed(desk, **february, dates="recorded") == []
    assert listed(desk, dates="recorded") == ["Press 50%", "A-1044", "A-1042", "A-1041", "B-7"]


def test_there_is_a_second_page_which_keeps_its_filters_and_its_place(desk, monitor):
    monitor.record_all(
        {"run": f"R{each:02}", "key": "a", "plan": "double", "samples": 50, "failures": 0}
        for each in range(60)
    )
    first = desk.get("/history", params={"search": "R", "of": "runs", "verdict": "accept"})
    monitor.record("R60", plan="double", samples=50, failures=0)
    second = desk.get(html.unescape(re.search(r'rel="next" href="([^"]*)', first.text)[1]))
    assert names_in(first) + names_in(second) == [f"R{each:02}" for each in range(59, -1, -1)]
    assert "51 to 60 of 60" in words_of(second)
    assert 'rel="next"' not in second.text
    assert listed(desk, page="9" * 15)[-1] == "A-1041"
    assert len(csv_rows(desk.get("/history/download?format=csv&verdict=accept&of=runs"))) == 61


@sqlite_only
def test_only_a_standing_verdict_of_a_lot_that_may_ship_offers_a_certificate(desk, monitor):
    def certificates():
        return re.findall(r"/lot-report\?name=([\w-]+)&amp;certificate=yes", desk.get("/history").text)

    assert certificates() == ["B-7", "A-1042"]
    (batch,) = monitor.batches(run="B-7/major")
    monitor.correct("B-7/major", key=batch.key, failures=9, reason="Misread")
    monitor.dispose_lot("A-1042", "scrap", reason="Dropped")
    assert certificates() == []
    assert "accept superseded" in words_of(desk.get("/history?search=B-7"))
    assert listed(desk, search="B-7", verdict="accept", standing="yes") == []


@sqlite_only
def test_a_doubt_is_shown_beside_its_verdict(desk, monitor):
    monitor.record("Late", plan="double", samples=50, failures=0)
    monitor.record("Late", samples=50, failures=20)
    assert "doubt: late-failures May not ship" in words_of(desk.get("/history?search=late"))


@sqlite_only
def test_bad_filters_are_marked_and_nothing_is_listed(desk):
    for path in ("/history", "/scorecard", "/history/download", "/scorecard/download"):
        for filters, field in [
            ({"since": "2026-02-30"}, "since"),
            ({"since": "2026-03-01", "until": "2026-02-01"}, "until"),
            ({"tag": "north"}, "tag"),
            ({"part": "x" * 201}, "part"),
            ({"of": "x", "by": "x"}, "of" if "history" in path else "by"),
        ]:
            page = desk.get(path, params={**filters, "format": "csv"})
            assert (page.status_code, list(errors_of(page)), "<table" in page.text) == (422, [field], False)
    assert desk.get("/history/download?format=../x").status_code == 404


@sqlite_only
def test_history_downloads_keep_the_filters_and_users_text_stays_text(desk, monitor):
    supplier = '=Łódź "x";../<b>'
    receive(monitor, "=1+1", "100", supplier, 0)
    page = desk.get("/history", params={"supplier": supplier})
    assert "<b>" not in page.text
    workbook, text = (
        desk.get(html.unescape(each)) for each in re.findall(r'"(/history/download[^"]*)', page.text)
    )
    assert [(row["name"], row["verdict"]) for row in csv_rows(text)] == [("'=1+1", "accept")]
    header, row = (
        CalamineWorkbook.from_filelike(io.BytesIO(workbook.content)).get_sheet_by_index(0).to_python()
    )
    assert (row[header.index("name")], row[header.index("supplier")]) == ("=1+1", supplier)
    assert re.fullmatch(
        r'attachment; filename="history-d-x-b-[\d-]{10}\.csv"', text.headers["content-disposition"]
    )


@sqlite_only
def test_the_scorecard_and_its_downloads_keep_groups_and_dates(desk):
    assert "Two 1 0 1 0.0%" in words_of(desk.get("/scorecard?by=line"))
    query = "by=supplier&then=month&since=2026-02-01&until=2026-02-28"
    assert "Acme 2026-02 2 1 1 50.0%" in words_of(desk.get(f"/scorecard?{query}"))
    text, workbook, page = (
        desk.get(f"/scorecard/download?{query}&format={each}") for each in ("csv", "xlsx", "html")
    )
    # 6 defectives in 250 units.
    assert [(row["supplier"], row["month"], float(row["ppm"])) for row in csv_rows(text)] == [
        ("Acme", "2026-02", 24000)
    ]
    _, row = CalamineWorkbook.from_filelike(io.BytesIO(workbook.content)).get_sheet_by_index(0).to_python()
    assert row[:3] == ["Acme", "2026-02", 2]
    assert "Acme 2026-02 2 1 1 50.0%" in words_of(page)


@sqlite_only
def test_a_scorecard_of_very_many_groups_says_that_it_is_cut_and_keeps_its_total(monitor):
    monitor.add_plan(double_plan(), "double")
    batch = {"key": "a", "plan": "double", "samples": 50, "failures": 0}
    monitor.record_all({**batch, "run": f"R{each}", "tags": {"order": f"PO{each:03}"}} for each in range(202))
    page = words_of(Desk(monitor).get("/scorecard?by=order"))
    assert "PO199 1 1 0 100.0% All 202 202 0 100.0% These are the first 200 of 202 groups" in page
