"""Send random sequences of requests about lots to the monitor and to `lot_model`, and compare them after each.

SEQMON_MODEL_SEQUENCES and SEQMON_MODEL_SHRINK work as in `test_model`, and so does `pytest -rP`.
"""

import os
import pickle
import secrets
import shutil
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

import seqmon
from lot_model import DRAWS, SKIP_FRACTION, SMALL_LOT, Check, LotModel
from monitor_model import Plan, Refused
from support import table_plan

USUAL_SEQUENCES = 20
SEQUENCES = int(os.environ.get("SEQMON_MODEL_SEQUENCES", USUAL_SEQUENCES))
STEPS = 30
RANDOM = st.randoms(use_true_random=True)  # Hypothesis's own numbers favour zeros and repeats.


def single(size, accept, reject):
    return Plan("binomial", (size,), (accept,), (reject,))


DOUBLE = Plan("binomial", sizes=(3, 6), accept=(0, 1), reject=(2, 2))
MAJOR = Check({"normal": single(4, 1, 2), "tightened": single(4, 0, 1), "reduced": single(2, 0, 2)}, True)
LEAK = Check({"normal": DOUBLE, "tightened": single(5, 0, 1)})
FINISH = Check({"normal": single(2, 0, 1), "tightened": single(3, 0, 1)}, skip_after=3)
VERSIONS = [
    {"major": MAJOR, "leak": LEAK, "finish": FINISH},
    {"major": MAJOR, "finish": FINISH},
    {"finish": FINISH},
    {"major": MAJOR._replace(reduced=False), "leak": LEAK, "finish": FINISH._replace(skip_after=2)},
    {
        "major": MAJOR._replace(plans=MAJOR.plans | {"normal": single(5, 1, 2)}),
        "leak": Check({"normal": DOUBLE}),
    },
]

MUST_REACH = [
    *(f"stream: {each}" for each in ("tightened", "discontinued", "reduced", "skipping")),
    *(f"lot: {each}" for each in ("accept", "reject", "held", "void", "resubmitted", "partly shippable")),
    *(f"doubt: {each}" for each in ("discontinued", "late-failures")),
    *(f"check: {each}" for each in ("skipped", "skipped, then inspected", "accepted in the gap")),
    "disposition: lapsed",
    "lot: a void name used again",
    "lot: picked afresh after an undo",
    "correct: moved a stream",
    "correct: an earlier submission",
    "split: done",
    "clear_lot: done",
]


def parts_table(checks):
    """The arguments of `add_parts` for one version of the part."""
    rows, tables = [], {}
    for name, check in checks.items():
        row = {"part": "P", "check": name, "scheme": "table", "table": name}
        row |= {"reduced": "yes" if check.reduced else "no", "skip_after": check.skip_after or ""}
        rows.append(row | {"skip_fraction": f"{SKIP_FRACTION:.0%}" if check.skip_after else ""})
        tables[name] = []
        for severity, plan in check.plans.items():
            small = {"lot_min": 1, "lot_max": SMALL_LOT, "severity": severity, "plan": "", "size": ""}
            large = small | {"lot_min": SMALL_LOT + 1, "lot_max": ""}
            if plan == DOUBLE:
                large |= {"plan": "double", "accept": "", "reject": ""}
            else:
                large |= {"size": plan.sizes[0], "accept": plan.accept[0], "reject": plan.reject[0]}
            tables[name] += [small | {"accept": 0, "reject": 1}, large]
    return [rows], {"tables": tables}


def copy_of(model):
    return pickle.loads(pickle.dumps(model))  # Several times quicker than deepcopy.


class Receiving(RuleBasedStateMachine):
    """One part from two suppliers. Most lots come from the first, so that its streams get far."""

    def __init__(self, template, tally, monkeypatch):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.path = shutil.copy(template, Path(self.folder.name, "trail.db"))
        self.monitor = seqmon.Monitor(self.path)
        self.model = LotModel()
        self.model.add_parts(VERSIONS[0])
        monkeypatch.setattr(secrets, "randbelow", lambda _: self.model.next_draw)
        self.serial = 0
        self.data_requests = []
        self.seen = {}  # The lots' statuses at each seq.
        self.agreed = True
        self.tally, self.reached = tally, {"sequences"}

    def teardown(self):
        self.tally.update(self.reached)
        with self.folder, self.monitor:
            if self.agreed:  # Else a second failure would hide the first.
                self.compare_with_the_trail()

    # Making up requests

    def fresh(self, prefix):
        self.serial += 1
        return f"{prefix}{self.serial}"

    def new_head(self, random):
        supplier, size = random.choice(["Acme"] * 5 + ["Bolt"]), random.choice([4, *[12, 20] * 6])
        return {"part": "P", "supplier": supplier, "lot_size": size}

    def some_lot(self, random, wanted=lambda lot: False):
        """Mostly one that is wanted, and otherwise a recent one or one with a history."""
        lots = list(self.model.lots.values())
        if (fitting := [lot for lot in lots if wanted(lot)]) and random.random() < 0.85:
            lots = fitting
        eventful = [lot for lot in lots if lot.dispositions or lot.submission > 1]
        return random.choice(random.choice([lots, lots[-3:], eventful or lots, eventful or lots]))

    def new_batch(self, random, inspection):
        needed = max(1, inspection.plan.sizes[0] - inspection.finding.size)
        samples = random.choice([needed, needed, needed, needed + 2, 1, 3, 9])
        return {"samples": samples, "failures": min(samples, random.choice([0, 0, 0, 1, 1, 2]))}

    def whole_lot(self, random, head, failures):
        """Rows that decide a new lot at any severity. Now and then a check is left for later."""
        head = {"lot": self.fresh("L"), **head}
        rows = [
            head | {"check": name, "key": "k", "samples": min(5, head["lot_size"]), "failures": 0}
            for name in self.model.versions[-1]
            if failures.get(name) or random.random() < (0.8 if name == "finish" else 0.96)
        ]
        for row in rows:
            if count := failures.get(row["check"]):  # Two in two units reject under every plan.
                row |= {"samples": 2 if count == 2 else row["samples"], "failures": count}
        return rows or [head | dict.fromkeys(["check", "key", "samples", "failures"], "")]

    def ingest(self, random, rows):
        self.send(random, "ingest_lots", rows, source=random.choice(["dock", "lab"]))

    def amend(self, random, method, inspection, batch, **arguments):
        self.send(random, method, inspection.run, key=batch.key, reason=self.fresh("why"), **arguments)

    def batches_of(self, lot):
        own = [(each, batch) for each in lot.inspections for batch in each.data.batches]
        return [(each, batch) for each, batch in own if batch.standing != "undone"]

    # Rules

    @initialize(random=RANDOM)
    def begin(self, random):
        self.ingest_a_spell(random=random)

    @rule(random=RANDOM)
    def ingest_a_spell(self, random):
        """Enough good or bad lots in one file to move a stream."""
        head, rows = self.new_head(random), []
        count, bad_share = random.choice([(11, 0), (11, 0), (5, 0), (2, 1), (7, 0.95), (5, 0.4)])
        bad = random.sample(list(VERSIONS[0]), random.randint(1, 2))
        for _ in range(count if len(self.model.lots) < 25 else 2):  # Each lot slows every later comparison.
            rows += self.whole_lot(random, head, dict.fromkeys(bad, 2 * (random.random() < bad_share)))
        self.ingest(random, rows)
        # Left to the choice of rules, a reduced stream would seldom meet its gap.
        if self.model.stream(head["supplier"], "major")[0] == "reduced" and random.random() < 0.6:
            self.ingest(random, self.whole_lot(random, head, {"major": random.choice([1, 1, 2])}))

    @rule(random=RANDOM)
    def ingest_mixed_lots(self, random):
        """Borderline lots and more data for an old one, with their rows interleaved."""
        rows = []
        for _ in range(random.randint(1, 2)):
            failures = {name: random.choice([0, 0, 1, 1, 2]) for name in ("major", "leak")}
            rows += self.whole_lot(random, self.new_head(random), failures)
        old = self.some_lot(random, lambda lot: not lot.verdict)
        key = "k" if random.random() < 0.15 else self.fresh("k")
        inspection = random.choice(list(old.checks.values()))
        row = {"lot": old.name, "part": "P", "supplier": old.supplier, "lot_size": old.received_size}
        rows.append(row | {"check": inspection.check, "key": key} | self.new_batch(random, inspection))
        random.shuffle(rows)
        self.ingest(random, rows)

    @rule(random=RANDOM)
    def open_lots(self, random):
        for _ in range(random.randint(1, 2)):
            name, head = self.fresh("L"), self.new_head(random)
            if random.random() < 0.35:
                old = self.some_lot(random, lambda lot: lot.is_void or lot.was_undone)
                name = old.name
                head |= random.choice([{}, {"supplier": old.supplier, "lot_size": old.received_size}])
            self.send(random, "open_lot", name, **head)

    @rule(random=RANDOM)
    def record(self, random):
        self.inspect(random, self.some_lot(random, lambda lot: None in lot.verdicts.values()))

    @rule(random=RANDOM)
    def record_late_or_skipped(self, random):
        self.inspect(
            random, self.some_lot(random, lambda lot: "skipped" in lot.verdicts.values()), every=True
        )

    def inspect(self, random, lot, every=False):
        undecided = [each for each in lot.checks.values() if not each.verdict]
        for inspection in undecided if undecided and not every else list(lot.checks.values()):
            if random.random() < 0.8:
                key = "k" if random.random() < 0.15 else self.fresh("k")
                batch = self.new_batch(random, inspection)
                self.send(random, "record_lot", lot.name, check=inspection.check, key=key, **batch)

    @rule(random=RANDOM)
    def correct(self, random):
        self.correct_in(random, self.some_lot(random, self.batches_of))

    @rule(random=RANDOM)
    def correct_a_rejection(self, random):
        self.correct_in(
            random, self.some_lot(random, lambda lot: lot.verdict == "reject" or lot.submission > 1)
        )

    def correct_in(self, random, lot):
        if batches := self.batches_of(lot):
            inspection, batch = random.choice(batches + 2 * [each for each in batches if each[1].amount[1]])
            changes = [{"void": True}, {"samples": random.choice([1, 2, 4, 5, 6, 13])}]
            changes += [{"failures": count} for count in (0, 1, 2) if count != batch.amount[1]]
            self.amend(random, "correct", inspection, batch, **random.choice(changes))

    @rule(random=RANDOM)
    def split(self, random):
        lot = self.some_lot(random, lambda lot: any(each.finding.state == "held" for each in lot.inspections))
        if batches := self.batches_of(lot):
            held = [each for each in batches if each[0].finding.state == "held" or each[1].splits]
            inspection, batch = random.choice([each for each in held if each[1].amount[1]] or batches)
            self.amend(
                random, "split", inspection, batch, stage=1, failures_before=random.choice([0, 0, 1, 1, 2])
            )

    @rule(random=RANDOM)
    def undo(self, random):
        source = random.choice(["dock", "lab"])
        self.send(random, "undo", source, reason=self.fresh("why"))
        sent = [each for each in self.data_requests if each[2].get("source") == source]
        if sent and random.random() < 0.7:
            self.send(random, "ingest_lots", *sent[-1][1], source=source)

    @rule(random=RANDOM)
    def resubmit(self, random):
        lot = self.some_lot(random, lambda lot: lot.verdict == "reject")
        if random.random() < 0.3:
            self.dispose_of(random, lot)
        options = {"all": random.random() < 0.3, "tightened": random.random() < 0.4}
        options["lot_size"] = random.choice([None, None, None, 3, 5, 10, 20])
        self.send(random, "resubmit_lot", lot.name, reason=self.fresh("why"), **options)
        if random.random() < 0.6:
            self.inspect(random, self.model.lots[lot.name])

    @rule(random=RANDOM)
    def dispose(self, random):
        name = self.some_lot(random).name
        for _ in range(random.randint(1, 3)):
            self.dispose_of(random, self.model.lots[name])
        if random.random() < 0.3:
            random.choice([self.correct_in, self.inspect])(random, self.model.lots[name])

    def dispose_of(self, random, lot):
        action = random.choice(["release", "release", "waive", "waive", "rework", "sort", "return", "scrap"])
        quantity = random.choice([None, None, None, 2, 3, lot.size // 2 or 1, lot.size - lot.units() or 1])
        options = {"quantity": quantity, "replace": random.random() < 0.12}
        self.send(random, "dispose_lot", lot.name, action, reason=self.fresh("why"), **options)

    @rule(random=RANDOM)
    def clear(self, random):
        lot = self.some_lot(random, lambda lot: lot.doubts)
        kind = random.choice([None, None, "discontinued", "late-failures"])
        self.send(random, "clear_lot", lot.name, reason=self.fresh("why"), kind=kind)

    def clear_if_in_doubt(self, random):
        if any(lot.doubts for lot in self.model.lots.values()):
            self.clear(random=random)

    @rule(random=RANDOM)
    def void(self, random):
        lot = self.some_lot(random)
        self.send(random, "void_lot", lot.name, reason=self.fresh("why"))
        if random.random() < 0.5:
            self.send(random, "open_lot", lot.name, **self.new_head(random))

    @rule(random=RANDOM)
    def set_switching_or_change_the_part(self, random):
        if random.random() < 0.5:
            self.send(random, "add_parts", random.choice([VERSIONS[0], *VERSIONS]))
            return
        supplier, check = random.choice([None, "Acme", "Bolt"]), random.choice([None, *VERSIONS[0]])
        options = {"supplier": supplier if supplier in self.model.suppliers else None, "check": check}
        severity = random.choice(["normal", "tightened"])
        self.send(random, "set_switching", "P", severity, reason=self.fresh("why"), **options)

    @precondition(lambda self: self.data_requests)
    @rule(random=RANDOM)
    def reopen_and_repeat_an_old_request(self, random):
        note("monitor = seqmon.Monitor(path)")
        self.monitor.close()
        self.monitor = seqmon.Monitor(self.path)
        method, arguments, keywords = random.choice(self.data_requests)
        self.send(random, method, *arguments, **keywords)

    # Comparing

    def send(self, random, method, *arguments, **keywords):
        self.agreed = False
        self.model.next_draw = random.choice([DRAWS // 10, DRAWS // 2, DRAWS // 2])
        self.compare_request(method, arguments, keywords)
        if method in ("open_lot", "record_lot", "ingest_lots"):
            self.data_requests.append((method, arguments, keywords))
            if random.random() < 0.15:  # As if the reply was lost.
                assert not self.compare_request(method, arguments, keywords), "a retry changed the trail"
        self.agreed = True
        if method in ("record_lot", "ingest_lots") and random.random() < 0.1:
            self.clear_if_in_doubt(random)

    def compare_request(self, method, arguments, keywords):
        """Returns whether the request added to the trail."""
        before, checkpoint = copy_of(self.model), self.monitor.checkpoint()
        expected = refusal = None
        try:
            expected = getattr(self.model, method)(*arguments, **keywords)
        except Refused as why:
            self.model, refusal = before, why
        try:
            reply = self.call_monitor(method, arguments, keywords)
        except seqmon.SeqmonError as error:
            assert refusal, f"only the monitor refuses: {error}"
        else:
            assert not refusal, f"only the model refuses: {refusal}"
        wrote = self.monitor.checkpoint() != checkpoint
        assert not (wrote and refusal), "a refused request changed the trail"
        for name, value in (expected or {}).items():
            assert getattr(reply, name) == value, name
        if not refusal:
            self.compare_lots()
            self.compare_streams()
            self.note_states(before, method, arguments)
        outcome = f"refused, {refusal}" if refusal else "done" if wrote else "changed nothing"
        self.reached.add(f"{method}: {outcome}")
        return wrote

    def call_monitor(self, method, arguments, keywords):
        if method == "add_parts":
            arguments, keywords = parts_table(*arguments)
        keywords = {
            name: value for name, value in keywords.items() if value is not None and value is not False
        }
        words = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
        note(f"monitor.{method}({', '.join(words)})  # A draw is {self.model.next_draw}.")
        return getattr(self.monitor, method)(*arguments, **keywords)

    def compare_lots(self):
        statuses = {each.lot: each for each in self.monitor.lots()}
        self.seen[int(self.monitor.checkpoint().partition(":")[0])] = statuses
        assert sorted(statuses) == sorted(self.model.lots)
        for name, lot in self.model.lots.items():
            status = statuses[name]
            assert [each.check for each in status.checks] == list(lot.checks), f"checks of {name}"
            for shown, own in zip(status.checks, lot.checks.values(), strict=True):
                where = f"{name}/{own.check}"
                assert (shown.severity, shown.skipped) == (own.severity, own.skipped), where
                if not own.skipped:
                    own.run = shown.run  # The only thing that the model takes from the monitor.
                    assert (shown.state, shown.verdict, shown.size) == own.finding[:3], where
            assert {each.kind for each in status.doubts} == lot.doubts, f"doubts of {name}"
            for field in ("state", "verdict", "submission", "supplier", "shippable_quantity"):
                assert getattr(status, field) == getattr(lot, field), f"{field} of {name}"
            assert (status.lot_size, status.part_version) == (lot.size, lot.version), name
            assert status.shippable == (status.shippable_quantity > 0), f"shippable of {name}"
            ships = [each.shippable for each in status.checks if not each.skipped]
            assert ships == [status.shippable] * len(ships), f"shippable of the runs of {name}"

    def compare_runs(self):
        """A run that is asked for by its own name gives the same answer, even one of an earlier submission."""
        statuses, runs = {each.run: each for each in self.monitor.status()}, self.model.runs()
        for name, (lot, own) in runs.items():
            assert (statuses[name].state, statuses[name].verdict) == own.finding[:2], name
            may_ship = lot.shippable_quantity > 0 and own not in lot.replaced()
            assert statuses[name].shippable == may_ship, f"shippable of {name}"
        assert not [name for name, each in statuses.items() if name not in runs and each.shippable]

    def compare_streams(self):
        shown = {
            (each.supplier, each.check): (each.severity, each.skipping) for each in self.monitor.switching()
        }
        for supplier in sorted(self.model.suppliers):
            for check in self.model.versions[-1]:
                lots = [
                    lot for lot in self.model.lots.values() if lot.supplier == supplier and not lot.is_void
                ]
                if not any(
                    check in lot.checks for lot in lots
                ):  # It need not be listed before its first lot.
                    shown.setdefault((supplier, check), ("normal", False))
                assert shown.pop((supplier, check)) == self.model.stream(supplier, check), (
                    f"{supplier} {check}"
                )
        assert not shown

    def compare_with_the_trail(self):
        def answers():
            return list(self.monitor.lots()), list(self.monitor.status()), self.monitor.switching()

        self.compare_runs()
        assert self.monitor.verify().faults == []
        before = answers()
        assert self.monitor.rebuild().faults == []
        assert answers() == before
        moments = list(self.seen.items())
        for (_, earlier), (seq, statuses) in zip([(0, {}), *moments], moments, strict=False):
            changed = [name for name, status in statuses.items() if status != earlier.get(name)]
            for name in changed[:1]:
                assert self.monitor.lot_status(name, as_of=seq) == statuses[name], f"{name} as of {seq}"
        for seq, statuses in moments[len(moments) // 2 :][:1]:
            assert {each.lot: each for each in self.monitor.lots(as_of=seq)} == statuses, f"as of {seq}"

    def note_states(self, before, method, arguments):
        """A test that never gets to the hard states proves little, so count those that it does get to."""
        for stream in (
            (supplier, check) for supplier in self.model.suppliers for check in self.model.versions[-1]
        ):
            severity, skipping = self.model.stream(*stream)
            self.reached.add(f"stream: {'skipping' if skipping else severity}")
            if stream[1] in before.versions[-1] and (old := before.stream(*stream)[0]) != severity:
                self.reached.update([f"stream: {old} to {severity}", f"{method}: moved a stream"])
        if method in ("correct", "split"):
            lot, inspection = self.model.runs()[arguments[0]]
            if inspection.submission < lot.submission:
                self.reached.add(f"{method}: an earlier submission")
        for name, lot in self.model.lots.items():
            old = before.lots.get(name, lot)
            states = {
                f"lot: {lot.verdict or lot.state}": True,
                "lot: resubmitted": lot.submission > 1,
                "lot: resubmitted twice": lot.submission > 2,
                "lot: partly shippable": 0 < lot.shippable_quantity < lot.size,
                "lot: a void name used again": old.is_void and not lot.is_void,
                "lot: picked afresh after an undo": old.was_undone and not (old.is_void or lot.was_undone),
                "check: skipped": "skipped" in lot.verdicts.values(),
                "check: skipped, then inspected": method == "record_lot"
                and any(each.skipped and not lot.checks[check].skipped for check, each in old.checks.items()),
                "check: accepted in the gap": any(each.finding.in_gap for each in lot.inspections),
            }
            self.reached.update(state for state, holds in states.items() if holds)
            self.reached.update(f"doubt: {kind}" for kind in lot.doubts)
            self.reached.update(f"disposition: {each.standing}" for each in lot.dispositions)


def test_lots_and_streams_agree_with_the_model(monkeypatch):
    with seqmon.Monitor("template.db") as monitor:  # Copying a database is far quicker than creating one.
        monitor.add_plan(table_plan(DOUBLE.sizes, DOUBLE.accept, DOUBLE.reject), "double")
        arguments, keywords = parts_table(VERSIONS[0])
        monitor.add_parts(*arguments, **keywords)
    tally = Counter()
    run_state_machine_as_test(
        lambda: Receiving("template.db", tally, monkeypatch),
        settings=settings(
            max_examples=SEQUENCES,
            stateful_step_count=STEPS,
            derandomize=True,
            phases=list(Phase) if os.environ.get("SEQMON_MODEL_SHRINK") else [Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )
    print(*(f"{count:5} {state}" for state, count in sorted(tally.items())), sep="\n")
    if SEQUENCES >= USUAL_SEQUENCES:  # Fewer cannot be expected to get everywhere.
        assert [state for state in MUST_REACH if not tally[state]] == []
