"""A slow, plain model of lots and streams, written from the manual. It must import nothing from seqmon.

It keeps the inputs and the plans that were picked, and works out every verdict and severity afresh. There is
one part. Requests are named as `Monitor`'s are. One that raises `Refused` may be half done, so try each on a copy.
"""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from monitor_model import Batch, Model, Outcome, Plan, judge_counts, placements, refuse_if, total_steps

STRICTNESS = ("reduced", "normal", "tightened", "discontinued")
SHIPS, GONE = ("release", "waive"), ("scrap", "return")
SMALL_LOT = 5  # Every table has lots up to this size inspected whole.
DRAWS, SKIP_FRACTION = 10**9, 0.25


class Check(NamedTuple):
    """One row of the parts table, with its plan for each severity."""

    plans: dict
    reduced: bool = False
    skip_after: int | None = None

    def plan(self, severity, lot_size):
        return self.plans[severity] if lot_size > SMALL_LOT else Plan("binomial", (lot_size,), (0,), (1,))

    def allows(self, severity):
        if severity == "reduced":
            return self.reduced
        return severity == "normal" or "tightened" in self.plans


class Finding(NamedTuple):
    state: str
    verdict: str | None
    size: int = 0
    in_gap: bool = False
    late: tuple = ()  # The places of the batches that show the doubt late-failures.


def without_gap(plan):
    """A count in the gap between the last Ac and Re accepts."""
    return plan._replace(accept=(*plan.accept[:-1], plan.reject[-1] - 1))


def follow(plan, amounts):
    batches = [
        Batch(at, at, "", None, [{"samples": samples, "failures": failures}], splits=dict(splits))
        for at, (samples, failures, splits) in enumerate(amounts)
    ]
    steps = list(total_steps(plan, [[each] for each in batches], (0, 0), outcome := Outcome()))
    judge_counts(without_gap(plan), steps, outcome)
    return batches, steps, outcome


@cache
def judge(plan, amounts):
    """What a run's batches come to. Each is (samples, failures, splits)."""
    batches, steps, outcome = follow(plan, amounts)
    if outcome.verdict != "accept":
        return Finding(outcome.state, outcome.verdict, outcome.size)
    index = outcome.stage - 1
    highest = sum(max(each[index] for each in placements(plan, *stretch)) for _, _, (stretch,) in steps)
    early = [each.amount for each in batches if not outcome.after_decision[each.number]]
    # The late data begins with what the deciding batch has beyond the stage.
    late = [(total(early, 0) - plan.sizes[index], total(early, 1) - highest)]
    late += [each.amount for each in batches[len(early) :]]
    # Good units that come later do not take a doubt away.
    alarms = [at for at, (_, failures) in enumerate(late) if failures and is_alarming(plan, late[: at + 1])]
    shown = tuple(len(early) - 1 + at for at in alarms)
    return Finding("decided", "accept", outcome.size, highest > plan.accept[index], shown)


def total(amounts, place):
    return sum(each[place] for each in amounts)


def is_alarming(plan, late):
    """Whether the data after an acceptance raises the doubt late-failures."""
    size, failures = total(late, 0), total(late, 1)
    if failures >= plan.reject[-1] and failures * plan.sizes[-1] >= plan.reject[-1] * size:
        return True
    return follow(plan, [(*each, ()) for each in late])[2].verdict == "reject"


@dataclass(eq=False)
class Inspection:
    """One check of one submission. `data` is a model of its run, which has no name of its own there."""

    check: str
    severity: str
    plan: Plan
    lot_size: int
    submission: int = 1
    skipped: bool = False
    discontinued: bool = False
    abandoned: bool = False
    was_decided: bool = False
    run: str | None = None  # The test fills it in from the monitor.

    def __post_init__(self):
        self.data = Model(without_gap(self.plan))

    @property
    def finding(self):
        batches = self.data.in_force("")
        found = judge(self.plan, tuple((*each.amount, tuple(each.splits.items())) for each in batches))
        return Finding("abandoned", None, found.size) if self.abandoned else found

    @property
    def verdict(self):
        return "skipped" if self.skipped else self.finding.verdict

    def late_failures(self):
        shown = [self.data.in_force("")[at] for at in self.finding.late]
        return [batch for batch in shown if not batch.cleared]

    def take_out(self, batch):
        batch.standing = "undone"
        for later in self.data.batches[batch.number :]:
            later.splits = {}


@dataclass(eq=False)
class Disposition:
    action: str
    quantity: int | None  # None covers the rest.
    verdicts: tuple  # The lot's and its checks', when it was made.
    standing: str = "in force"


@dataclass(eq=False)
class Lot:
    name: str
    supplier: str
    received_size: int
    size: int
    version: int
    inspections: list = field(default_factory=list)
    submission: int = 1
    dispositions: list = field(default_factory=list)  # Of this submission.
    cleared: set = field(default_factory=set)
    is_void: bool = False
    was_undone: bool = False

    @property
    def checks(self):
        return {each.check: each for each in self.inspections}

    @property
    def verdicts(self):
        return {name: each.verdict for name, each in self.checks.items()}

    @property
    def verdict(self):
        verdicts = set(self.verdicts.values())
        if self.is_void or (self.was_undone and verdicts == {"skipped"}):
            return None
        return "reject" if "reject" in verdicts else None if None in verdicts else "accept"

    @property
    def state(self):
        if self.is_void or self.verdict:
            return "void" if self.is_void else "decided"
        return "held" if any(each.finding.state == "held" for each in self.checks.values()) else "open"

    @property
    def doubts(self):
        found = {"late-failures" for each in self.checks.values() if each.late_failures()}
        if not self.is_void and any(each.discontinued for each in self.inspections):
            found |= {"discontinued"} - self.cleared
        return found

    def is_same(self, supplier, lot_size):
        """An export may give the size that it had at any submission."""
        return supplier == self.supplier and any(each.lot_size == lot_size for each in self.inspections)

    def replaced(self):
        return [each for each in self.inspections if self.checks[each.check] is not each]

    def units(self, actions=None):
        """How many units the dispositions in force cover."""
        live = [each for each in self.dispositions if each.standing == "in force"]
        rest = self.size - sum(each.quantity or 0 for each in live)
        return sum(each.quantity or rest for each in live if not actions or each.action in actions)

    @property
    def shippable_quantity(self):
        if self.is_void or self.doubts:
            return 0
        if any(each.action in SHIPS and each.standing != "replaced" for each in self.dispositions):
            return self.units(SHIPS)
        return self.size - self.units() if self.verdict == "accept" else 0


@dataclass(eq=False)
class Delivery:
    source: str
    opened: list = field(default_factory=list)
    batches: list = field(default_factory=list)  # Each with its lot and inspection.
    is_undone: bool = False


def reuses_a_key(lot, row, rows):
    """Whether a file's row may be a first inspection's, edited. It is not if the file still lists that one."""
    earlier = [each.data.find("", row["key"]) for each in lot.replaced() if each.check == row["check"]]
    versions = [fields for batch in earlier if batch for fields in batch.versions]
    alike = [each for each in rows if (each["check"], each["key"]) == (row["check"], row["key"])]
    is_listed = any({name: each[name] for name in ("samples", "failures")} in versions for each in alike)
    return bool(versions) and not is_listed


def next_severity(severity, spell, check):
    """`spell` has the findings that have counted since the last switch."""
    verdicts = [each.verdict for each in spell]
    if not check.allows(severity):
        return "normal"
    if severity == "reduced":
        return "normal" if "reject" in verdicts or any(each.in_gap for each in spell) else severity
    if severity == "tightened":
        if verdicts.count("reject") >= 5:
            return "discontinued"
        return "normal" if verdicts[-5:] == ["accept"] * 5 else severity
    if severity == "normal" and verdicts[-1:] == ["reject"] and "reject" in verdicts[-5:-1]:
        return "tightened"
    if severity == "normal" and check.reduced and verdicts[-10:] == ["accept"] * 10:
        return "reduced"
    return severity


@dataclass(eq=False)
class LotModel:
    versions: list = field(default_factory=list)  # Each has the checks by name.
    lots: dict = field(default_factory=dict)
    history: list = field(default_factory=list)  # What can move a stream, in order.
    deliveries: list = field(default_factory=list)
    suppliers: set = field(default_factory=set)
    draws: dict = field(default_factory=dict)  # By lot and check.
    next_draw: int = 0  # The test gives the monitor the same one.

    # Questions

    def stream(self, supplier, name):
        """The severity of the next lot, and whether lots are being skipped."""
        check, severity, spell = None, "normal", []
        for kind, *details in self.history:
            if kind == "part" and name in details[0]:
                check = details[0][name]
            elif kind == "set" and details[:2] == [supplier, name]:
                severity, spell = details[2], []
            elif kind == "result" and (details[0].supplier, details[1].check) == (supplier, name):
                inspection = details[1]
                is_strict_enough = STRICTNESS.index(inspection.severity) >= STRICTNESS.index(severity)
                if inspection.verdict == "reject" or (inspection.verdict == "accept" and is_strict_enough):
                    spell.append(inspection.finding)
                if inspection.verdict == "reject" and not check.allows("tightened"):
                    spell = []  # It does not count against a later version that switches.
            else:
                continue
            if (new := next_severity(severity, spell, check)) != severity:
                severity, spell = new, []
        if severity != "normal" or not check.skip_after:
            return severity, False
        latest = [each.verdict for each in spell[-check.skip_after :]]
        return severity, latest.count("accept") == check.skip_after

    def live_lot(self, name):
        refuse_if(name not in self.lots, "no such lot")
        refuse_if(self.lots[name].is_void, "the lot is void")
        return self.lots[name]

    def runs(self):
        lots = [lot for lot in self.lots.values() if not lot.is_void]
        return {each.run: (lot, each) for lot in lots for each in lot.inspections if each.run}

    def _note_verdicts(self, lot):
        for each in lot.inspections:
            if each.finding.verdict and not each.was_decided:
                each.was_decided = True
                if each.submission == 1 and not each.discontinued:
                    self.history.append(("result", lot, each))
        for each in lot.dispositions:
            has_changed = each.verdicts != (lot.verdict, lot.verdicts)
            if each.action in SHIPS and each.standing == "in force" and has_changed:
                each.standing = "lapsed"

    # Parts and streams

    def add_parts(self, checks):
        if checks not in self.versions[-1:]:
            self.versions.append(checks)
            self.history.append(("part", checks))

    def set_switching(self, part, severity, *, reason, supplier=None, check=None):
        checks = self.versions[-1]
        names = [name for name in checks if check in (None, name) and checks[name].allows(severity)]
        refuse_if(not names, "no such check or plan")
        for each in [supplier] if supplier else sorted(self.suppliers):
            self.history += [("set", each, name, severity) for name in names]

    # Recording

    def open_lot(self, name, *, part, supplier, lot_size):
        old = self.lots.get(name)
        is_empty = old and not any(each.data.in_force("") for each in old.inspections)
        begins_again = old and old.was_undone and is_empty and old.submission == 1 and not old.dispositions
        if old and not old.is_void and not begins_again:
            refuse_if(not old.is_same(supplier, lot_size), "another supplier or size")
            return {"opened": False}
        lot = self.lots[name] = Lot(name, supplier, lot_size, lot_size, len(self.versions))
        self.suppliers.add(supplier)
        for check_name, check in self.versions[-1].items():
            severity, skipping = self.stream(supplier, check_name)
            used = "tightened" if severity == "discontinued" else severity
            pick = Inspection(check_name, used, check.plan(used, lot_size), lot_size)
            pick.discontinued = severity == "discontinued"
            if skipping:
                draw = self.draws.setdefault((name, check_name), self.next_draw)
                pick.skipped = draw >= SKIP_FRACTION * DRAWS
            lot.inspections.append(pick)
        return {"opened": True}

    def record_lot(self, name, *, check, key, samples, failures):
        lot, fields = self.live_lot(name), {"samples": samples, "failures": failures}
        refuse_if(check not in lot.checks, "no such check")
        for each in lot.inspections:
            if each.check == check and (known := each.data.find("", key)) and fields in known.versions:
                return {"recorded": 0, "duplicates": 1}
        inspection = lot.checks[check]
        if inspection.skipped:  # Its first data may follow a resubmission.
            inspection.skipped, inspection.submission = False, lot.submission
        inspection.data.record("", key=key, **fields)
        refuse_if(inspection.finding.size > inspection.lot_size, "more units than the lot has")
        self._note_verdicts(lot)
        return {"recorded": 1, "duplicates": 0}

    def ingest_lots(self, rows, *, source):
        delivery = Delivery(source)
        for name in dict.fromkeys(row["lot"] for row in rows):
            own, old = [row for row in rows if row["lot"] == name], self.lots.get(name)
            head = {each: own[0][each] for each in ("supplier", "lot_size")}
            if old and old.is_void and old.is_same(**head):
                continue
            if self.open_lot(name, part=own[0]["part"], **head)["opened"]:
                delivery.opened.append(self.lots[name])
            lot = self.lots[name]
            for row in own:
                data = {each: row[each] for each in ("check", "key", "samples", "failures")}
                if row["check"] and self.record_lot(name, **data)["recorded"]:
                    refuse_if(reuses_a_key(lot, row, own), "an earlier submission has the key")
                    inspection = lot.checks[row["check"]]
                    delivery.batches.append((lot, inspection, inspection.data.batches[-1]))
        if delivery.opened or delivery.batches:
            self.deliveries.append(delivery)
        return {"opened": [lot.name for lot in delivery.opened], "recorded": len(delivery.batches)}

    # Putting things right

    def correct(self, run, **arguments):
        lot, inspection = self.runs()[run]
        inspection.data.correct("", **arguments)
        refuse_if(inspection.finding.size > inspection.lot_size, "more units than the lot has")
        self._note_verdicts(lot)

    def split(self, run, **arguments):
        lot, inspection = self.runs()[run]
        is_new = arguments["stage"] not in inspection.data.find("", arguments["key"]).splits
        refuse_if(inspection.abandoned and is_new, "nothing to split")
        inspection.data.split("", **arguments)
        self._note_verdicts(lot)

    def undo(self, source, *, reason):
        own = [each for each in self.deliveries if each.source == source and not each.is_undone]
        refuse_if(not own, "no delivery to undo")
        own[-1].is_undone = True
        for lot, inspection, batch in own[-1].batches:
            is_there = batch.standing != "undone"
            refuse_if(is_there and inspection in lot.replaced(), "a resubmission has replaced the run")
            inspection.take_out(batch)
        for lot in own[-1].opened:
            lot.was_undone = True
        for lot in self.lots.values():
            self._note_verdicts(lot)

    def void_lot(self, name, *, reason):
        refuse_if(name not in self.lots, "no such lot")
        lot = self.lots[name]
        refuse_if(any(each.verdict == "reject" for each in lot.inspections), "a rejection stands")
        lot.is_void = True
        for each in lot.inspections:
            each.abandoned = True
            for batch in each.data.batches:
                each.take_out(batch)

    def clear_lot(self, name, *, reason, kind=None):
        lot = self.live_lot(name)
        kinds = {each for each in lot.doubts | lot.cleared if kind in (None, each)}
        refuse_if(not kinds, "no such doubt")
        lot.cleared |= kinds
        for each in lot.checks.values() if "late-failures" in kinds else ():
            for batch in each.late_failures():
                batch.cleared.add("late-failures")

    # After the verdict

    def dispose_lot(self, name, action, *, reason, quantity=None, replace=False):
        lot = self.live_lot(name)
        refuse_if(action == "release" and lot.verdict != "accept", "only an accepted lot can be released")
        for each in lot.dispositions if replace else ():
            each.standing = "replaced"
        live = [each for each in lot.dispositions if each.standing == "in force"]
        counted = sum(each.quantity or 0 for each in live)
        refuse_if(lot.units(GONE) == lot.size, "no units are left")
        if quantity is None:
            for each in live:
                if each.action not in GONE and (each.quantity is None or counted == lot.size):
                    each.standing = "replaced"
        else:
            refuse_if(counted + quantity > lot.size, "more units than the lot has")
        # Units that are gone cannot be given up to a later disposition.
        if quantity is None and action in GONE:
            quantity = lot.size - lot.units()
        lot.dispositions.append(Disposition(action, quantity, (lot.verdict, lot.verdicts)))

    def resubmit_lot(self, name, *, reason, lot_size=None, all=False, tightened=False):
        lot = self.live_lot(name)
        refuse_if(lot.verdict != "reject", "the lot is not rejected")
        left = lot.size - lot.units(GONE)
        refuse_if(not left or (lot_size or 0) > left, "too few units are left")
        lot.size, lot.submission, lot.dispositions = lot_size or left, lot.submission + 1, []
        for check_name, old in lot.checks.items():
            check = self.versions[lot.version - 1][check_name]
            cannot_finish = old.verdict is None and old.plan.sizes[-1] > lot.size
            if all or old.verdict == "reject" or cannot_finish:
                severity = "tightened" if tightened and check.allows("tightened") else old.severity
                plan = check.plan(severity, lot.size)
                lot.inspections.append(Inspection(check_name, severity, plan, lot.size, lot.submission))
                old.abandoned = old.verdict is None
