"""Parts, adding one by its form, and switching."""

import pytest

from desk_support import Desk, errors_of, receive, stock, words_of
from support import life_plan, table_plan

pytestmark = pytest.mark.only_on("sqlite")
PIN = {"part": "Pin", "check1": "visual", "sampling1": "aql:1.0"}
ACME = "/switching/set?part=100&supplier=Acme&check=major"


@pytest.fixture
def desk(monitor):
    stock(monitor)
    return Desk(monitor)


def severities(monitor):
    return {each.supplier: each.severity for each in monitor.switching(part="100")}


def test_parts_are_found_by_words_in_any_case(desk):
    found = words_of(desk.get("/parts?search=CLIP+spr"))
    assert ("1 part" in found, "1001" in found, "Bushing" in found) == (True, True, False)
    assert "No part matches" in words_of(desk.get("/parts?search=valve"))


def test_a_bad_lot_size_is_marked_on_the_parts_own_page(desk):
    for size in ("0", "2.5", "1,00", "9" * 15):
        page = desk.get("/part", params={"name": "100", "lot_size": size})
        assert (list(errors_of(page)), "Bushing" in page.text) == (["lot_size"], True), size
    assert desk.get("/part?name=nothing").status_code == 404


def test_a_part_takes_stored_plans_limits_and_a_shared_sample(desk, monitor):
    bore = {"check3": "bore", "sampling3": "plan:double", "lsl3": "-0.050", "usl3": "1.000", "uom3": "mm"}
    desk.send_form(desk.get("/parts/new"), **PIN, **bore, level="S-3", shared="yes")
    visual, bore = monitor.part("Pin").checks
    assert (visual.scheme, visual.aql, visual.level) == ("mil-105e", 1, "S-3")
    assert (bore.plan, bore.lsl, bore.usl, bore.uom) == ("double", -0.05, 1, "mm")
    assert visual.sample == bore.sample is not None


def test_each_slip_in_a_new_part_stands_beside_its_field(desk, monitor):
    monitor.add_plan(life_plan(), "life")
    monitor.add_plan(table_plan([50], [1], [2], verdicts=("low", "high")), "sorter")
    drawn, before = desk.get("/parts/new"), monitor.checkpoint()
    for typed, fields in [
        ({"part": "", "check1": "", "sampling1": ""}, ["part", "check1", "sampling1"]),
        ({"check1": "Result"}, ["check1"]),
        ({"check2": "VISUAL", "sampling2": "aql:2.5"}, ["check2"]),
        ({"usl2": "5"}, ["check2", "sampling2"]),
        ({"lsl1": "9,950", "usl1": "10. 05"}, ["lsl1", "usl1"]),
        ({"lsl1": "10", "usl1": "9.5"}, ["usl1"]),
        ({"sampling1": "plan:plan.json"}, ["sampling1"]),
        ({"sampling1": "plan:life", "usl1": "5"}, ["usl1"]),
        ({"sampling1": "plan:sorter"}, ["sampling1"]),
    ]:
        page = desk.send_form(drawn, **PIN | typed)
        assert (page.status_code, list(errors_of(page))) == (422, fields), typed
    assert monitor.checkpoint() == before


def test_replacing_a_part_asks_and_a_double_tap_does_not(desk, monitor):
    drawn = desk.get("/parts/new")
    assert [desk.send_form(drawn, **PIN).url.path for _ in range(2)] == ["/part", "/part"]
    question = desk.send_form(drawn, **PIN | {"sampling1": "aql:2.5"})
    assert "Replace part Pin?" in words_of(question)
    assert monitor.part("Pin").version == 1
    desk.send_form(question, answer="yes")
    assert (monitor.part("Pin").version, monitor.part("Pin").checks[0].aql) == (2, 2.5)
    assert "Add PIN as another part?" in words_of(desk.send_form(drawn, **PIN | {"part": "PIN"}))


def test_streams_that_are_not_normal_come_first_and_can_be_filtered(desk, monitor):
    receive(monitor, "Z-1", "100", "Aardvark", 0)
    every = words_of(desk.get("/switching"))
    assert every.index("Acme tightened Rejected: A-1041 , A-1044 5 more") < every.index("Aardvark normal")
    assert "Acme" not in words_of(desk.get("/switching?severity=normal"))
    assert "1 stream " in words_of(desk.get("/switching?search=MÜLLER"))


def test_a_stream_is_set_once_by_a_double_tap_and_shows_its_reason(desk, monitor):
    drawn = desk.get(ACME)
    assert list(errors_of(desk.send_form(drawn, severity="reduced"))) == ["severity", "reason"]
    desk.send_form(drawn, severity="normal", reason="New die")
    after = monitor.checkpoint()
    again = desk.send_form(drawn, severity="normal", reason="New die")
    assert "as set by Ann: “New die”" in words_of(again)
    assert (again.url.path, monitor.checkpoint(), severities(monitor)) == (
        "/switching",
        after,
        {"Acme": "normal"},
    )


def test_a_stream_that_changed_is_not_set_even_after_another_refusal(desk, monitor):
    drawn = desk.get(ACME)
    receive(monitor, "A-1045", "100", "Acme", 9)
    without_reason = desk.send_form(drawn, severity="normal")
    refused = desk.send_form(without_reason, severity="normal", reason="New die")
    assert (refused.status_code, severities(monitor)) == (409, {"Acme": "tightened"})
    assert "4 more rejections discontinue it" in words_of(refused)
    assert 'value="New die"' in refused.text
    desk.send_form(refused, severity="normal", reason="New die")
    assert severities(monitor) == {"Acme": "normal"}


def test_a_stream_with_no_supplier_asks_before_it_sets_the_others(desk, monitor):
    receive(monitor, "N-1", "100", None, 0)
    question = desk.send_form(
        desk.get("/switching/set?part=100&check=major"), severity="normal", reason="Audit"
    )
    assert "Part 100 from Acme, check major is tightened" in words_of(question)
    assert severities(monitor)["Acme"] == "tightened"
    desk.send_form(question, answer="yes")
    assert severities(monitor) == {None: "normal", "Acme": "normal"}


def test_a_discontinued_stream_asks_before_it_resumes_on_normal(desk, monitor):
    for each in range(5):
        receive(monitor, f"D-{each}", "100", "Acme", 9)
    question = desk.send_form(desk.get(ACME), severity="normal", reason="Fixed")
    assert ("Resume on normal inspection?" in question.text, severities(monitor)) == (
        True,
        {"Acme": "discontinued"},
    )


def test_an_inspector_is_neither_offered_nor_allowed_changes(monitor):
    stock(monitor)
    desk = Desk(monitor, "inspect")
    pages = "".join(desk.get(path).text for path in ("/parts", "/part?name=100", "/switching"))
    assert ("/receive?part=100" in pages, "/parts/new" in pages, "/switching/set" in pages) == (
        True,
        False,
        False,
    )
    drawn, before = desk.get("/audit"), monitor.checkpoint()
    for path in ("/parts/new", ACME, "/audit/reconcile"):
        assert "but not do this" in words_of(
            desk.send_form(drawn, path, **PIN, severity="normal", reason="x")
        )
    assert monitor.checkpoint() == before
