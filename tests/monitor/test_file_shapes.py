"""Files in the shapes that plants export: grouped, wide, repeated, out of order and spread over several."""

import pytest

from seqmon import Conflict, SeqmonError
from support import cli, cli_json, double_plan, life_plan, table_plan, write

DOUBLE, LIFE = double_plan(), life_plan()
MEAN = table_plan([50], [5], [6], family="normal-mean", sigma=1)


def ingest(monitor, text, name="data.csv", **options):
    return monitor.ingest(write(name, *text.split()), **{"run": "lot", "plan": DOUBLE, **options})


def totals(summary):
    (status,) = summary.runs
    assert status.doubts == []
    return status.size, status.failures


@pytest.mark.parametrize("field", ["quantity", "samples"])
@pytest.mark.parametrize("plan", [LIFE, table_plan([700, 3000], [0, 4], [4, 5], family="life")])
def test_a_grouped_row_of_lives_is_that_many_units(monitor, field, plan):
    rows = [(60, 2, "fail"), (130, 1, "fail"), (200, 40, "running")]
    options = {"plan": plan, "layout": "lives"}
    grouped = ingest(
        monitor,
        "test_time,n,result " + " ".join(f"{a},{b},{c}" for a, b, c in rows),
        map={field: "n"},
        **options,
    )
    singly = ingest(
        monitor,
        "test_time,result " + "".join(f"{a},{c} " * b for a, b, c in rows),
        "each.csv",
        run="each",
        **options,
    )
    one, other = grouped.runs[0], singly.runs[0]
    assert (*totals(grouped), one.life.unit_count) == (8250, 3, 43)
    assert (one.life, one.verdict, [look.x for look in one.looks]) == (
        other.life,
        other.verdict,
        [look.x for look in other.looks],
    )
    assert monitor.correct("lot", key="data.csv#1", non_relevant=True, reason="rig").failures == 2
    assert monitor.correct("lot", key="data.csv#2", quantity=3, reason="typo").failures == 4


def test_a_named_group_shares_the_time_that_is_still_needed(monitor):
    rack = {"plan": LIFE, "unit": "rack", "result": "running", "layout": "meters", "meter_start": "zero"}
    life = monitor.record("rig", test_time=10, quantity=40, **rack).life
    assert (life.test_time, life.to_accept_each) == (400, 100)
    with pytest.raises(SeqmonError, match="stood for 40 units, and now for 39"):
        monitor.record("rig", test_time=20, quantity=39, **rack)


def test_tallied_readings_and_results(monitor):
    summary = ingest(monitor, "value,n 4.5,1 5,9 5.5,0 6,2", plan=MEAN, map={"quantity": "n"})
    assert (totals(summary)[0], summary.runs[0].estimate, summary.skipped) == (12, 5.125, 1)
    assert monitor.correct("lot", key="data.csv#2", value=4, reason="typo").size == 12
    assert monitor.correct("lot", key="data.csv#2", quantity=3, reason="typo").size == 6
    assert totals(ingest(monitor, "result,n pass,30 fail,2", "b.csv", run="b", map={"quantity": "n"})) == (
        32,
        2,
    )
    for change, then in [({"note": "x"}, (32, 2)), ({"quantity": 3}, (33, 3)), ({"result": "pass"}, (33, 0))]:
        status = monitor.correct("b", key="b.csv#2", reason="typo", **change)
        assert (status.size, status.failures) == then


def test_a_count_with_a_thousands_mark_is_whole(monitor):
    assert totals(ingest(monitor, 'samples,failures "1,250",0')) == (1250, 0)


def test_each_row_may_have_its_own_limits(monitor):
    summary = ingest(
        monitor, "value,lo,hi 5.2,4.9,5.1 40,39,41 0.2,,0.1 9,8,", map={"lsl": "lo", "usl": "hi"}
    )
    assert totals(summary) == (4, 2)


@pytest.mark.parametrize("values", ["r1..r3", "r1, r2,r3", ["r1", "r2", "r3"]])
def test_a_row_of_readings(monitor, values):
    summary = ingest(monitor, "r1,r2,r3,shift 5,7,5,A 5,5,,B 5,7,7,A", values=values, usl=6)
    assert totals(summary) == (8, 3)
    assert [each.tags for each in monitor.batches()][1] == {"shift": "B"}


def test_child_rows_several_codes_and_an_options_file(monitor, db):
    write(
        "erp.csv",
        "Lot,Status,Item",
        "B7,OK,bore",
        ",,length",
        ",NG,bore",
        ",,length",
        "B8,ERR,bore",
        ",ABORT,bore",
        ",Good,bore",
    )
    write(
        "erp.toml",
        'run = "{Lot}"\nfill-down = "Lot"\nfail-value = ["NG", "ERR"]\npass-value = ["OK", "Good"]',
        'skip-value = ["", "ABORT"]\nstrict = true\n[map]\nresult = "Status"',
    )
    DOUBLE.save("plan.json")
    flags = [
        "--run",
        "{Lot}",
        "--fill-down",
        "Lot",
        "--map",
        "result=Status",
        "--skip-value",
        "",
        "--skip-value",
        "abort",
    ]
    flags += ["--fail-value", "NG", "--fail-value", "ERR", "--pass-value", "OK", "--pass-value", "Good"]
    for how in (flags, ["--options", "erp.toml"]):
        summary = cli_json("ingest", "erp.csv", "--plan", "plan.json", "--db", db, *how)
        assert [(each["run"], each["size"], each["failures"]) for each in summary["runs"]] == [
            ("B7", 2, 1),
            ("B8", 2, 1),
        ]
        assert summary["skipped"] == 3
    assert "Skipped 3 rows" in cli("ingest", "erp.csv", "--db", db, *flags).stdout


@pytest.mark.parametrize("keys", [{}, {"key": "{row}"}])
@pytest.mark.parametrize(("repeats", "failures"), [("first", 1), ("worst", 2)])
def test_each_unit_counts_once_as_a_log_grows(monitor, keys, repeats, failures):
    log = "unit,result S1,pass S2,fail S2,pass S1,fail"
    summary = ingest(monitor, log, repeats=repeats, **keys)
    assert (*totals(summary), summary.repeats) == (2, failures, 2)
    assert totals(ingest(monitor, f"{log} S2,pass S3,pass", repeats=repeats, **keys)) == (3, failures)
    other = {"key": "b{row}"} if keys else {}
    for _ in range(2):
        assert totals(ingest(monitor, "unit,result S3,pass S4,pass", "b.csv", repeats=repeats, **other)) == (
            4,
            failures,
        )


def test_a_later_failure_of_a_counted_unit_is_not_lost_under_worst(monitor):
    monitor.record("lot", plan=DOUBLE, unit="S1", result="pass")
    assert monitor.record("lot", unit="S1", result="fail", repeats="first").recorded == 0
    assert monitor.record("lot", unit="S1", result="fail", repeats="worst").doubts[0].kind == "repeated-unit"


def test_a_piece_with_several_features_is_one_unit(monitor):
    text = "unit,value,lsl,usl S1,5,4,6 S1,40,39,41 S2,5,4,6 S2,42,39,41"
    assert totals(ingest(monitor, text, repeats="worst", map={"lsl": "lsl", "usl": "usl"})) == (2, 1)
    assert totals(
        ingest(monitor, "unit,a,b S1,1,9 S2,1,1", "b.csv", run="b", repeats="worst", values="a..b", usl=5)
    ) == (2, 1)


def test_a_log_that_grows_at_its_top_and_files_in_any_order(monitor):
    log = "2026-03-03,50,4 2026-03-02,50,0"
    assert ingest(monitor, f"at,samples,failures {log}", order="at").runs[0].verdict == "accept"
    assert ingest(monitor, f"at,samples,failures 2026-03-04,900,0 {log}", order="at").recorded == 1
    files = [
        write("b.csv", "at,samples,failures", "2026-03-03,50,2"),
        write("a.csv", "at,samples,failures", "2026-03-02,50,1"),
    ]
    assert monitor.ingest(files, run="two", plan=DOUBLE, order="at").runs[0].stage == 1
    assert monitor.undo("a.csv", reason="wrong file").runs[0].failures == 2


def test_drive_days_in_one_file_or_several(monitor):
    days = {1: "A,100,0 B,200,0", 2: "A,124,0 B,210,1", 31: "A,820,0"}
    rows = {day: [f"2026-03-{day:02},{row}" for row in text.split()] for day, text in days.items()}
    header = "at,unit,test_time,failures"
    options = {"plan": LIFE, "layout": "meters", "meter_start": "first", "failure_ends": True}
    write("all.csv", header, *(row for each in rows.values() for row in each))
    files = [write(f"{day}.csv", header, *rows[day]) for day in (31, 1, 2)]
    for run, data in (("one", "all.csv"), ("several", files)):
        for _ in range(2):
            summary = monitor.ingest(data, run=run, fresh=True, **options)
            assert (*totals(summary), summary.runs[0].life.units[1].state) == (730, 1, "failed")
    assert monitor.undo("31.csv", reason="wrong file").runs[0].size == 34


def test_the_units_of_several_files_share_a_round_but_a_copy_is_refused(monitor):
    write("1.csv", "unit,test_time,result", "a,2200,running", "b,2200,running")
    write("2.csv", "unit,test_time,result", "c,10,fail", "d,2200,running")
    write("copy.csv", "unit,test_time,result", "a,2200,running", "b,2200,running")
    with pytest.raises(Conflict, match="holds all the rows of"):
        monitor.ingest(["1.csv", "copy.csv"], plan=LIFE, run="rig", layout="lives")
    (status,) = monitor.ingest(["1.csv", "2.csv"], plan=LIFE, run="rig", layout="lives").runs
    assert (status.size, status.failures, status.state) == (6610, 1, "open")


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("value 4.8 +9.90000E+37", {"plan": MEAN}, "row 3: .*overload code"),
        ("value 4.8 -9.91E37", {"usl": 5}, "row 3: .*overload code"),
        ("value 3.4028235E+38", {"lsl": 4}, "row 2: .*overload code"),
        ("a,b,c 1,,3", {"values": "a..c", "usl": 5}, 'row 2: .*column "b" is blank'),
        ("a,b,result 1,2,pass", {"values": "a..b"}, "without `lsl` or `usl`"),
        ("value,n 1,2.5", {"plan": MEAN, "map": {"quantity": "n"}}, "row 2: .*not a whole number"),
        ("value,n 1,99999999999", {"plan": MEAN, "map": {"quantity": "n"}}, "row 2: .*above the limit"),
        ("value,lsl,x 1,,y", {"map": {"lsl": "lsl"}}, "row 2: .*no limit"),
        ("test_time,failures min,- 30,0 45,1", {"plan": LIFE}, "in min, but it would be read as hours"),
        ("value 4.8 9.99999E+9", {"lsl": 4}, "row 3: .*overload code"),
        ("result,n pass,0", {"map": {"quantity": "n"}}, "1 rows would be skipped and only 0"),
        (
            "test_time,n,failures 900,77,1",
            {"plan": LIFE, "layout": "lives", "map": {"samples": "n"}},
            "1 of 77",
        ),
        ("result pass X X", {"skip_value": "X"}, "2 rows would be skipped and only 1 counted"),
        ("result pass", {"skip_value": "X", "fail_value": ["F", "x"]}, "are the same"),
        ("result pass", {"repeats": "first"}, "no column for 'unit'"),
        ("unit,value S1,5", {"plan": MEAN, "repeats": "worst"}, "no reading is worse"),
        ("at,result 2026-03-02,pass ,pass", {"order": "at"}, "row 3: .*no date"),
        (
            "test_time,result 5,fail",
            {"plan": LIFE},
            r"(?s)intervals`: test time.*gaps`: the time.*lives`: one.*meters`: one",
        ),
    ],
)
def test_refusals_name_their_cause_and_store_nothing(monitor, text, options, cause):
    with pytest.raises(SeqmonError, match=cause):
        ingest(monitor, text, **options)
    assert not monitor.exists() or monitor.status() == []


@pytest.mark.parametrize(
    ("command", "heading", "flag"),
    [
        ("ingest", "Life tests", "--layout"),
        ("record", "The batch", "--samples"),
        ("plan design", "Stages", "--stages"),
    ],
)
def test_help_groups_the_flags_and_leaves_none_over(command, heading, flag):
    text = cli(*command.split(), "--help").stdout
    assert text.split(f"\n{heading}:\n")[1].split()[0] == flag
    rest = {word for word in text.split("Database and output:")[1].split() if word.startswith("--")}
    assert rest <= {"--db", "--actor", "--json", "--help", "--output", "--name"}


@pytest.mark.parametrize(
    ("text", "options", "counted"),
    [
        ("a,b,c 5,5,5 NA,9,5 5,NA,", {"values": "a..c", "usl": 6, "skip_value": "NA"}, (6, 1)),
        ("value,result 5,OK 9, ,", {"usl": 6, "skip_value": ""}, (2, 1)),
        ("value,result -999,PASS 5,PASS", {"usl": 6, "skip_value": -999}, (1, 0)),
        ("value,result 5,pass 7,", {"skip_value": ""}, (1, 0)),
        ("samples,failures,result 5,0, 5,3,", {"skip_value": ""}, (10, 3)),
        ("value;x 5,01;a -999,0;a", {"usl": 6, "decimal": "comma", "skip_value": "-999"}, (1, 0)),
    ],
)
def test_a_skip_code_never_takes_data_with_it(monitor, text, options, counted):
    assert totals(ingest(monitor, text, **options)) == counted


def test_rows_of_one_date_in_a_file_that_is_newest_first(monitor):
    log = "2026-03-03,25,0 2026-03-03,25,3 2026-03-02,25,1"
    assert ingest(monitor, f"at,samples,failures {log}", order="at").runs[0].verdict == "reject"
    assert ingest(monitor, f"at,samples,failures 2026-03-03,7,0 {log}", order="at").recorded == 1


def test_repeats_on_a_line_are_safe_to_retry(monitor):
    options = {"plan": table_plan([3], [0], [1]), "restart": True, "repeats": "first"}
    ingest(monitor, "unit,result A,pass B,pass", **options)
    assert [
        ingest(monitor, "unit,result B,pass C,pass D,pass", "b.csv", **options).recorded for _ in "12"
    ] == [3, 0]
