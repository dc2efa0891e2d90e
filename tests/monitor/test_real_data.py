"""Published production data, through plans designed here."""

import csv

from seqmon import Spec, design
from support import shared_data


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def plan_for(family, good, bad, stages, **settings):
    spec = Spec(
        family=family,
        zones=[(good, bad)],
        verdicts=["accept", "reject"],
        risks=[0.05, 0.1],
        stages=stages,
        **settings,
    )
    return design(spec)


def test_orange_juice_samples_as_lots(monitor):
    path, plan = shared_data("real/orangejuice.csv"), plan_for("binomial", 0.1, 0.3, 1)
    monitor.ingest(path, plan=plan, run="{sample}", map={"samples": "size", "failures": "D"})
    size, accept = plan.stages[0].size, plan.stages[0].cuts[0].f
    for row in rows_of(path):
        most, fewest = int(row["D"]), int(row["D"]) - (50 - size)
        verdict = "accept" if most <= accept else "reject" if fewest > accept else None
        assert monitor.status(row["sample"]).verdict == verdict


def test_secom_units_decide_where_a_plain_count_does(monitor):
    path, plan = shared_data("real/secom_labels.csv"), plan_for("binomial", 0.03, 0.08, 5)
    monitor.ingest(path, plan=plan, run="fab", map={"result": "label"}, fail_value="1", pass_value="-1")
    status, fails = monitor.status("fab"), [row["label"] == "1" for row in rows_of(path)]
    assert (status.size, status.failures, status.verdict) == (1567, 104, "reject")
    assert not status.doubts
    assert [look.x for look in status.looks] == [sum(fails[: look.size]) for look in status.looks]


def test_defect_counts_with_fractional_sizes(monitor):
    columns = {"samples": "size", "failures": "x"}
    monitor.ingest(
        shared_data("real/dyedcloth.csv"), plan=plan_for("poisson", 1.5, 3, 1), run="cloth", map=columns
    )
    monitor.ingest(
        shared_data("real/circuit.csv"), plan=plan_for("poisson", 0.1, 0.12, 3), run="boards", map=columns
    )
    assert (monitor.status("cloth").size, monitor.status("cloth").failures) == (107.5, 153)
    assert monitor.status("boards").verdict == "reject"
    assert not monitor.status("cloth").doubts and not monitor.status("boards").doubts
