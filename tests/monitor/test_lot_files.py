"""`lot ingest` in its three shapes.

By MIL-STD-105E, a lot of 2,000 has the letter K and a sample of 125: Ac 3 at AQL 1.0 (2 on tightened) and Ac 7 at 2.5.
At level S-2 and AQL 2.5, a lot of 100 has a sample of 5 with Ac 0.
"""

import openpyxl
import pytest

import seqmon
from seqmon import SeqmonError
from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from support import cli, cli_json, life_plan, table_plan, write

on_sqlite = pytest.mark.only_on("sqlite")
HEAD = "lot,part,lot_size"
WIDE = f"{HEAD},samples,major,minor"


def parts_table():
    table_plan([10], [2], [3], family="poisson").save("spots.json")
    life_plan().save("life.json")
    mean = make_family("normal-mean", {"sigma": 1})
    Plan(mean, ("accept", "reject"), (Stage(2, (Cut(11, 11),)),)).save("weight.json")
    return write(
        "parts.csv",
        "part,check,scheme,aql,level,lsl,usl,sample,plan",
        "P,major,z1.4,1.0,,,,visual,",
        "P,minor,z1.4,2.5,,,,visual,",
        "Q,bore,z1.4,2.5,S-2,9.95,10.05,gauge,",
        "Q,look,z1.4,2.5,S-2,,,gauge,",
        "007,leak,z1.4,2.5,S-2,,,,",
        "W,water,z1.4,2.5,S-2,,5,,",
        "R,spots,plan,,,,,,spots.json",
        "R,life,plan,,,,,,life.json",
        "R,weight,plan,,,,,,weight.json",
        "R,bore,z1.4,2.5,S-2,9.95,10.05,,",
    )


@pytest.fixture
def plant(monitor):
    monitor.add_parts(parts_table())
    return monitor


def ingest(plant, *lines, **options):
    return plant.ingest_lots(write("lots.csv", *lines), **options)


def refusal(plant, *lines, **options):
    before = list(plant.lots())
    with pytest.raises(SeqmonError) as caught:
        ingest(plant, *lines, **options)
    assert list(plant.lots()) == before
    return str(caught.value)


def counts(lot):
    return {check.check: (check.size, check.failures, check.verdict) for check in lot.checks}


def workbook(rows, formats=(), merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell in formats:
        book.active[cell].number_format = "0%"
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("lots.xlsx")
    return "lots.xlsx"


# Two rejections tighten. Then 3 defectives reject, and five acceptances bring back Ac 3.
MAJORS = [4, 0, 4, 3, 0, 1, 2, 0, 0, 3]
EXPECTED = [
    *[("normal", "reject"), ("normal", "accept"), ("normal", "reject"), ("tightened", "reject")],
    *[("tightened", "accept")] * 5,
    ("normal", "accept"),
]
DATED = f"{HEAD},at,samples,major,minor"
ROWS = [f"L{day},P,2000,2026-03-{day + 10},125,{major},0" for day, major in enumerate(MAJORS)]
LONG = [
    f"L{day},P,2000,2026-03-{day + 10},{check},125,{major * (check == 'major')}"
    for check in ("minor", "major")
    for day, major in enumerate(MAJORS)
]
DELIVERIES = {
    "one file": [[DATED, *ROWS]],
    "growing": [[DATED, *ROWS[:end]] for end in (1, 3, 3, 10)],
    "newest first": [[DATED, *ROWS[::-1]]],
    "growing at its top": [[DATED, *ROWS[:end][::-1]] for end in (3, 10)],
    "shuffled": [[DATED, *ROWS[1::2], *ROWS[::2]]],
    "interleaved": [[f"{HEAD},at,check,samples,failures", *LONG]],
}


def history(plant):
    lots = [plant.lot_status(f"L{day}") for day in range(len(MAJORS))]
    return [(lot.checks[0].severity, lot.verdict) for lot in lots]


@on_sqlite
@pytest.mark.parametrize("name", DELIVERIES)
def test_files_switch_as_the_standard_says(plant, name):
    assert sum(ingest(plant, *lines).recorded for lines in DELIVERIES[name]) == 20
    assert history(plant) == EXPECTED


@on_sqlite
def test_lots_sent_one_at_a_time_do_the_same(plant):
    for day, major in enumerate(MAJORS):
        plant.open_lot(f"L{day}", part="P", lot_size=2000)
        plant.record_lot(f"L{day}", check="major", samples=125, failures=major)
        plant.record_lot(f"L{day}", check="minor", samples=125, failures=0)
    assert history(plant) == EXPECTED


@on_sqlite
def test_each_pooled_file_may_be_newest_first(plant):
    rows = [f"L{day},P,2000,2026-03-{10 + day // 2},125,{major},0" for day, major in enumerate(MAJORS)]
    plant.ingest_lots([write("a.csv", DATED, *rows[:4][::-1]), write("b.csv", DATED, *rows[4:][::-1])])
    assert history(plant) == EXPECTED


@pytest.mark.parametrize("options", [{}, {"key": "{at}"}])
def test_a_file_counts_once_and_picks_its_plans_afresh_after_an_undo(plant, options):
    assert ingest(plant, DATED, *ROWS, dry_run=True, **options).recorded == 20
    assert list(plant.lots()) == []
    ingest(plant, DATED, ROWS[0].replace(",4,0", ",0,0"), *ROWS[1:], **options)
    assert history(plant)[3] == ("normal", "accept")
    plant.undo("lots.csv", reason="The first row was wrong")
    assert ingest(plant, DATED, *ROWS, **options).recorded == 20
    again = ingest(plant, DATED, *ROWS, **options)
    assert (again.recorded, again.duplicates, again.opened) == (0, 20, [])
    assert history(plant) == EXPECTED


@on_sqlite
def test_an_undated_lot_is_said_to_leave_the_order_as_listed(plant):
    summary = ingest(plant, DATED, ROWS[1], "X,P,2000,,,,", ROWS[0])
    assert summary.opened == ["L1", "X", "L0"]
    assert "for want of a date on lot X" in summary.warnings[0]


@on_sqlite
def test_a_lots_rows_out_of_order_need_order_at(plant):
    rows = DATED, "1,P,2000,2026-03-05,125,0,", "1,P,2000,2026-03-04,50,9,"
    assert "order=at" in refusal(plant, *rows)
    assert ingest(plant, *rows, order="at").lots[0].verdict == "reject"


def test_a_real_export_with_an_options_file_on_standard_input():
    cli("part", "add", parts_table())
    write(
        "export.toml",
        'lot = "{Vendor}/{Lot No}"',
        'fill_down = ["Vendor", "Lot No"]',
        'source = "erp"',
        'decimal = "comma"',
        "[map]",
        'supplier = "Vendor"',
        'part = "Item"',
        'samples = "Qty"',
        'major = "Maj"',
        '"minor samples" = "Min n"',
        'leak = "Leaks"',  # No part in this file has it.
    )
    export = (
        "Goods inward, March\n\nVendor;Lot No;Item;Lot Size;Qty;Maj;Minor;Min n\n"
        "Acme;0041;P;2.000;100;1;3;60\n;;;;25;2;5;65\nTotal;;;2.000;125;3;8;125\n"
    )
    (lot,) = cli_json("lot", "ingest", "-", "--options", "export.toml", stdin=export)["lots"]
    assert (lot["lot"], lot["supplier"], lot["lot_size"]) == ("Acme/0041", "Acme", 2000)
    found = [(check["size"], check["failures"], check["verdict"]) for check in lot["checks"]]
    assert found == [(125, 3, "accept"), (125, 8, "reject")]


@on_sqlite
def test_pieces_of_several_parts_with_decimal_commas_and_skip_codes(plant):
    bores = ["9,95", "10,05", "10", "NT", "10,01", "10,00"]
    rows = [f"1;Q;100;s{at};{bore};{'OK' if at else ''};-" for at, bore in enumerate(bores)]
    header = "lot;part;lot_size;unit;bore;look;leak"
    summary = ingest(
        plant,
        header,
        *rows,
        "2;007;100;s1;;OK;NG",
        "3;Q;100;;;;",
        pass_value="OK",
        fail_value="NG",
        skip_value="NT",
    )
    assert counts(summary.lots[0]) == {"bore": (5, 0, "accept"), "look": (5, 0, "accept")}
    assert [lot.verdict for lot in summary.lots] == ["accept", "reject", None]
    assert summary.skipped == 1


@on_sqlite
def test_a_workbook_with_numbers_for_names_and_merged_lot_cells(plant):
    rows = [[*HEAD.split(","), "bore"], [1041, "Q", 100, 10.05], [None, None, None, 10.051]]
    (lot,) = plant.ingest_lots(workbook(rows, merged=["A2:A3", "B2:B3", "C2:C3"])).lots
    assert (lot.lot, lot.lot_size, counts(lot)["bore"]) == ("1041", 100, (2, 1, "reject"))
    with pytest.raises(seqmon.NotFound, match=r"no part '7'.*\n.*Did you mean '007'"):
        plant.ingest_lots(workbook([HEAD.split(","), [1042, 7, 100]]))


@on_sqlite
def test_a_reading_shown_as_7_percent_does_not_pass_a_limit_of_5(plant):
    rows = [[*HEAD.split(","), "water"], *[[1, "W", 100, 0.07]] * 5]
    with pytest.raises(SeqmonError, match='row 2: column "water" is formatted as a percentage'):
        plant.ingest_lots(workbook(rows, [f"D{row}" for row in range(2, 7)]))


@on_sqlite
def test_one_long_file_serves_every_kind_of_plan(plant):
    (lot,) = ingest(
        plant,
        f"{HEAD},check,samples,failures,test_time,a,b,min,max",
        "1,R,100,Spots,10,12,,,,,",
        "1,R,100,life,,0,264000,,,,",
        "1,R,100,weight,,,,10.5,11.4,9,12",
        "1,R,100,bore,5,,,10,10.06,9.95,10.05",
        values="a..b",
        map={"lsl": "min", "usl": "max"},
        time_unit="minutes",
    ).lots
    assert counts(lot) == {
        "spots": (10, 12, "reject"),
        "life": (4400, 0, "accept"),
        "weight": (2, None, "accept"),  # The mean is 10.95.
        "bore": (2, 1, "reject"),
    }


@on_sqlite
def test_a_lot_smaller_than_its_sample_is_inspected_whole(plant):
    assert ingest(plant, f"{HEAD},samples,leak", "1,007,3,3,0").lots[0].verdict == "accept"


@on_sqlite
def test_counts_of_a_check_with_limits_need_their_own_samples(plant):
    header = f"{HEAD},water samples,water,gauge samples,look"
    wet, plain = ingest(plant, header, "1,W,100,5,2,,", "2,Q,100,,,5,0").lots
    assert (counts(wet)["water"], counts(plain)["look"]) == ((5, 2, "reject"), (5, 0, "accept"))


@on_sqlite
def test_numeric_result_codes_are_not_counts(plant):
    (lot,) = ingest(
        plant, f"{HEAD},samples,leak", *["1,007,100,1,0"] * 5, pass_value="1", fail_value="0"
    ).lots
    assert counts(lot) == {"leak": (5, 5, "reject")}


ZERO_FAILS = {"pass_value": "1", "fail_value": "0"}
LIMITS = {"map": {"lsl": "min"}}


@on_sqlite
@pytest.mark.parametrize(
    ("columns", "rows", "options", "cause"),
    [
        ("samples,leak", ["1,007,100,5,0"], ZERO_FAILS, "is your code for fail"),
        ("water", ["1,W,100,0"], ZERO_FAILS, "as a reading it would mean the opposite"),
        ("leak,look", ["1,Q,100,0,1", "2,007,100,1,"], ZERO_FAILS, "part 'Q' has no such check"),
        ("samples,leak", ["1,007,100,5,pass"], {}, "a result is for one unit"),
        ("samples,bore", ["1,Q,100,20,10"], {}, "could be a reading"),
        ("gauge samples,bore", ["1,Q,100,20,10"], {}, "could be a reading"),
        ("major", ["1,P,2000,2"], {}, "no samples beside it"),
        ("samples,major", ["1,P,2000,,2"], {}, 'column "samples" is blank'),
        ("samples,leak", ["1,007,3,5,0"], {}, "5 units inspected for 'leak', from a lot of 3"),
        ("test_time,life", ["1,R,100,4400,0"], {}, "is a life test"),
        ("check,value,result", ["1,R,100,weight,,pass"], {}, "takes readings"),
        ("check,value,result", ["1,Q,100,bore,10,fail"], {}, "none of the row's readings"),
        ("check,samples,failures,value", ["1,Q,100,bore,5,2,10"], {}, "none of the row's readings"),
        ("check,value", ["1,Q,100,look,10"], {}, "no limits to judge a reading by"),
        ("check,result", ["1,Q,100,looks,pass"], {}, "has no check 'looks'"),
        ("bore,min", ["1,Q,100,10,10.01"], LIMITS, "those of the check 'bore' are"),
        ("check,test_time,failures,acceleration", ["1,R,100,life,440,0,10"], {}, "not used"),
        ("unit,look", ["1,Q,100,s1,pass"] * 2, {}, "repeated-unit"),
        ("look", ["1,Q,100,pass", "1,Q,200,pass"], {}, "lot_size 200 here, and 100"),
    ],
)
def test_a_row_that_could_be_misread_is_refused(plant, columns, rows, options, cause):
    text = refusal(plant, f"{HEAD},{columns}", *rows, **options)
    assert text.startswith("lots.csv, row ")
    assert cause in text


@on_sqlite
def test_a_wrong_map_is_refused(plant):
    rows = WIDE, "1,P,2000,125,0,9"
    assert "'majr' is neither a field nor a check" in refusal(plant, *rows, map={"majr": "major"})
    assert "Give each its own" in refusal(plant, *rows, map={"major": "major", "minor": "major"})
    assert "Give each its own" in refusal(plant, *rows, map={"major": "samples"})


@on_sqlite
@pytest.mark.parametrize(
    ("column", "cell", "field"),
    [
        ("Vendor", "Acme", "supplier"),
        ("Date Received", "2026-03-01", "at"),
        ("Minor defects", "9", "minor"),
        ("Major sample size", "20", "major samples"),
        ("leak", "3", "leak"),
    ],
)
def test_a_column_that_looks_needed_is_not_silently_a_tag(plant, column, cell, field):
    rows = f"{HEAD},samples,major,{column}", f"1,P,2000,125,0,{cell}", f"2,P,2000,125,0,{cell}"
    (warning,) = ingest(plant, *rows, dry_run=True).warnings
    assert f'column "{column}" is kept as a tag' in warning
    assert ingest(plant, *rows, map={field: ""}).warnings == []


@on_sqlite
def test_unread_results_or_samples_are_pointed_out(plant):
    (warning,) = ingest(plant, f"{HEAD},samples,Rejects", "1,007,100,5,3").warnings
    assert "no column holds results" in warning
    (warning,) = ingest(plant, f"{HEAD},Inspected,bore", "2,Q,100,5,0").warnings
    assert "samples=Inspected" in warning


@on_sqlite
def test_a_tightened_supplier_under_another_name_is_pointed_out(plant):
    names = ["Acme", "ACME", "acme", "Acme Inc.", "", "Bolt"]
    rows = (f"{lot},P,2000,125,4,0,{name}" for lot, name in enumerate(names))
    summary = ingest(plant, f"{WIDE},supplier", *rows)
    assert [lot.checks[0].severity for lot in summary.lots] == ["normal"] * 2 + ["tightened"] + ["normal"] * 3
    assert [warning.split(",")[0] for warning in summary.warnings] == [
        "Lot '3' has the supplier 'Acme Inc.'",
        "Lot '4' has no supplier",
    ]


@on_sqlite
@pytest.mark.parametrize("checks", [("major", "minor", None), (None, "minor")])
def test_one_lots_file_counts_once_with_or_without_check(plant, checks):
    for check in checks:
        summary = ingest(
            plant, "samples,major,minor", "50,1,2", lot="1", part="P", lot_size=2000, check=check
        )
    assert counts(summary.lots[0]) == {"major": (50, 1, None), "minor": (50, 2, None)}


@on_sqlite
def test_check_reads_the_value_beside_a_column_named_for_another_check(plant):
    (lot,) = ingest(plant, f"{HEAD},value,look", "1,Q,100,10.2,pass", check="bore").lots
    assert counts(lot) == {"bore": (1, 1, "reject"), "look": (0, 0, None)}


@on_sqlite
@pytest.mark.parametrize("options", [{}, {"key": "all"}])
def test_a_reinspection_of_fewer_units_is_appended_to_the_export(plant, options):
    rows = WIDE, "1,P,2000,125,5,1", "1,P,1940,125,0,"
    ingest(plant, *rows[:2], **options)
    assert "lot_size 1940 here" in refusal(plant, *rows, **options)
    plant.resubmit_lot("1", lot_size=1940, reason="Sorted")
    summaries = [ingest(plant, *rows, **options) for _ in range(2)]
    assert [(each.recorded, each.duplicates, each.warnings) for each in summaries] == [(1, 2, []), (0, 3, [])]
    assert counts(summaries[1].lots[0]) == {"major": (125, 0, "accept"), "minor": (125, 1, "accept")}


@on_sqlite
@pytest.mark.parametrize("options", [{"repeats": "first"}, {"key": "{unit}"}])
def test_a_unit_that_fails_again_is_not_lost_as_a_repeat(plant, options):
    rows = f"{HEAD},unit,leak", "1,007,100,s0,fail"
    ingest(plant, *rows, **options)
    plant.resubmit_lot("1", reason="Reworked")
    assert ingest(plant, *rows, **options).warnings == []
    assert "taken as a repeat" in ingest(plant, *rows, rows[1], **options).warnings[0]
    passes = [f"1,007,100,s{unit},pass" for unit in range(1, 6)]
    assert "in a file of their own" in refusal(plant, *rows, rows[1], *passes, **options)


@on_sqlite
def test_a_first_inspection_sent_again_after_resubmission_is_pointed_out(plant):
    ingest(plant, WIDE, "1,P,2000,125,5,1")
    plant.resubmit_lot("1", reason="Sorted")
    plant.correct("1/major", key="lots.csv#1", void=True, reason="Wrong file")
    assert "not for switching" in ingest(plant, WIDE, "1,P,2000,125,6,", source="again").warnings[0]


@on_sqlite
@pytest.mark.parametrize(("repeats", "bore"), [("first", (1, 0, None)), ("worst", (1, 1, "reject"))])
def test_repeats_counts_a_unit_once_for_each_check(plant, repeats, bore):
    rows = f"{HEAD},unit,bore,look", "1,Q,100,s1,10,pass", "1,Q,100,s1,11,pass"
    assert counts(ingest(plant, *rows, repeats=repeats).lots[0]) == {"bore": bore, "look": (1, 0, None)}


@on_sqlite
def test_an_export_does_not_bring_back_a_void_lot(plant):
    rows = WIDE, "1,P,2000,125,0,1", "2,P,2000,125,0,1"
    ingest(plant, *rows)
    plant.void_lot("1", reason="Opened by mistake")
    summary = ingest(plant, *rows)
    assert (summary.recorded, summary.duplicates, plant.lot_status("1").state) == (0, 2, "void")


@on_sqlite
@pytest.mark.parametrize("options", [{}, {"key": "{note}"}])
def test_a_retest_that_was_left_out_is_not_taken_for_the_new_inspection(plant, options):
    header, options = f"{HEAD},unit,leak,note", {"repeats": "first", **options}
    ingest(plant, header, "1,007,100,s0,fail,a", source="monday", **options)
    rows = header, "1,007,100,s1,pass,b", "1,007,100,s0,pass,c"
    assert ingest(plant, *rows, **options).repeats == 1
    plant.resubmit_lot("1", reason="Reworked")
    assert "in a file of their own" in refusal(plant, *rows, **options)
    assert counts(plant.lot_status("1")) == {"leak": (0, 0, None)}


@on_sqlite
@pytest.mark.parametrize("keyed", [False, True])
def test_repeats_span_the_files_of_a_new_inspection(plant, keyed):
    def send(source, *cells):
        rows = (f"1,007,100,{each},{source}{number}" for number, each in enumerate(cells))
        options = {"source": source, "repeats": "first", "key": "{note}" if keyed else None}
        summary = ingest(plant, f"{HEAD},unit,leak,note", *rows, **options)
        return summary.recorded, summary.duplicates, summary.repeats

    send("first", "s0,fail", "s1,pass")
    plant.resubmit_lot("1", reason="Reworked")
    assert send("second", "s0,pass") == (1, 0, 0)
    assert send("third", "s0,pass", "s1,pass") == (1, 0, 1)
    assert send("first", "s0,fail", "s1,pass") == (0, 2, 0)
    assert counts(plant.lot_status("1")) == {"leak": (2, 0, None)}


@on_sqlite
def test_the_number_of_like_lives_is_never_left_unread(plant):
    rows = f"{HEAD},check,test_time,result,samples", "1,R,100,life,10,failed,6", "1,R,100,life,4400,running,1"
    assert "unused-column" in refusal(plant, *rows, layout="lives")
    (lot,) = ingest(plant, *rows, layout="lives", map={"samples": "samples"}).lots
    assert counts(lot)["life"] == (4460, 6, "reject")


@on_sqlite
def test_bad_news_in_a_column_that_is_no_check_is_never_passed_over_in_silence(plant):
    header = f"{WIDE},critical,result"
    assert "none of the row's checks failed" in refusal(plant, header, "1,P,2000,125,0,0,3,REJECT")
    warnings = " ".join(ingest(plant, header, "1,P,2000,125,0,1,3,REJECT").warnings)
    assert '"critical" is kept as a tag' in warnings and '"result" is not read' in warnings
    not_meant = {"map": {"critical": "", "result": ""}, "source": "b"}
    assert ingest(plant, header, "2,P,2000,125,0,1,3,REJECT", **not_meant).warnings == []


@on_sqlite
def test_a_row_that_names_a_check_is_not_the_header(plant):
    said = refusal(plant, "GR No,Material,Qty,Characteristic", "5001,P,800,Major")
    assert "The columns are: GR No, Material" in said
    assert ingest(plant, f"{HEAD},check", "1,P,2000,major").opened == ["1"]


@on_sqlite
def test_common_slips_name_their_cure(plant):
    assert "`fill_down`" in refusal(plant, WIDE, "1,P,2000,60,0,0", ",P,2000,65,1,0")
    ingest(plant, WIDE, "1,P,2000,125,0,0")
    with pytest.raises(SeqmonError, match="such as '1/major'"):
        plant.clear("1", reason="x")
    with pytest.raises(SeqmonError, match="`ingest_lots"):
        plant.ingest("lots.csv")
