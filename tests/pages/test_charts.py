"""The charts, read back from the rendered SVG by its own axis labels. Known points are worked out here."""

import math
import random
import re
import subprocess
import sys
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import seqmon
from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from seqmon.reports.chart import Axis, Chart
from seqmon.reports.html import _templates
from support import double_plan, table_plan

pytestmark = pytest.mark.only_on("sqlite")
CLOSE = 0.1  # In pixels, of a plot that is 600 wide.


def number(label):
    return float(label.replace(",", "").rstrip("%")) / (100 if label.endswith("%") else 1)


def corners(outline):
    for part in outline.split("M")[1:]:
        points = []
        for move, given in re.findall(r"([MLHV])([-\d. ]+)", "M" + part):
            values = tuple(map(float, given.split()))
            points.append(
                (*values, points[-1][1])
                if move == "H"
                else (points[-1][0], *values)
                if move == "V"
                else values
            )
        yield points


def distance(point, a, b):
    p, a, b = complex(*point), complex(*a), complex(*b)
    along = min(max(((p - a) / (b - a)).real, 0), 1) if a != b else 0
    return abs(a + along * (b - a) - p)


class Drawn:
    def __init__(self, html, kind="path"):
        self.source = re.search(rf'<figure class="chart chart-{kind} .*?</figure>', html, re.S)[0]
        self.root = ElementTree.fromstring(self.source).find("div/svg")
        self.x_labels = self.root.findall("g[@class='x-ticks many']/text")
        self.y_labels = self.root.findall("g[@class='y-ticks']/text")

    def place(self, x, y):
        def along(value, labels, name):
            (a, at_a), (b, at_b) = (
                (number(labels[i].text), float(labels[i].get(name).rstrip("%"))) for i in (0, -1)
            )
            return at_a + (value - a) * (at_b - at_a) / (b - a)

        return 6 * along(x, self.x_labels, "x"), along(y, self.y_labels, "y")

    def lines(self, *styles):
        paths = [each for style in styles for each in self.root.findall(f"svg/path[@class='line {style}']")]
        return [pair for each in paths for points in corners(each.get("d")) for pair in pairwise(points)]

    def passes(self, point, *styles):
        lines = self.lines(*(styles or ("known", "unknown")))
        return any(distance(self.place(*point), *line) < CLOSE for line in lines)

    def marks(self, style):
        found = (each for each in self.root.findall("svg[@x]") if each[0].get("class") == style)
        return [(6 * float(each.get("x").rstrip("%")), float(each.get("y"))) for each in found]

    def verdicts_at(self, x, y):
        """A stage's own size is the edge of its regions, so look a hair to either side."""

        def holds(points, x):
            crossed = (a[1] < y for a, b in pairwise([*points, points[0]]) if (a[0] <= x) != (b[0] <= x))
            return sum(crossed) % 2

        return {
            region.get("data-verdict")
            for region in self.root.findall("svg/path[@data-verdict]")
            for points in corners(region.get("d"))
            if holds(points, x - 0.02) or holds(points, x + 0.02)
        }


def drawn(monitor, run, kind="path"):
    parts, view = _templates.get_template("parts.html").module, monitor.view(run, batches=1)
    return Drawn(parts.curves(view.plan) if kind in ("oc", "average") else parts.path(view), kind)


def check(monitor, run, known, solid=()):
    """`known` are points of the run, and `solid` those on stretches of known order, even if after the decision."""
    chart, status = drawn(monitor, run), monitor.status(run)
    last = status.looks[-1] if status.verdict else None
    end = (last.size, math.inf if last.x is None else last.x) if last else (math.inf, 0)
    looks = [(look.size, look.x) for look in status.looks if look.x is not None]
    assert [point for point in [*known, *looks] if point <= end and not chart.passes(point)] == []
    assert [point for point in solid if point <= end and not chart.passes(point, "known")] == []
    if not last:
        assert chart.marks("decision") == []
        return status.state
    (marker,) = chart.marks("decision")
    assert chart.verdicts_at(*marker) == {status.verdict}
    assert marker[0] == pytest.approx(chart.place(last.size, 0)[0], abs=CLOSE)
    furthest = max((x, -y) for line in chart.lines("known", "unknown") for x, y in line)
    assert (furthest[0], -furthest[1]) == pytest.approx(marker, abs=CLOSE)
    return status.verdict


@pytest.mark.parametrize("verdicts", [("accept", "reject"), ("reject", "accept")])
def test_a_count_path_passes_through_totals_splits_and_readings(monitor, verdicts):
    plan = table_plan([10, 20, 30], [0, 2, 4], [3, 4, 5], verdicts=verdicts)
    chance, outcomes = random.Random(1), set()
    for run in map(str, range(30)):
        units = [chance.random() < 0.15 for _ in range(50)]
        known, solid, done = [], [], 0
        while done < 30:
            batch = units[done : done + chance.choice([1, 4, 7, 16])]
            if chance.random() < 0.3:
                data = {"value": [9 if bad else 1 for bad in batch], "usl": 5}
                solid += [(n, sum(units[:n])) for n in range(done + 1, done + len(batch) + 1)]
            else:
                data = {"samples": len(batch), "failures": sum(batch)}
            status = monitor.record(run, plan=plan, key=str(done), **data)
            done += len(batch)
            known.append((done, sum(units[:done])))
            while (hold := status.hold) and int(run) % 3:
                size = 10 * hold.stage
                before = sum(units[int(hold.key) : size])
                status = monitor.split(
                    run, key=hold.key, stage=hold.stage, failures_before=before, reason="log"
                )
                known.append((size, sum(units[:size])))
        outcomes.add(check(monitor, run, known, solid))
    assert outcomes == {"accept", "reject", "held"}


@pytest.mark.parametrize(
    ("layout", "shape"), [("gaps", 1), ("lives", 1), ("meters", 1), ("lives", 2), ("meters", 2)]
)
def test_a_life_path_steps_at_every_failure(monitor, layout, shape):
    settings = (
        {"family": "weibull", "weibull_shape": shape, "mission": 100} if shape > 1 else {"family": "life"}
    )
    scale = 100 if shape > 1 else 1
    plan = table_plan([each / scale for each in (300, 600, 900)], [None, 1, 2], [3, 3, 3], **settings)
    chance, outcomes = random.Random(2), set()
    for run in map(str, range(12)):
        if layout == "gaps":
            times = sorted(chance.sample(range(1, 1000), chance.randint(1, 8)))
            rows = [{"test_time": b - a, "failures": 1} for a, b in pairwise([0, *times])]
        else:
            # Every unit is read at 200 hours, unless its life ended earlier.
            failed = sorted(chance.sample(range(1, 200), chance.randint(1, 6)))
            ends = [*failed, *[200] * (8 - len(failed))]
            rows = [
                {"unit": f"u{unit}", "test_time": end, "result": "fail" if end < 200 else "running"}
                for unit, end in enumerate(ends)
            ]
            if layout == "meters":  # Repaired units run on.
                rows += [{**row, "test_time": 200, "result": "running"} for row in rows[: len(failed)]]
                ends = [200] * 8
            times = [sum((min(time, end) / scale) ** shape for end in ends) for time in failed]
        options = {"meter_start": "zero"} if layout == "meters" else {}
        monitor.ingest(rows, run=run, plan=plan, layout=layout, source=run, **options)
        steps = [(time, count + step) for count, time in enumerate(times) for step in (0, 1)]
        outcomes.add(check(monitor, run, [], steps))
    assert outcomes >= {"accept", "reject"}


def test_a_total_is_dotted_and_its_hidden_count_is_said(monitor):
    monitor.record("a", plan=double_plan(), samples=10, failures=0)
    monitor.record("a", samples=20, failures=2)
    chart = drawn(monitor, "a")
    assert chart.passes((5, 0), "known")
    assert chart.passes((20, 1), "unknown")
    assert not chart.passes((20, 1), "known")
    monitor.record("b", plan=double_plan(), samples=60, failures=1)
    assert check(monitor, "b", []) == "accept"
    assert "A total hides the count at 50" in drawn(monitor, "b").source


def test_a_long_run_of_a_long_plan_stays_small(monitor):
    sizes = range(50, 50_001, 50)
    accept = [n // 2 - 400 if n > 800 else None for n in sizes]
    plan = table_plan(sizes, [*accept[:-1], 25_400], [n // 2 + 401 for n in sizes])
    rows = [{"samples": 10, "failures": 5}] * 5000
    monitor.ingest(rows, run="long", plan=plan, source="line")
    chart = drawn(monitor, "long")
    assert len(chart.source) < 70_000
    assert chart.passes((31_000, 15_500))
    assert chart.verdicts_at(*chart.marks("decision")[0]) == {"accept"}


def test_looks_at_readings_end_in_their_region(monitor):
    stages = (Stage(2, (Cut(74.002, 74.008),)), Stage(4, (Cut(74.005, 74.005),)))
    plan = Plan(make_family("normal-mean", {"sigma": 0.003}), ("accept", "reject"), stages)
    monitor.record("r", plan=plan, value=[74.003, 74.005, 74.009, 74.011, 74.0])
    chart = drawn(monitor, "r")
    assert chart.passes((1, 74.004))
    assert chart.marks("decision") == [pytest.approx(chart.place(2, 74.007), abs=CLOSE)]
    assert chart.verdicts_at(*chart.marks("decision")[0]) == {"reject"}


def test_a_count_run_shows_its_readings_against_their_limits(monitor):
    monitor.record("r", plan=double_plan(), value=[74.004, 74.012, 74.01], lsl=74, usl=74.01)
    chart = drawn(monitor, "r", "readings")
    assert chart.marks("outside") == [pytest.approx(chart.place(2, 74.012), abs=CLOSE)]
    assert len(chart.marks("reading")) == 2
    assert chart.passes((2, 74), "limit")
    assert chart.passes((2, 74.01), "limit")


def test_the_curves_show_the_chance_and_the_single_plan(monitor):
    plan = seqmon.design(
        seqmon.Spec(
            family="binomial",
            zones=[(0.01, 0.06)],
            verdicts=["accept", "reject"],
            risks=[0.05, 0.1],
            stages=2,
        )
    )
    monitor.record("r", plan=plan, samples=1, failures=0)
    assert drawn(monitor, "r", "average").passes((0.03, plan.single_size), "level")
    monitor.record("single", plan=table_plan([20], [0], [1]), samples=1, failures=0)
    chart = drawn(monitor, "single", "oc")
    assert min(distance(chart.place(0.1, 0.9**20), *line) for line in chart.lines("curve curve-0")) < 0.5


@pytest.mark.parametrize(
    "axis",
    [Axis("", 74, 74.01), Axis("", 0, 4e-5, is_fraction=True), Axis("", 0, 3e7), Axis("", 1e-9, 9e-9)],
)
def test_labels_differ_and_have_room_on_a_phone(axis):
    chart = Chart("any", "", axis, Axis("", 0, 1))
    ticks = chart.x_ticks(is_wide=False)
    assert len({tick.text for tick in ticks}) == len(ticks) >= 2
    assert all((b.at - a.at) * 2.2 > 7 * len(a.text + b.text) / 2 for a, b in pairwise(ticks))


def test_the_server_and_reports_do_not_import_matplotlib(monitor, db):
    monitor.record("r", plan=double_plan(), samples=5, failures=1)
    program = (
        "import sys, seqmon; from seqmon.web.app import create_app; monitor = seqmon.Monitor(sys.argv[1]); "
        "create_app(monitor); monitor.report('r'); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program, db], text=True).strip() == "False"
