"""Send random sequences of requests to the monitor and to `monitor_model`, and compare them after each.

SEQMON_MODEL_SEQUENCES sets the total number of sequences, and `pytest -rP` shows how many of them reached
each kind of state. A failure prints its requests as calls that can be pasted into a test.
SEQMON_MODEL_SHRINK=1 shortens that list first, which takes minutes.

To cover a new request, add a method to the model and a rule here. For a new kind of data, add a machine.
"""

import os
import re
import shutil
from collections import Counter
from copy import deepcopy
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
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
from monitor_model import DATA, DOUBTS, ENERGY, LIFE, LIFE_DOUBTS, USE_TEMPERATURE, Model, Plan, Refused
from support import table_plan

SEQUENCES = int(os.environ.get("SEQMON_MODEL_SEQUENCES", 180))
STEPS = 25
FACTORS = {
    "acceleration": (0.5, 1, 1, 1.5, 2),  # Halves are exact as floats, and in a message's five digits.
    "temperature": ("32C", "40C", "104F", "45C", "113F", "321.5K"),
}
SHOWN = re.compile(r"Closed on schedule\. ([\d.]+) hours?(?: on test, ([\d.]+) in use)?, (\d+) failures?")

# Hypothesis chooses the rules, and a seed for each. Its own numbers favour zeros and repeats, which seldom
# fill a run.
RANDOM = st.randoms(use_true_random=True)


def stored_plan(plan):
    extras = {"normal-mean": {"sigma": 1}, "weibull": {"weibull_shape": plan.shape, "mission": plan.mission}}
    extra = extras.get(plan.family, {})
    return table_plan(plan.sizes, plan.accept, plan.reject, plan.family, **extra)


def has_batches(machine):
    return machine.model.batches


class Lots(RuleBasedStateMachine):
    """Two lots that get totals, single results and counter readings. The other machines change the data."""

    plan = Plan("binomial", sizes=(4, 8), accept=(0, 3), reject=(3, 4))
    names = ("A", "A", "B")
    size_field = "samples"
    restart = False
    counter_share = 0.2  # Of the requests that bring data.
    factor_field = None  # The one of `FACTORS` that each row has.
    grouped = False  # Whether a life test's rows have a quantity.
    weight = 1  # Its share of the sequences.

    def __init__(self, template, tally):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.path = shutil.copy(template, Path(self.folder.name, "trail.db"))
        self.monitor = seqmon.Monitor(self.path)
        self.model = Model(self.plan)
        self.requests = []
        self.agreed = True
        self.tally, self.reached = tally, {"sequences"}

    def teardown(self):
        self.tally.update(self.reached)
        with self.folder, self.monitor:
            if self.agreed:  # Else a second failure would hide the first.
                assert self.monitor.verify().faults == []

    # Making up data

    def new_data(self, random, earlier, cumulative):
        """One row's fields. `earlier` has those of the rows before it, for the same lot or line."""
        if self.size_field == "samples" and not cumulative and random.random() < 0.25:
            return {"result": random.choice(["pass", "pass", "fail"])}
        size, failures = random.choice([0, 1, 2, 3, 4, 4, 5, 5, 6, 9]), random.choice([0, 0, 0, 1, 1, 2, 3])
        if self.size_field == "samples" and random.random() < 0.95:
            failures = min(size, failures)
        for fields in reversed(earlier if cumulative else []):
            size, failures = size + fields[self.size_field], failures + fields["failures"]
            if "cumulative" in fields:
                break
        return {self.size_field: size, "failures": failures}

    def changed_data(self, random, fields):
        name = random.choice([self.size_field, "failures"])
        return {name: max(0, fields[name] + random.choice([-2, -1, -1, 0, 1, 1, 2]))}

    def new_factor(self, random):
        return {self.factor_field: random.choice(FACTORS[self.factor_field])} if self.factor_field else {}

    def new_rows(self, random, count, cumulative):
        earlier = {name: [] for name in self.names}
        for batch in self.model.batches:
            if batch.counts:
                earlier[self.model.line_of(batch.run)].append(batch.fields)
        rows = []
        for name in random.choices(self.names, k=count):
            fields = self.new_data(random, earlier[name], cumulative) | self.new_factor(random)
            earlier[name].append(fields | ({"cumulative": True} if cumulative else {}))
            rows.append({"run": name, **fields})
        return rows

    def row_of(self, batch, version):
        fields = dict(batch.versions[version])
        for name in ("cumulative", "non_relevant"):
            fields.pop(name, None)
        return {"run": self.model.line_of(batch.run), **fields}

    def new_key(self, random, offset=0):
        """Now and then one that is taken."""
        number = len(self.model.batches) + offset
        return f"k{random.randint(0, number) if random.random() < 0.05 else number}"

    def some_batch(self, random):
        """Favour those on which most depends: each run's last, and any that is split or void."""
        last = [batches[-1] for name in self.model.runs if (batches := self.model.in_force(name))]
        special = [batch for batch in self.model.batches if batch.splits or batch.standing == "void"]
        return random.choice(self.model.batches + 2 * last + 2 * special)

    def open_splits(self):
        held = [outcome for outcome in self.model.outcomes().values() if outcome.state == "held"]
        return [pair for outcome in held for pair in outcome.splittable]

    def amend(self, random, method, batch, **arguments):
        name = random.choice([batch.run, self.model.line_of(batch.run)])
        self.send(random, method, name, key=batch.key, **arguments)

    # Rules

    @initialize(random=RANDOM)
    def begin(self, random):
        for _ in range(2):
            random.choice([self.record, self.ingest_with_keys, self.ingest_log])(random=random)

    @rule(random=RANDOM)
    def record(self, random):
        cumulative = random.random() < self.counter_share
        (row,) = self.new_rows(random, 1, cumulative)
        name, restart = row.pop("run"), self.restart
        if restart and self.model.runs and random.random() < 0.4:
            name, restart = random.choice(list(self.model.runs)), False
        self.send(
            random, "record", name, key=self.new_key(random), restart=restart, cumulative=cumulative, **row
        )

    @rule(random=RANDOM)
    def ingest_with_keys(self, random):
        cumulative = random.random() < self.counter_share
        rows = self.new_rows(random, random.randint(1, 4), cumulative)
        rows = [{"key": self.new_key(random, index), **row} for index, row in enumerate(rows)]
        if self.model.batches and random.random() < 0.3:
            old = self.some_batch(random)
            if old.is_counter == cumulative and old.key.startswith("k"):
                rows.insert(0, {"key": old.key, **self.row_of(old, random.choice([0, -1]))})
        source = "log" if random.random() < 0.05 else "export"
        self.send(random, "ingest", rows, source=source, restart=self.restart, cumulative=cumulative)

    @rule(random=RANDOM)
    def ingest_log(self, random):
        """The keyless log grows, is cleaned of void rows, loses a row, or is overwritten."""
        known = self.model.log("log")
        edit = random.choice(["grow"] * 4 + ["clean"] * 4 + ["lose", "overwrite"])
        if edit == "overwrite":
            known = []
        elif any(batch.standing == "undone" for batch in known):
            edit = "grow"  # Only the whole log is promised to fill a gap in its middle.
        cumulative = known[0].is_counter if known else random.random() < self.counter_share
        if edit == "clean":
            rows = [self.row_of(batch, -1) for batch in known if batch.counts]
        else:
            rows = [self.row_of(batch, 0) for batch in known][edit == "lose" :]
        rows += self.new_rows(random, random.randint(0 if rows else 1, 2), cumulative)
        options = {"source": "log", "restart": self.restart, "cumulative": cumulative}
        self.send(random, "ingest", rows, fresh=edit == "overwrite", **options)

    @precondition(lambda self: any(batch.standing == "void" for batch in self.model.log("log")))
    @rule(random=RANDOM)
    def clean_log_then_append_a_void_row(self, random):
        known = self.model.log("log")
        options = {"source": "log", "restart": self.restart, "cumulative": known[0].is_counter}
        rows = [self.row_of(batch, 0) for batch in known if batch.standing != "void"]
        void = [self.row_of(batch, 0) for batch in known if batch.standing == "void"]
        if rows:
            self.send(random, "ingest", rows, **options)
        self.send(random, "ingest", [*rows, void[-1]], **options)

    @precondition(has_batches)
    @rule(random=RANDOM)
    def split(self, random):
        done = [(batch, stage) for batch in self.model.batches for stage in batch.splits]
        batch, stage = random.choice(
            [*8 * self.open_splits(), *done, (self.some_batch(random), random.randint(1, 2))]
        )
        before = random.choice([0, 0, 0, 1, 1, 1, 2, 3])
        self.amend(random, "split", batch, stage=stage, failures_before=before, reason="tally")
        # A split can go stale when the batch before it changes, even one in another run.
        earlier = [each for each in self.model.batches[: batch.number] if each.counts]
        if earlier and self.model.batches[batch.number].splits and random.random() < 0.6:
            changes = self.changed_data(random, earlier[-1].fields)
            self.amend(random, "correct", earlier[-1], reason="typo", **changes)

    @precondition(has_batches)
    @rule(random=RANDOM)
    def correct(self, random):
        batch = self.some_batch(random)
        self.amend(random, "correct", batch, reason="typo", **self.changed_data(random, batch.fields))

    @precondition(lambda self: self.factor_field and self.model.batches)
    @rule(random=RANDOM)
    def correct_a_factor(self, random):
        factor = self.new_factor(random)
        self.amend(random, "correct", self.some_batch(random), reason="wrong chamber", **factor)

    @precondition(has_batches)
    @rule(random=RANDOM)
    def void(self, random):
        self.amend(random, "correct", self.some_batch(random), void=True, reason="wrong lot")

    @precondition(has_batches)
    @rule(random=RANDOM)
    def relabel_or_restore(self, random):
        void = [batch for batch in self.model.batches if batch.standing == "void"]
        batch = random.choice([*void, self.some_batch(random)])
        data = {name: value for name, value in batch.fields.items() if name in DATA}
        changes = random.choice([{"note": "checked"}, {"at": "2026-03-02"}, data])
        self.amend(random, "correct", batch, reason="checked", **changes)

    @precondition(lambda self: self.plan.family in LIFE and self.model.batches)
    @rule(random=RANDOM)
    def rule_out_a_failure(self, random):
        failed = [batch for batch in self.model.batches if batch.fields["failures"]]
        repeats = [batch for outcome in self.model.outcomes().values() for batch in outcome.repeats]
        batch = random.choice([*failed, *4 * repeats, self.some_batch(random)])
        self.amend(random, "correct", batch, non_relevant=True, reason=random.choice(["board 1", "board 2"]))

    @precondition(lambda self: self.model.deliveries)
    @rule(random=RANDOM)
    def undo(self, random):
        delivery = random.choice(self.model.deliveries)
        chosen = {"delivery": delivery.seq} if random.random() < 0.4 else {}
        actor, reason = random.choice([("ann", "wrong file"), ("ann", "sent twice"), ("bob", "wrong file")])
        self.send(random, "undo", delivery.source, reason=reason, actor=actor, **chosen)

    @precondition(has_batches)
    @rule(random=RANDOM)
    def abandon_or_dispose(self, random):
        run = random.choice(list(self.model.runs))
        if random.random() < 0.5:
            self.send(random, "abandon", run, reason="stopped")
        else:
            self.send(random, "dispose", run, random.choice(["release", "scrap", "waive"]), reason="review")

    @precondition(lambda self: self.plan.family in LIFE and self.model.batches)
    @rule(random=RANDOM)
    def close_test(self, random):
        self.send(random, "close_test", random.choice(list(self.model.runs)), reason="end date")

    @precondition(has_batches)
    @rule(random=RANDOM)
    def reopen_and_repeat_an_old_request(self, random):
        note("monitor = seqmon.Monitor(path)")
        self.monitor.close()
        self.monitor = seqmon.Monitor(self.path)
        method, arguments, keywords = random.choice(self.requests)
        self.send(random, method, *arguments, **keywords)

    # Comparing

    def send(self, random, method, *arguments, **keywords):
        self.requests.append((method, arguments, keywords))
        self.agreed = False
        self.compare_request(method, arguments, keywords)
        if random.random() < 0.15:  # As if the reply was lost.
            assert not self.compare_request(method, arguments, keywords), "a retry changed the trail"
        self.agreed = True
        # Left to the choice of rules, most holds would never be split.
        if method in ("record", "ingest") and self.open_splits() and random.random() < 0.6:
            self.split(random=random)
        # Nor would most tests be closed before they are decided.
        if method in ("record", "ingest") and self.plan.family in LIFE and random.random() < 0.08:
            self.send(random, "close_test", random.choice([*self.model.runs] or ["A"]), reason="end date")

    def compare_request(self, method, arguments, keywords):
        """Returns whether the request added to the trail."""
        before, checkpoint = deepcopy(self.model), self.monitor.checkpoint()
        expected = refusal = None
        try:
            expected = getattr(self.model, method)(*arguments, **keywords)
        except Refused as why:
            refusal = why
        if refusal:
            self.model = before
        try:
            reply = self.call_monitor(method, arguments, dict(keywords))
        except seqmon.SeqmonError as error:
            assert refusal, f"only the monitor refuses: {error}"
        else:
            assert not refusal, f"only the model refuses: {refusal}"
        wrote = self.monitor.checkpoint() != checkpoint
        assert wrote == (self.model != before), "the trail must grow exactly when the inputs change"
        if wrote and any(run.closed for run in [*before.runs.values(), *self.model.runs.values()]):
            assert self.monitor.verify().faults == []
        if wrote:
            self.learn_keys_and_seqs()
            self.compare_runs()
        for name, value in (expected or {}).items():
            assert getattr(reply, name) == value, name
        self.reached.add(
            f"{method}: {f'refused, {refusal}' if refusal else 'done' if wrote else 'changed nothing'}"
        )
        self.note_states(before, method)
        return wrote

    def call_monitor(self, method, arguments, keywords):
        actor = keywords.pop("actor", None)
        if method in ("record", "ingest"):
            keywords |= {"plan": "plan", "layout": self.plan.layout, "meter_start": self.plan.meter_start}
            if self.factor_field == "temperature":
                keywords |= {"arrhenius": ENERGY, "use_temperature": USE_TEMPERATURE}
        if method == "ingest":
            mapped = [self.factor_field, self.grouped and "quantity"]
            keywords["map"] = {name: name for name in mapped if name} or None
        keywords = {
            name: value for name, value in keywords.items() if value is not None and value is not False
        }
        words = [*map(repr, arguments), *(f"{name}={value!r}" for name, value in keywords.items())]
        note(f"monitor{f'.acting_as({actor!r})' if actor else ''}.{method}({', '.join(words)})")
        monitor = self.monitor.acting_as(actor) if actor else self.monitor
        return getattr(monitor, method)(*arguments, **keywords)

    def learn_keys_and_seqs(self):
        """The only things that the model takes from the monitor, since the manual leaves them to it."""
        if self.model.deliveries and self.model.deliveries[-1].seq is None:
            delivery = self.model.deliveries[-1]
            delivery.seq = max(each.seq for each in self.monitor.events() if each.kind == "delivery")
            stored = list(self.monitor.batches())
            for batch in reversed(self.model.batches[-len(delivery.batches) :]):
                if batch.key is None and (own := [each for each in stored if each.run == batch.run]):
                    batch.key = own[-1].key
                    stored.remove(own[-1])

    def compare_runs(self):
        outcomes, statuses = self.model.outcomes(), {each.run: each for each in self.monitor.status()}
        decisions, batches = self.monitor.history(), list(self.monitor.batches())
        assert sorted(statuses) == sorted(outcomes)
        for name, outcome in outcomes.items():
            status, disposition = statuses[name], self.model.runs[name].disposition
            for field in ("size", "failures", "state", "verdict", *(["stage"] if outcome.verdict else [])):
                wanted = getattr(outcome, field)
                wanted = float(wanted) if isinstance(wanted, Fraction) else wanted
                assert getattr(status, field) == wanted, f"{field} of {name}"
            kinds = LIFE_DOUBTS if self.plan.family in LIFE else DOUBTS
            doubts = {each.kind: each.keys for each in status.doubts if each.kind in kinds}
            assert doubts == {
                kind: [each.key for each in found][:10] for kind, found in self.model.doubts(name).items()
            }, f"doubts of {name}"
            self.reached.update(f"doubt: {kind}" for kind in doubts)
            assert status.closed == self.model.runs[name].closed, f"closed of {name}"
            if self.plan.family in LIFE:
                self.compare_life(name, status, outcome)
            assert status.shippable == (self.model.is_approved(name) and not status.doubts), (
                f"shippable {name}"
            )
            assert (status.disposition and status.disposition.action) == (disposition and disposition[0])
            standing = [
                each for each in decisions if each.run == name and each.verdict and not each.superseded
            ]
            expected = [(outcome.verdict, outcome.stage)] if outcome.verdict else []
            assert [(each.verdict, each.stage) for each in standing] == expected, f"decision of {name}"
            stored = [each for each in batches if each.run == name]
            own = [each for each in self.model.batches if each.run == name]
            assert [(each.key, each.standing) for each in stored] == [
                (each.key, each.standing) for each in own
            ]
            for record, batch in zip(stored, own, strict=True):
                if (mark := outcome.after_decision.get(batch.number)) is not None:
                    assert record.after_decision == mark, f"after_decision of {batch.key} in {name}"

    def compare_life(self, name, status, outcome):
        life = status.life
        times = outcome.test_time, float(outcome.use_time)
        assert (life.test_time, life.use_time) == times, f"times of {name}"
        assert bool(life.pending_time or life.pending_failures) == outcome.pending, f"pending of {name}"
        if outcome.has_list:
            self.reached.add(f"list: {'time counted' if outcome.size else 'no time yet'}")
        if status.closed:
            shown = self.model.shown(name)
            found = SHOWN.search(status.message)
            assert found, status.message
            on_test, in_use, failures = found.groups()
            rounded = shown[0], float(f"{float(shown[1]):.5g}"), shown[2]
            assert (float(on_test), float(in_use or on_test), int(failures)) == rounded, status.message
            if shown != (outcome.test_time, outcome.use_time, outcome.failures):
                self.reached.add("closed: later batches left out")

    def note_states(self, before, method):
        """A test that never gets to the hard states proves little, so count those that it does get to."""
        old, pairs = before.outcomes(), list(zip(before.batches, self.model.batches, strict=False))
        amended = {was.run for was, now in pairs if (was.fields, was.counts) != (now.fields, now.counts)}
        for name, outcome in self.model.outcomes().items():
            self.reached.add(f"run: {outcome.verdict or outcome.state}")
            if name in old and before.runs[name].closed and self.model.runs[name].closed:
                changed = before.shown(name) != self.model.shown(name)
                self.reached.update([f"closed: what is shown changed by {method}"] if changed else [])
            if (number := self.model.runs[name].number) in (2, 3):
                self.reached.add(f"run: number {number} of a line")
            if name in old and old[name].verdict not in (None, outcome.verdict):
                self.reached.add("run: verdict withdrawn or replaced")
            if method == "undo" and self.restart and amended and name not in amended and outcome.size:
                is_later = all(number > self.model.runs[each].number for each in amended)
                self.reached.update(["undo: in the middle of a line"] if is_later else [])
        for was, now in pairs:
            if was.splits and not now.splits:
                self.reached.add(
                    f"split: discarded by a change to {'its' if was.run in amended else 'another'} run"
                )


class DatedPieces(Lots):
    """Pieces with serial numbers and dates, which repeat and run backwards."""

    counter_share = 0
    weight = 2

    def new_data(self, random, earlier, cumulative):
        if random.random() < 0.3:
            fields = super().new_data(random, earlier, cumulative)
        else:
            fields = {"unit": f"S{random.randint(1, 7)}", "result": random.choice(["pass", "pass", "fail"])}
        return fields | {"at": f"2026-03-0{random.randint(1, 4)}"}

    def changed_data(self, random, fields):
        relabelled = [{"unit": f"S{random.randint(1, 7)}"}, {"at": f"2026-03-0{random.randint(1, 4)}"}]
        return random.choice([super().changed_data(random, fields), *relabelled])

    def row_of(self, batch, version):
        return {name: value for name, value in super().row_of(batch, version).items() if name != "quantity"}

    @rule(random=RANDOM)
    def record_with_an_option(self, random):
        piece = {
            "unit": f"S{random.randint(1, 7)}",
            "result": random.choice(["pass", "fail"]),
            "at": "2026-03-02",
        }
        option = random.choice(
            [{"strict": True}, {"repeats": "first"}, {"repeats": "worst"}, {"quantity": 2}]
        )
        self.send(
            random, "record", random.choice(self.names), key=f"o{len(self.requests)}", **piece, **option
        )

    @rule(random=RANDOM)
    def ingest_by_date(self, random):
        rows = [
            {"key": self.new_key(random, at), **row} for at, row in enumerate(self.new_rows(random, 3, False))
        ]
        self.send(random, "ingest", rows, source="export", order="at")

    @precondition(has_batches)
    @rule(random=RANDOM)
    def clear(self, random):
        standing = [(name, kind) for name in self.model.runs for kind in self.model.doubts(name)]
        run, kind = random.choice([*3 * standing, ("A", random.choice(DOUBTS))])
        self.send(random, "clear", run, kind=kind, reason="checked")


class PlainLine(Lots):
    names = ("L",)
    restart = True
    counter_share = 0


class CounterLine(PlainLine):
    counter_share = 1
    weight = 3


class MixedLine(PlainLine):
    counter_share = 0.6
    weight = 2


class Readings(Lots):
    # The mean accepts up to 1 and rejects above 3; at the second stage the cut is 2.
    plan = Plan("normal-mean", sizes=(4, 8), accept=(1, 2), reject=(4, 3))
    counter_share = 0

    def new_data(self, random, earlier, cumulative):
        return {"value": random.choices([0, 0, 1, 3, 4, 5], k=random.randint(1, 3))}

    def changed_data(self, random, fields):
        return self.new_data(random, [], False)


class Intervals(MixedLine):
    plan = Plan("life", sizes=(4, 8), accept=(0, 3), reject=(3, 4), layout="intervals")
    size_field = "test_time"
    weight = 1


class AcceleratedIntervals(Intervals):
    factor_field = "acceleration"


class Gaps(Lots):
    plan = Plan("life", sizes=(6, 12), accept=(0, 3), reject=(3, 4), layout="gaps")
    size_field = "test_time"
    counter_share = 0

    def new_data(self, random, earlier, cumulative):
        unit = random.choice(["u", "v"])
        last = next((fields for fields in reversed(earlier) if fields["unit"] == unit), None)
        already = last["test_time"] if last and not last["failures"] else 0
        time = already + random.choice([0, 1, 2, 3, 4, 6])
        return {"unit": unit, "test_time": time, "failures": random.choice([0, 0, 1, 1, 2])}


class Meters(Gaps):
    plan = Plan("life", sizes=(6, 12), accept=(0, 3), reject=(3, 4), layout="meters", meter_start="zero")
    names = ("A",)
    units = ("u", "v")
    results = (*[("running", 0)] * 4, *[("running", 1)] * 2, ("running", 2), ("failed", 1), ("removed", 0))

    @initialize(dated_share=st.sampled_from([0, 0.9, 1]), random=RANDOM)
    def begin(self, dated_share, random):
        self.dated_share = dated_share
        super().begin(random=random)

    def new_data(self, random, earlier, cumulative, unit=None):
        unit, (result, failures) = unit or random.choice(self.units), random.choice(self.results)
        last = next((fields for fields in reversed(earlier) if unit and fields.get("unit") == unit), {})
        time = last.get("test_time", 0) + random.choice([0, 1, 2, 3, 4])
        if self.plan.layout == "lives" and last.get("result") == "failed" and random.random() < 0.9:
            time, result, failures = (
                last["test_time"],
                "failed",
                1,
            )  # A list may repeat a life that has ended.
        fields = {"test_time": time, "result": result, "failures": failures} | (
            {"unit": unit} if unit else {}
        )
        if random.random() < self.dated_share:
            day = max((int(each["at"][-2:]) for each in earlier if "at" in each), default=2)
            fields["at"] = f"2026-03-{min(31, max(1, day + random.choice([-1, 0, 0, 0, 1, 1, 1]))):02}"
        return fields

    def changed_data(self, random, fields):
        if random.random() < 0.5:
            return {"test_time": max(0, fields["test_time"] + random.choice([-1, 1]))}
        return dict(zip(["result", "failures"], random.choice(self.results), strict=True))


class MetersFromFirstReading(Meters):
    plan = Meters.plan._replace(meter_start="first")


class Lives(Meters):
    plan = Meters.plan._replace(layout="lives", meter_start=None)
    units = ("u", "u", "v", "w", None)
    results = (*[("running", 0)] * 3, *[("failed", 1)] * 3, ("removed", 0))
    weight = 2


class ListedMeters(Meters):
    """The units are listed first, and then mostly read in turn."""

    units = ("u", "v", "w")
    results = (*[("running", 0)] * 12, *Meters.results[4:])
    plan = Meters.plan._replace(sizes=(12, 24))

    @initialize(dated_share=st.sampled_from([0, 0, 0.9, 1]), random=RANDOM)
    def begin(self, dated_share, random):
        self.dated_share = dated_share
        rows = [self.listing(random, unit) for unit in self.units[: random.randint(2, 3)]]
        self.send_rows(random, rows + random.choice([[], [], rows[:1], self.in_turn(random, rows)]))

    def rows_in_force(self):
        return [batch.fields for batch in self.model.in_force("A")]

    def listing(self, random, unit):
        earlier = self.rows_in_force()
        burn_in = random.randint(0, 3) if self.plan.meter_start == "first" else 0
        time = next((fields["test_time"] for fields in earlier if fields.get("unit") == unit), burn_in)
        return self.new_data(random, earlier, False) | {
            "unit": unit,
            "test_time": time,
            "result": "running",
            "failures": 0,
        }

    def in_turn(self, random, earlier):
        """One or two rounds of readings, or the same sorted by unit."""
        rows, units = [], list(dict.fromkeys(each["unit"] for each in earlier if "unit" in each))
        for unit in random.choice([units, 2 * units, 2 * units, sorted(2 * units)]):
            rows.append(self.new_data(random, earlier + rows, False, unit))
        return rows

    def send_rows(self, random, rows):
        """Together, or one by one."""
        rows = [row | self.new_factor(random) for row in rows]
        rows = [{"key": f"k{len(self.model.batches) + at}", **row} for at, row in enumerate(rows)]
        if rows and random.random() < 0.6:
            self.send(random, "ingest", [{"run": "A", **row} for row in rows], source="export")
        else:
            for row in rows:
                self.send(random, "record", "A", **row)

    @rule(random=RANDOM)
    def list_a_unit(self, random):
        self.send_rows(random, [self.listing(random, random.choice([*self.units, "x"]))])

    @rule(random=RANDOM)
    def read_in_turn(self, random):
        self.send_rows(random, self.in_turn(random, self.rows_in_force()))


class ListedLives(ListedMeters):
    plan = ListedMeters.plan._replace(layout="lives", meter_start=None)
    results = (*[("running", 0)] * 10, *[("failed", 1)] * 2, ("removed", 0))
    factor_field = "acceleration"


class WeibullMeters(ListedMeters):
    plan = ListedMeters.plan._replace(family="weibull", meter_start="first", shape=2, mission=3)
    factor_field = "acceleration"


class WeibullLives(Lives):
    plan = Lives.plan._replace(family="weibull", shape=3, mission=3)
    factor_field = "acceleration"
    weight = 1


class Grouped(Meters):
    """Rows stand for several like units, in chambers. A mixin for the machines below."""

    factor_field = "temperature"
    grouped = True
    weight = 0.5

    def new_data(self, random, earlier, cumulative, unit=None):
        fields = super().new_data(random, earlier, cumulative, unit)
        return self.with_quantity(random, fields, earlier)

    def leaves(self, fields):
        return fields["result"] == "removed" or (fields["result"], self.plan.layout) == ("failed", "lives")

    def with_quantity(self, random, fields, earlier):
        """Some leave their group, and now and then a row has a quantity that the unit did not have before."""
        own = [each for each in earlier if each.get("unit") == fields.get("unit", "")]
        left = 0
        for each in own:
            left = (
                left - each["quantity"] if self.leaves(each) and each["quantity"] < left else each["quantity"]
            )
        quantity = left if own and random.random() < 0.97 else random.choice([1, 2, 2, 3])
        if own and self.leaves(fields) and random.random() < 0.6:
            quantity = random.randint(1, left)
        all_fail = fields["result"] == "failed" and (self.plan.layout == "lives" or random.random() < 0.5)
        return fields | {"quantity": quantity} | ({"failures": quantity} if all_fail else {})

    def changed_data(self, random, fields):
        changes = super().changed_data(random, fields)
        if changes.get("result") == "failed" and self.plan.layout == "lives":
            changes["failures"] = fields["quantity"]
        return changes

    @precondition(has_batches)
    @rule(random=RANDOM)
    def correct_a_quantity(self, random):
        """Favour a unit's only row, since its other rows would contradict the change."""
        rows = Counter(batch.fields.get("unit") for batch in self.model.in_force("A"))
        alone = [each for each in self.model.batches if rows[each.fields.get("unit", "")] < 2]
        batch = random.choice([*3 * alone, self.some_batch(random)])
        self.amend(random, "correct", batch, reason="recounted", quantity=random.randint(1, 3))


class GroupedMeters(Grouped):
    plan = Meters.plan._replace(sizes=(12, 24), accept=(1, 5), reject=(5, 6))
    units = ("u", "u", "v", "v", "w")


class GroupedWeibullLives(Grouped, Lives):
    plan = WeibullLives.plan._replace(sizes=(12, 24), accept=(1, 5), reject=(5, 6))


class GroupedWeibullMeters(Grouped, ListedMeters):
    plan = WeibullMeters.plan._replace(sizes=(24, 48), accept=(1, 5), reject=(5, 6))

    def listing(self, random, unit):
        fields = super().listing(random, unit)
        return self.with_quantity(random, fields, self.rows_in_force())


MACHINES = [Lots, DatedPieces, PlainLine, CounterLine, MixedLine, Readings]
MACHINES += [Intervals, AcceleratedIntervals, Gaps, Meters, MetersFromFirstReading, Lives]
MACHINES += [ListedMeters, ListedLives, WeibullMeters, WeibullLives]
MACHINES += [GroupedMeters, GroupedWeibullLives, GroupedWeibullMeters]


@pytest.mark.parametrize("machine", MACHINES)
def test_the_monitor_agrees_with_the_model(machine):
    with seqmon.Monitor("template.db") as monitor:  # Copying a database is far quicker than creating one.
        monitor.add_plan(stored_plan(machine.plan), "plan")
    share = machine.weight / sum(each.weight for each in MACHINES)
    tally = Counter()
    run_state_machine_as_test(
        lambda: machine("template.db", tally),
        settings=settings(
            max_examples=max(1, round(SEQUENCES * share)),
            stateful_step_count=STEPS,
            derandomize=True,
            phases=list(Phase) if os.environ.get("SEQMON_MODEL_SHRINK") else [Phase.generate],
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )
    print(*(f"{count:5} {state}" for state, count in sorted(tally.items())), sep="\n")
