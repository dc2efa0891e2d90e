"""Reading the parts table, and a user's table of plans. Sample sizes are those of MIL-STD-105E, tables I and II."""

import zipfile
from pathlib import Path

import openpyxl
import pytest

from seqmon import SeqmonError
from support import cli, cli_json, double_plan, table_plan, write

pytestmark = pytest.mark.no_tables  # A refused table must not even create the database.
on_sqlite = pytest.mark.only_on("sqlite")
HEADER = ["part", "check", "scheme", "aql"]


def workbook(name, rows, formats=None, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cell, number_format in (formats or {}).items():
        book.active[cell].number_format = number_format
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(name)
    return name


def plans(monitor, part, lot_size):
    """By check and severity, each stage's size, Ac and Re."""
    return {
        (plan.check, plan.severity): [(stage.size, stage.accept, stage.reject) for stage in plan.stages]
        for plan in monitor.part(part, lot_size=lot_size).plans
    }


def refusal(monitor, *arguments, **options):
    with pytest.raises(SeqmonError) as caught:
        monitor.add_parts(*arguments, **options)
    assert not monitor.exists()
    return str(caught.value)


def part_with_table(name):
    return write("parts.csv", "part,check,scheme,table", f"A,leak,table,{name}")


def test_a_european_export_gives_the_standards_plans(monitor):
    path = write(
        "parts.csv",
        "Prüfplan Wareneingang",
        "",
        "Part No;Check;Scheme;AQL (%);Inspection Level;LSL;USL;Drawing",
        "007;Major;Z1.4;1,0 %;ii;;;D-77",
        "007;Bore;MIL-STD-105E;2,5;s3;9,95;10,050;",
    )
    (part,) = monitor.add_parts(path, map={"part": "Part No"}).parts
    assert (part.part, part.attributes) == ("007", {"Drawing": "D-77"})
    assert (part.checks[1].lsl, part.checks[1].usl) == (9.95, 10.05)
    found = plans(monitor, "007", 2000)
    assert found["Major", "normal"] == [(125, 3, 4)]
    assert found["Major", "tightened"] == [(125, 2, 3)]
    assert found["Bore", "normal"] == [(20, 1, 2)]  # Letter E, whose arrow leads down to F.


@on_sqlite
def test_only_a_changed_part_gets_a_new_version(monitor):
    rows = ["part,check,scheme,aql", "A,major,z1.4,1.0", "B,major,z1.4,1.0"]
    assert monitor.add_parts(write("parts.csv", *rows)).stored == ["A", "B"]
    assert monitor.add_parts(write("parts.csv", *rows[:2], "B,major,mil-105e,1%")).stored == []
    changed = write("parts.csv", *rows[:2], "B,major,z1.4,0.65")
    assert monitor.add_parts(changed, dry_run=True).stored == ["B"]
    assert [part.version for part in monitor.parts()] == [1, 1]
    assert [part.version for part in monitor.add_parts(changed).parts] == [1, 2]


def test_the_table_may_come_on_standard_input():
    cli("part", "add", "-", stdin="part,check,scheme,aql\nA,major,z1.4,1.0\n")
    assert [part["part"] for part in cli_json("part", "list")] == ["A"]


@on_sqlite
def test_a_workbooks_aql_is_read_as_it_is_shown(monitor):
    cells = [(0.01, "0%"), (0.01, "General"), (1.0, "0.0"), (0.0065, "0.00%"), (1.5, '0.0"%"'), ("2.5%", "@")]
    rows = [[None, 100431, f"c{number}", "z1.4", aql] for number, (aql, _) in enumerate(cells)]
    formats = {f"E{number}": shown for number, (_, shown) in enumerate(cells, 4)}
    path = workbook("parts.xlsx", [[None, "Parts"], [], [None, *HEADER], *rows], formats)
    (part,) = monitor.add_parts(path).parts
    assert part.part == "100431"
    assert [check.aql for check in part.checks] == [1.0, 0.01, 1.0, 0.65, 1.5, 2.5]


@on_sqlite
def test_a_merged_aql_keeps_its_format_far_down_a_sheet(monitor):
    rows = [HEADER, *([f"P{number}", "a", "z1.4", 0.01] for number in range(60))]
    rows += [[7, "a", "z1.4", 0.01], [None, "b", "z1.4", None]]
    parts = monitor.add_parts(workbook("parts.xlsx", rows, {"D62": "0%"}, ["A62:A63", "D62:D63"])).parts
    assert [check.aql for part in parts[-2:] for check in part.checks] == [0.01, 1.0, 1.0]


@on_sqlite
def test_ods_tells_a_percentage_from_the_same_plain_number(monitor):
    def row(*texts, kind=None):
        cells = "".join(
            f'<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>'
            for text in texts
        )
        aql = f'<table:table-cell office:value-type="{kind}" office:value="0.01"/>' if kind else ""
        return f"<table:table-row>{cells}{aql}</table:table-row>"

    blank = '<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>'
    body = (
        row(*HEADER) + blank + row("A", "a", "z1.4", kind="percentage") + row("A", "b", "z1.4", kind="float")
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile("parts.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<d {spaces}><table:table table:name="S">{body}</table:table></d>')
    assert [check.aql for check in monitor.add_parts("parts.ods").parts[0].checks] == [1.0, 0.01]


@on_sqlite
@pytest.mark.parametrize(
    ("cell", "aql", "cause"),
    [
        ("D2", 0.15, "aql: 15% is not"),
        ("D2", 1, "aql: 100% is not"),
        ("E2", 1, "lsl: the cell holds a percentage"),
    ],
)
def test_a_percentage_is_never_taken_for_a_hundredth_of_itself(monitor, cell, aql, cause):
    path = workbook("parts.xlsx", [[*HEADER, "lsl"], ["A", "purity", "z1.4", aql, 0.98]], {cell: "0%"})
    assert f"parts.xlsx, row 2: {cause}" in refusal(monitor, path)


@on_sqlite
def test_a_parts_name_does_not_settle_the_decimal_mark(monitor):
    path = write("parts.csv", "part;check;scheme;aql;lsl;usl", "10.2;bore;z1.4;1;9,950;10,050")
    assert "'9,950' is ambiguous" in refusal(monitor, path)
    assert monitor.add_parts(path, decimal="comma").parts[0].checks[0].lsl == 9.95


@on_sqlite
@pytest.mark.parametrize(
    ("cells", "cause", "cure"),
    [
        ({"part": ""}, "the part is blank", "Fill it in"),
        ({"part": "AB-1"}, "'AB-1' is spelled 'ab-1' in row 2", "Spell it the same"),
        ({"check": "MAJOR"}, "in row 2 too", "one row"),
        ({"check": "Result"}, "cannot be named 'Result'", "another name"),
        ({"scheme": "dodge"}, "there is no 'dodge'", "mil-105e"),
        ({"aql": ""}, "the aql is blank", "0.65, 1.0"),
        ({"aql": "2"}, "no AQL 2", "1.5, 2.5"),
        ({"aql": "one"}, "aql: 'one'", "Correct"),
        ({"level": "2"}, "level: there is no '2'", "I, II, III"),
        ({"bad": "5%"}, "no use for bad", "zero"),
        ({"scheme": "zero", "bad": "5"}, "bad: 5 is not between 0 and 1", "as in 5%"),
        ({"scheme": "iso-2859-1", "kind": "double"}, "no double plans", "mil-105e"),
        ({"lsl": "2", "usl": "1"}, "lower limit 2 is above", "Swap"),
        ({"usl": "5%"}, "usl: the cell holds a percentage", "uom"),
        ({"scheme": "zero", "reduced": "yes"}, "no reduced plans", "Leave reduced blank"),
        ({"skip_after": "10"}, "needs both", "10 and 25%"),
        ({"scheme": "plan", "plan": "gone.json"}, "no plan 'gone.json'", "beside the parts table"),
        ({"scheme": "table", "table": "gone.csv"}, "no table 'gone.csv'", "beside the parts table"),
    ],
)
def test_one_bad_row_refuses_the_table(monitor, cells, cause, cure):
    good = {**dict.fromkeys(cells, ""), "part": "ab-1", "check": "major", "scheme": "z1.4", "aql": "1.0"}
    bad = {**good, "check": "minor", **cells}
    path = write("parts.csv", ",".join(good), ",".join(good.values()), ",".join(bad.values()))
    first, last = refusal(monitor, path).splitlines()
    assert first.startswith("parts.csv, row 3: ")
    assert cause in first
    assert last.startswith("Nothing was recorded.")
    assert cure in last


def test_a_missing_or_misnamed_column_points_to_map():
    write("parts.csv", "Part No,Check,Scheme,AQL,Insp. Level", "A,major,z1.4,1.0,III")
    assert "--map part=COLUMN" in cli("part", "add", "parts.csv", status=1).output
    assert '"Insp. Level" is kept' in cli("part", "add", "parts.csv", "--map", "part=Part No").output


@on_sqlite
def test_a_table_of_plans_is_looked_up_by_size_and_severity(monitor):
    Path("quality").mkdir()
    double_plan().save("quality/double.json")
    write(
        "quality/plans.csv",
        "Lot Min;Lot Max;Severity;Plan;n;Ac;Re",
        "1.201;;normal;double.json;;;",
        "2;50;Normal;;100%;0;",
        "51;1.200;normal;;32;1;2",
        "2;;tightened;;80;0;1",
    )
    monitor.add_parts(write("quality/parts.csv", "part,check,scheme,table", "A,leak,table,plans.csv"))
    normal = {size: plans(monitor, "A", size)["leak", "normal"] for size in (50, 51, 1200, 1201)}
    assert normal == {50: [(50, 0, 1)], 51: [(32, 1, 2)], 1200: [(32, 1, 2)], 1201: [(50, 1, 4), (100, 4, 5)]}
    assert plans(monitor, "A", 60)["leak", "tightened"] == [(60, 0, 1)]


@on_sqlite
def test_a_workbooks_100_percent_is_the_whole_lot_and_not_one_unit(monitor):
    rows = [["lot_min", "lot_max", "size", "accept"], [2, 8, 1, 0], [9, None, 1, 0]]
    monitor.add_parts(part_with_table(workbook("plans.xlsx", rows, {"C2": "0%"})))
    assert [plans(monitor, "A", size)["leak", "normal"] for size in (8, 9)] == [[(8, 0, 1)], [(1, 0, 1)]]


@on_sqlite
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("50,,normal,,20,0,1", "overlap those of row 2"),
        ("52,,normal,,20,0,1", "leave a gap after those of row 2"),
        ("51,and over,normal,,20,0,1", "leave lot_max blank"),
        ("51,,normal,,20,,", "Blank is not zero"),
        ("51,,normal,,20,1,4", "between Ac 1 and Re 4"),
        ("51,,normal,,1,20,21", "can never reach Re 21"),
        ("51,,normal,,10%,0,1", "size: the cell holds a percentage"),
        ("9,50,tightened,,20,0,1", "tightened rows do not cover"),
        ("51,,normal,spots.json,,,", "its plan is poisson"),
    ],
)
def test_a_bad_table_of_plans_refuses_the_parts(monitor, row, cause):
    table_plan([10], [2], [3], family="poisson").save("spots.json")
    table = write("plans.csv", "lot_min,lot_max,severity,plan,size,accept,reject", "2,50,normal,,5,0,1", row)
    text = refusal(monitor, part_with_table(table))
    assert text.startswith("plans.csv, row 3: ")
    assert cause in text


@on_sqlite
def test_a_misnamed_column_of_a_table_of_plans_is_not_passed_over(monitor):
    table = write("plans.csv", "lot_min,lot_max,plan,Sample,accept", "1,,,20,1")
    assert "plans.csv: there is no column for 'size'" in refusal(monitor, part_with_table(table))
    write("plans.csv", "lot_min,lot_max,size,accept,Reject No", "1,,20,1,2")
    misnamed, small_lots = monitor.add_parts("parts.csv").warnings
    assert '"Reject No" is not read' in misnamed
    assert "a lot of 1 is smaller than its sample of 20" in small_lots


@on_sqlite
def test_ordinary_names_of_columns_and_schemes(monitor):
    header = "part,check,scheme,aql,Sampling Type,Lower Limit,Upper Limit"
    monitor.add_parts(write("a.csv", header, "X,bore,ANSI Z1.4,1.0,double,9.9,10.1", "X,look,c=0,1.0,,,"))
    bore, look = monitor.part("X").checks
    assert (bore.scheme, bore.kind, bore.lsl, bore.usl, look.scheme) == (
        "mil-105e",
        "double",
        9.9,
        10.1,
        "zero",
    )
    warnings = monitor.add_parts(
        write("b.csv", "part,check,scheme,aql,Max (mm)", "Y,bore,z1.4,1.0,5")
    ).warnings
    assert len(warnings) == 1 and "If it holds the usl" in warnings[0]
