"""A slow, plain model of the monitor, written from the manual. It must import nothing from seqmon.

It keeps only the inputs, and works out every total and verdict afresh from those in force. Its requests
are named as `Monitor`'s are. One that raises `Refused` may be half done, so try each on a copy.
"""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import combinations, combinations_with_replacement, groupby, product
from typing import NamedTuple

DATA = {"samples", "failures", "result", "value", "test_time"}
DOUBTS = ("dates-backwards", "repeated-unit")  # The kinds that the model works out, for binomial runs.
LIFE_DOUBTS = ("late-unit",)
LIFE = ("life", "weibull")
BY_UNIT = ("lives", "meters")
ENERGY, USE_TEMPERATURE = "0.7", "40C"  # For rows that have a temperature.


class Refused(Exception):
    """The monitor must refuse this request, and store nothing."""


def refuse_if(condition, why):
    if condition:
        raise Refused(why)


def kelvin(temperature):
    degrees = Decimal(temperature[:-1])
    celsius = {"C": degrees, "F": (degrees - 32) * 5 / 9, "K": degrees - Decimal("273.15")}[temperature[-1]]
    return celsius + Decimal("273.15")


@cache
def arrhenius(temperature):
    """To 15 digits."""
    slope = Decimal(ENERGY) / Decimal("8.617333262e-5")
    return Fraction(f"{(slope * (1 / kelvin(USE_TEMPERATURE) - 1 / kelvin(temperature))).exp():.14e}")


def factor_of(fields):
    return arrhenius(fields["temperature"]) if "temperature" in fields else fields.get("acceleration", 1)


class Plan(NamedTuple):
    """A stage table with Ac and Re numbers, and for a life test what one row means."""

    family: str
    sizes: tuple
    accept: tuple
    reject: tuple
    layout: str | None = None
    meter_start: str | None = None
    shape: int | None = None  # Whole, so that exposure is an exact fraction.
    mission: int | None = None


@dataclass
class Batch:
    number: int  # Its place in the order of arrival, over all runs.
    group: int  # Batches that were taken together share it.
    run: str
    key: str | None  # None for a keyless row, until the test has seen the key that the monitor made up.
    versions: list  # All the fields that it ever had, oldest first.
    standing: str = "in force"
    rulings: tuple = ()  # The reason for each failure that is non-relevant.
    splits: dict = field(default_factory=dict)  # Stage: failures up to that stage's size.
    cleared: set = field(default_factory=set)  # The kinds of doubt for which it was found to be right.
    split_rests_on: int = 0  # The last group that fixes where this batch lies.

    @property
    def fields(self):
        return self.versions[-1]

    @property
    def counts(self):
        return self.standing in ("in force", "corrected")

    @property
    def is_counter(self):
        return "cumulative" in self.fields

    @property
    def amount(self):
        return self.fields.get("samples", self.fields.get("test_time")), self.fields["failures"]

    @property
    def date(self):
        return self.fields.get("at", "")

    @property
    def factor(self):
        return factor_of(self.fields)

    @property
    def quantity(self):
        return self.fields.get("quantity", 1)


@dataclass
class Run:
    line: str  # The name under which its keys are unique: its own, unless it is on a line.
    number: int = 0
    marks_when_abandoned: dict | None = None
    closed: bool = False  # It was abandoned on schedule.
    disposition: tuple | None = None
    cleared_kinds: set = field(default_factory=set)
    verdict_changed: bool = False  # Since that disposition.


@dataclass
class Delivery:
    source: str
    log: list | None  # Keyless deliveries share one list of rows, until the source begins afresh.
    rows: list
    batches: list
    seq: int | None = None  # The test fills it in from the trail.
    undone_by: tuple | None = None


@dataclass
class Outcome:
    """What follows from a run's batches in force."""

    size: int = 0
    failures: int | None = 0
    state: str = "open"
    verdict: str | None = None
    stage: int | None = None  # The one that decided.
    after_decision: dict = field(default_factory=dict)  # By batch number.
    splittable: list = field(default_factory=list)  # Pairs of batch and stage.
    units: dict = field(default_factory=dict)
    repeats: list = field(default_factory=list)  # Rows that repeat a life that has ended.
    test_time: int = 0
    use_time: int = 0
    pending: bool = False
    has_list: bool = False
    late_units: list = field(default_factory=list)  # The first row of each.


@cache
def missions(plan, young, old):
    """What a unit earns between two ages."""
    if plan.family == "life":
        return old - young
    return (Fraction(old) / plan.mission) ** plan.shape - (Fraction(young) / plan.mission) ** plan.shape


@dataclass
class Unit:
    began: int
    counted: int
    confirmed: int  # Its last running reading, or the one that took it off test.
    factors: list  # One for each hour on its meter.
    quantity: int  # The like units that it stands for.
    state: str = "running"
    reported: bool = False  # Since the last round.
    seen_running: bool = False
    excused: str | None = None  # It is not yet awaited: it joined late, on this date or with none.

    @property
    def reading(self):
        return len(self.factors)

    def earned(self, plan, hours):
        """Its exposure in the first so many hours of this round."""
        until = min(self.confirmed, self.counted + hours)
        return self.quantity * missions(plan, sum(self.factors[: self.counted]), sum(self.factors[:until]))


# From batches to steps. A step is a group of batches, the run's size after it, and its failures as
# (batch, start, end, how many): somewhere after start and up to end, or at that point if the two are equal.


def total_steps(plan, groups, counter, outcome):
    end, open_gaps = 0, {}
    for group in groups:
        stretches = []
        for batch in group:
            size, failures = batch.amount
            if batch.is_counter:
                size, failures = size - counter[0], failures - counter[1]
                refuse_if(size < 0 or failures < 0, "the counter falls")
            refuse_if(plan.family == "binomial" and failures > size, "more failures than samples")
            counter = counter[0] + size, counter[1] + failures
            if plan.layout == "gaps":
                already = open_gaps.get(unit := batch.fields.get("unit"), 0)
                refuse_if(size < already, "the gap shrinks")
                open_gaps[unit] = 0 if failures else size
                size -= already
            failures -= batch.fields.get("non_relevant", 0)
            refuse_if(failures < 0, "more failures are ruled out than there are")
            start, end = end, end + (size * batch.factor if plan.family in LIFE else size)
            outcome.test_time, outcome.use_time = outcome.test_time + size, end
            stretches.append((batch, end if plan.layout == "gaps" else start, end, failures))
        yield group, end, stretches


def lists_its_unit(plan, batch, units):
    if unit := units.get(batch.fields.get("unit")):
        start = unit.reading if unit.state == "removed" else unit.began
    else:
        start = batch.amount[0] if plan.meter_start == "first" else 0
    return "unit" in batch.fields and batch.fields["result"] == "running" and batch.amount == (start, 0)


def begins_with_a_list(plan, group):
    firsts = {batch.fields.get("unit"): batch for batch in reversed(group)}
    return all(lists_its_unit(plan, batch, {}) for batch in firsts.values())


def end_excuses(batch, outcome):
    """A unit that joined late is awaited from the next reading on, but not by those up to its own date."""
    for name, unit in outcome.units.items():
        if name == batch.fields.get("unit") or not "" < batch.date <= (unit.excused or ""):
            unit.excused = None


def round_steps(plan, groups, outcome):
    units, pending, end, closed_at = outcome.units, [], 0, ""
    has_list = outcome.has_list = bool(groups) and begins_with_a_list(plan, groups[0])
    has_begun = last_was_undated = False
    for group in groups:
        is_late = last_was_undated and any(unit.state == "running" for unit in units.values())
        one_by_one = has_list and not any(batch.date for batch in group)
        outcome.after_decision |= {batch.number: outcome.state == "decided" for batch in group}
        names, read, read_twice = [batch.fields.get("unit") for batch in group], set(), False
        side_by_side = {name for name in names if name and names.count(name) > 1 and group is groups[0]}
        for place, batch in enumerate(group):
            refuse_if("" < batch.date < closed_at, "dated before a closed round")
            known = units.get(name := batch.fields.get("unit"))
            stood_idle = has_begun and known and known.state == "running"
            is_listing = has_list and lists_its_unit(plan, batch, units) and not stood_idle
            if one_by_one and batch.fields["result"] == "running" and not is_listing:
                read_twice |= bool(known and known.reported)
                read.add(name)
            if is_late and not (known or is_listing):
                outcome.late_units.append(batch)
            if not is_listing:
                has_begun = True
                end_excuses(batch, outcome)
            pending += read_unit(plan, batch, outcome)
            if is_listing:
                units[name].reported, units[name].excused = False, batch.date if has_begun else None
            running = {name: unit for name, unit in units.items() if unit.state == "running"}
            closes = all(unit.reported or unit.excused is not None for unit in running.values())
            if place + 1 < len(group):
                if not (closes and one_by_one and side_by_side <= set(units)):
                    continue
            elif read_twice and any(unit.confirmed > unit.counted for unit in units.values()):
                closes |= all(unit.reported or name in read for name, unit in running.items())
            if closes or (group is groups[0] and not has_begun):  # No reading may be older than the list.
                closed_at = max(closed_at, *(each.date for each in group))
            stretches = []
            if closes:
                stretches, pending, size = close_round(plan, outcome, pending, end)
                last_was_undated, end = last_was_undated if size == end else not batch.date, size
                is_late = last_was_undated and bool(running)
            outcome.pending = any(each[-1] for each in pending) or any(
                unit.reading > unit.counted for unit in units.values()
            )
            yield [], end, stretches


def close_round(plan, outcome, pending, start):
    """Return the failures that are counted, those that still wait, and the run's size."""
    units = outcome.units
    # The run's size after each hour of the round, with the units running side by side.
    longest = max(unit.confirmed - unit.counted for unit in units.values())
    size_after = [
        start + sum(unit.earned(plan, hours) for unit in units.values()) for hours in range(longest + 1)
    ]
    stretches = [
        (batch, size_after[first - unit.counted], size_after[last - unit.counted], failures)
        for unit, batch, first, last, failures in pending
        if last <= unit.confirmed
    ]
    for name, unit in list(units.items()):
        outcome.test_time += unit.quantity * (unit.confirmed - unit.counted)
        outcome.use_time += unit.quantity * sum(unit.factors[unit.counted : unit.confirmed])
        unit.counted, unit.reported = unit.confirmed, False
        if isinstance(name, int):
            del units[name]
    return stretches, [each for each in pending if each[3] > each[0].confirmed], size_after[-1]


def read_unit(plan, batch, outcome):
    """Move a unit on by one row, and return the failures that now wait for their round."""
    (reading, failures), result = batch.amount, batch.fields["result"]
    name = batch.fields.get("unit", batch.number)
    if name not in outcome.units:
        refuse_if(plan.meter_start == "first" and failures, "a failure before the unit's test began")
        began = reading if plan.meter_start == "first" else 0
        outcome.units[name] = Unit(began, began, began, [batch.factor] * began, batch.quantity)
    unit = outcome.units[name]
    refuse_if(reading < unit.reading, "the unit's reading falls")
    leaves = result == "removed" or (result == "failed" and plan.layout == "lives")
    if leaves and unit.state == "running" and batch.quantity < unit.quantity:
        unit.quantity -= batch.quantity
        unit = replace(unit, quantity=batch.quantity, factors=list(unit.factors))
        outcome.units[f"{name}, left in batch {batch.number}"] = unit
    refuse_if(batch.quantity != unit.quantity, "the group's size changes")
    if unit.state == "failed":
        refuse_if((result, reading) != ("failed", unit.reading), "the life has ended")
        outcome.repeats.append(batch)
        return []
    since = reading if result == "failed" else unit.reading
    unit.factors += [batch.factor] * (reading - unit.reading)
    if result == "failed" and plan.layout == "meters":  # As if repaired, and its hours are still awaited.
        unit.state = "running"
    elif result == "running" and "unit" in batch.fields:
        unit.state, unit.confirmed, unit.reported, unit.seen_running = "running", reading, True, True
    else:
        unit.state, unit.confirmed = "failed" if result == "failed" else "removed", reading
    return [(unit, batch, since, reading, failures - batch.fields.get("non_relevant", 0))]


# From steps to a verdict.


def by_date(rows):
    """Oldest first. A run that the file lists newest first is read from the bottom up."""

    def place(number):
        dates = [row["at"] for row in rows if row["run"] == rows[number]["run"]]
        newest_first = len(set(dates)) > 1 and dates == sorted(dates, reverse=True)
        return rows[number]["at"], -number if newest_first else number

    return [rows[number] for number in sorted(range(len(rows)), key=place)]


def placements(plan, batch, start, end, failures):
    """Try every order of a batch's failures. For each, how many came by each stage's size."""
    if plan.family == "binomial":  # Failures beyond the last stage are in no count, so they need no place.
        places = [place for place in range(start + 1, end + 1) if place <= plan.sizes[-1]]
        beyond = end - start - len(places)
        within = range(max(0, failures - beyond), failures + 1)
        orders = [order for number in within for order in combinations(places, number)]
    else:  # A stage's count is the same wherever a failure falls between two stages.
        places = {end, *(size for size in plan.sizes if start < size < end)}
        orders = combinations_with_replacement(places, failures)
    found = {tuple(sum(place <= size for place in order) for size in plan.sizes) for order in orders}
    for stage, before in batch.splits.items():
        if failures and start < plan.sizes[stage - 1] < end:
            found = {counts for counts in found if counts[stage - 1] == before}
    refuse_if(not found, "no order fits the split")
    return found


def ending(plan, counts, size):
    """The verdict and stage of one order of the failures, or None while it goes on."""
    for index, count in enumerate(counts):
        if count >= plan.reject[index]:  # Even before the stage is full.
            return "reject", index + 1
        if size < plan.sizes[index]:
            break
        if count <= plan.accept[index]:
            return "accept", index + 1
    return None


def judge_counts(plan, steps, outcome):
    going, endings = {(0,) * len(plan.sizes)}, set()
    for group, outcome.size, stretches in steps:
        outcome.after_decision |= {batch.number: outcome.state == "decided" for batch in group}
        outcome.failures += sum(failures for *_, failures in stretches)
        choices = [placements(plan, *stretch) for stretch in stretches]
        orders = {tuple(map(sum, zip(*parts, strict=True))) for parts in product(going, *choices)}
        ends = {order: ending(plan, order, outcome.size) for order in orders}
        reached = max((end[1] if end else len(plan.sizes) for end in ends.values()), default=0)
        for (batch, *_), choice in zip(stretches, choices, strict=True):
            unsure = [index + 1 for index in range(reached) if len({counts[index] for counts in choice}) > 1]
            outcome.splittable += [(batch, stage) for stage in unsure]
        going = {order for order, end in ends.items() if end is None}
        endings |= {end for end in ends.values() if end}
        if not going and len({verdict for verdict, _ in endings}) == 1:
            outcome.state, (outcome.verdict, outcome.stage) = "decided", max(endings)
        elif endings:
            outcome.state = "held"


def judge_readings(plan, batches, outcome):
    values, outcome.failures = [], None
    for batch in batches:
        outcome.after_decision[batch.number] = outcome.state == "decided"
        for value in batch.fields["value"]:
            values.append(value)
            if outcome.state == "open" and len(values) in plan.sizes:
                index, mean = plan.sizes.index(len(values)), sum(values) / len(values)
                if not plan.accept[index] < mean <= plan.reject[index] - 1:
                    outcome.verdict = "accept" if mean <= plan.accept[index] else "reject"
                    outcome.state, outcome.stage = "decided", index + 1
    outcome.size = len(values)


def match_log(known, rows):
    """Pair a run's rows in a log with those that it gave before: a batch or None for each row."""
    for candidates in (known, [batch for batch in known if batch.counts]):
        paired = []
        for batch in candidates:
            if len(paired) < len(rows) and rows[len(paired)] in batch.versions:
                paired.append(batch)
            elif batch.counts:
                break
        else:
            return paired + [None] * (len(rows) - len(paired))
    raise Refused("rows of the log have changed or gone")


@dataclass
class Model:
    plan: Plan
    runs: dict = field(default_factory=dict)
    batches: list = field(default_factory=list)
    deliveries: list = field(default_factory=list)
    last_undo: dict = field(default_factory=dict)  # For each source, until its next delivery.

    # Questions

    def in_force(self, run):
        return [batch for batch in self.batches if batch.run == run and batch.counts]

    def line_of(self, name):
        return self.runs[name].line if name in self.runs else name

    def find(self, name, key):
        known = (each for each in self.batches if each.key == key and each.standing != "undone")
        return next((each for each in known if name in (each.run, self.line_of(each.run))), None)

    def log(self, source):
        """The rows that a keyless source is known to hold, in the file's order."""
        own = (each for each in reversed(self.deliveries) if each.source == source and not each.undone_by)
        return next((each.log for each in own if each.log is not None), [])

    def starting_counter(self, name):
        """What the line's earlier runs had put on the counter by this run's first reading, if it has one."""
        first = next((batch for batch in self.in_force(name) if batch.is_counter), None)
        if first is None:
            return None
        run, counter = self.runs[name], (0, 0)
        for number in range(1, run.number):
            for batch in self.in_force(f"{run.line}#{number}"):
                if batch.is_counter:
                    refuse_if(batch.number > first.number, "an earlier run has a later reading")
                    counter = batch.amount
                elif batch.number < first.number:
                    counter = counter[0] + batch.amount[0], counter[1] + batch.amount[1]
        return counter

    def steps(self, name, outcome, batches=None):
        batches = self.in_force(name) if batches is None else batches
        groups = [list(group) for _, group in groupby(batches, lambda batch: batch.group)]
        if self.plan.layout in BY_UNIT:
            return round_steps(self.plan, groups, outcome)
        return total_steps(self.plan, groups, self.starting_counter(name) or (0, 0), outcome)

    def split_stretches(self, name):
        """Where each split batch of a run lies, and how many failures it adds."""
        if not any(batch.splits for batch in self.in_force(name)):
            return {}
        stretches = (each for _, _, stretches in self.steps(name, Outcome()) for each in stretches)
        return {batch.number: stretch for batch, *stretch in stretches if batch.splits}

    def outcome(self, name):
        outcome = Outcome()
        if self.plan.family == "normal-mean":
            judge_readings(self.plan, self.in_force(name), outcome)
        else:
            judge_counts(self.plan, self.steps(name, outcome), outcome)
        if name in self.runs and (marks := self.runs[name].marks_when_abandoned) is not None:
            outcome.state, outcome.verdict, outcome.stage = "abandoned", None, None
            outcome.after_decision = {number: marks.get(number, True) for number in outcome.after_decision}
        return outcome

    def shown(self, name):
        """A closed test's time on test, time in use and failures."""
        before = [each for each in self.in_force(name) if each.number in self.runs[name].marks_when_abandoned]
        judge_counts(self.plan, self.steps(name, outcome := Outcome(), before), outcome)
        return outcome.test_time, outcome.use_time, outcome.failures

    def outcomes(self):
        """Raises `Refused` if the inputs in force are impossible."""
        return {name: self.outcome(name) for name in self.runs}

    def doubts(self, name):
        """For each kind that stands, the batches that show it."""
        batches = self.in_force(name) if self.plan.family == "binomial" else []
        units = [each for each in batches if "unit" in each.fields and each.amount[0] == 1]
        dated = [each for each in batches if "at" in each.fields]
        evidence = {
            "late-unit": self.outcome(name).late_units if self.plan.layout in BY_UNIT else [],
            "repeated-unit": [
                each
                for at, each in enumerate(units)
                if any(other.fields["unit"] == each.fields["unit"] for other in units[:at])
            ],
            "dates-backwards": [
                each
                for at, each in enumerate(dated)
                if not each.is_counter and any(other.fields["at"] > each.fields["at"] for other in dated[:at])
            ],
        }
        if (
            evidence["dates-backwards"]
            and self._verdict_by_date(name, batches, dated) == self.outcome(name).verdict
        ):
            del evidence["dates-backwards"]
        standing = {
            kind: [each for each in found if kind not in each.cleared] for kind, found in evidence.items()
        }
        return {kind: found for kind, found in standing.items() if found}

    def _verdict_by_date(self, name, batches, dated):
        by_date, outcome = iter(sorted(dated, key=lambda each: each.fields["at"])), Outcome()
        order = [next(by_date) if "at" in each.fields else each for each in batches]
        for at, each in enumerate(order):  # A split holds only while the same batches lie before it.
            stays = each is batches[at] and all(other.number < each.number for other in order[:at])
            order[at] = each if stays else replace(each, splits={})
        for count in range(1, len(order) + 1):
            steps = total_steps(
                self.plan,
                [[each] for each in order[:count]],
                self.starting_counter(name) or (0, 0),
                Outcome(),
            )
            try:
                judge_counts(self.plan, steps, outcome := Outcome())
            except Refused:  # The counter cannot have been read in that order.
                return self.outcome(name).verdict
            if outcome.verdict:
                break
        return outcome.verdict

    def is_approved(self, name):
        """Whether the run may ship if it has no doubt."""
        run = self.runs[name]
        if run.disposition is None:
            return self.outcome(name).verdict == "accept"
        return run.disposition[0] in ("release", "waive") and not run.verdict_changed

    def _note_verdicts(self):
        for name, outcome in self.outcomes().items():
            if (run := self.runs[name]).disposition and run.disposition[2] != outcome.verdict:
                run.verdict_changed = True

    # Recording

    def record(self, run, *, key, restart=False, cumulative=False, strict=False, repeats=None, **fields):
        earlier = self.in_force(run)
        if repeats and any(
            each.fields.get("unit") == fields["unit"] and each.amount[0] == 1 for each in earlier
        ):
            first = next(
                each for each in earlier if each.fields.get("unit") == fields["unit"] and each.amount[0] == 1
            )
            is_worse = repeats == "worst" and int(fields["result"] == "fail") > first.fields["failures"]
            if first.key != key and not is_worse:
                return {"recorded": 0, "repeats": 1}
        before = {name: self.doubts(name) for name in self.runs}
        reply = self.ingest([{"run": run, "key": key, **fields}], restart=restart, cumulative=cumulative)
        if strict and reply["recorded"]:
            batch = self.batches[-1]
            for kind, found in self.doubts(batch.run).items():
                refuse_if(batch in found or kind not in before.get(batch.run, {}), "it would raise a doubt")
        return reply

    def ingest(self, rows, *, source=None, restart=False, cumulative=False, fresh=False, order=None):
        rows = by_date(rows) if order else rows
        keyed = "key" in rows[0]
        rows = [(row["run"], row.get("key"), self._fields(row, cumulative)) for row in rows]
        if keyed:
            new = self._new_by_key(rows)
        else:
            log = self._continued_log(source, rows, fresh)
            paired = self._pair_with_log(log, rows)
            new = [index for index, batch in enumerate(paired) if not batch or batch.standing == "undone"]
        added = {}
        for group in self._groups(rows, new):
            run, number = self._route(rows[group[0]][0], restart), len(self.batches)
            for index in group:
                added[index] = Batch(len(self.batches), number, run, rows[index][1], [rows[index][2]])
                self.batches.append(added[index])
            self._note_verdicts()
        if not keyed:  # A void row that the file lacks is forgotten here.
            now = [added.get(index, batch) for index, batch in enumerate(paired)]
            if added or len(now) != len(log):
                log[:] = now
        if added and source:
            self.deliveries.append(Delivery(source, None if keyed else log, rows, list(added.values())))
            self.last_undo.pop(source, None)
        return {"recorded": len(new), "duplicates": len(rows) - len(new)}

    def _fields(self, row, cumulative):
        fields = {name: value for name, value in row.items() if name not in ("run", "key")}
        if self.plan.family == "binomial":
            if "result" in fields:
                units = fields.get("quantity", 1)
                fields |= {"samples": units, "failures": units * (fields.pop("result") == "fail")}
            refuse_if(fields["failures"] > fields["samples"], "more failures than samples")
        return fields | ({"cumulative": True} if cumulative else {})

    def _new_by_key(self, rows):
        new, seen = [], {}
        for index, (name, key, fields) in enumerate(rows):
            known = self.find(self.line_of(name), key)
            if versions := known.versions if known else seen.get((name, key)):
                refuse_if(fields not in versions, "the key came with other content")
            else:
                seen[name, key] = [fields]
                new.append(index)
        return new

    def _continued_log(self, source, rows, fresh):
        earlier = [each for each in self.deliveries if each.source == source and not each.undone_by]
        refuse_if(not fresh and earlier and earlier[-1].log is None, "the source came with keys last time")
        last_rows = next((each.rows for each in reversed(earlier) if each.log is not None), None)
        return [] if fresh and rows != last_rows else self.log(source)

    def _pair_with_log(self, log, rows):
        paired = {}
        for line in sorted({row[0] for row in rows} | {self.line_of(batch.run) for batch in log}):
            known = [batch for batch in log if self.line_of(batch.run) == line]
            paired[line] = match_log(known, [fields for name, _, fields in rows if name == line])
        return [paired[name].pop(0) for name, _, _ in rows]

    def _groups(self, rows, new):
        """Which of the new rows are taken together. Each group is counted before the next is asked for."""
        for name in dict.fromkeys(rows[index][0] for index in new):
            own = {index: rows[index][2] for index in new if rows[index][0] == name}
            if self.plan.layout in BY_UNIT:
                yield from self._groups_by_date(name, own)
                continue
            groups = []
            for index, fields in own.items():  # A failure that adds no time goes with the row before it.
                joins = fields.get("test_time") == 0 and fields["failures"] and "cumulative" not in fields
                if not (groups and joins):
                    groups.append([])
                groups[-1].append(index)
            yield from groups

    def _groups_by_date(self, name, rows):
        def only_unknown_units_fail(indexes):
            seen = {each for each, unit in self.outcome(name).units.items() if unit.seen_running}
            return all(rows[i]["result"] == "failed" and rows[i].get("unit") not in seen for i in indexes)

        refuse_if(only_unknown_units_fail(rows), "only failures, of units never seen running")
        group = []
        for date in sorted({fields.get("at", "undated") for fields in rows.values()}):
            group += [index for index, fields in rows.items() if fields.get("at", "undated") == date]
            any_running = any(unit.state == "running" for unit in self.outcome(name).units.values())
            if any_running or not only_unknown_units_fail(group):
                yield group
                group = []
        if group:
            yield group

    def _route(self, name, restart):
        line, number = name, 0
        if restart:  # Emptied runs are passed over, so that the same rows make the same runs again.
            used = [run.number for each, run in self.runs.items() if run.line == line and self.in_force(each)]
            number = max(used, default=1)
            number += bool(used) and self.outcome(f"{line}#{number}").state in ("decided", "abandoned")
            name = f"{line}#{number}"
        run = self.runs.setdefault(name, Run(line, number))
        if not self.in_force(name):  # A run that was left with no batch begins again.
            run.marks_when_abandoned, run.closed = None, False
        return name

    # Putting things right

    def split(self, run, *, key, stage, failures_before, reason):
        refuse_if(not (batch := self.find(run, key)), "no such batch")
        if batch.splits.get(stage) == failures_before:
            return
        outcome = self.outcome(batch.run)
        is_asked = outcome.state == "held" and (batch, stage) in outcome.splittable
        refuse_if(not is_asked and stage not in batch.splits, "nothing to split")
        batch.splits[stage] = failures_before
        # In a round, other units' later readings fix where this one's hours lie.
        batch.split_rests_on = self.batches[-1].group if self.plan.layout in BY_UNIT else batch.group
        self._note_verdicts()

    def correct(self, run, *, key, reason, void=False, non_relevant=False, **changes):
        refuse_if(not (batch := self.find(run, key)), "no such batch")
        fields = self._fields(batch.fields | changes, batch.is_counter)
        if self.plan.layout not in BY_UNIT and {"samples", "failures"} & set(changes):
            fields.pop("quantity", None)  # It is now a total, not a number of like units.
        elif "quantity" in changes and fields["result"] == "failed" and batch.amount[1] == batch.quantity:
            fields["failures"] = fields["quantity"]  # They all failed, however many they were.
        ruled_out = min(fields.pop("non_relevant", 0), fields.get("failures", 0))
        rulings = batch.rulings[:ruled_out]
        if non_relevant and reason not in rulings:  # Else it is a retry, even if the batch is now void.
            refuse_if(not batch.counts, "non-relevant on a void batch")
            refuse_if(self.plan.family not in LIFE, "non-relevant is for life tests")
            refuse_if(ruled_out == fields["failures"], "no failure is left to rule out")
            refuse_if(batch in self.outcome(batch.run).repeats, "non-relevant on a repeated life")
            ruled_out, rulings = ruled_out + 1, (*rulings, reason)
        fields |= {"non_relevant": ruled_out} if ruled_out else {}
        counts = not void and (batch.counts or bool(DATA & set(changes)))
        if (fields, counts) == (batch.fields, batch.counts):
            return
        before = self._before_amending()
        moving = ["samples", "test_time"]
        if self.plan.layout in BY_UNIT:
            moving += ["unit", "at", "result", "quantity"]
        elif self.plan.layout == "gaps" or batch.is_counter:
            moving += ["unit", "failures"]
        is_moved = any(fields.get(name) != batch.fields.get(name) for name in moving)
        if counts != batch.counts or is_moved or factor_of(fields) != batch.factor:
            self._discard_splits_from(batch)
        if {**fields, "note": None} != {**batch.fields, "note": None}:
            batch.cleared = set()
        batch.versions.append(fields)
        batch.standing, batch.rulings, batch.splits = "corrected" if counts else "void", rulings, {}
        self._after_amending(before)

    def undo(self, source, *, reason, actor, delivery=None):
        own = [each for each in self.deliveries if each.source == source]
        if delivery is None:
            is_retry = self.last_undo.get(source) == (actor, reason)
            chosen = [each for each in own if not each.undone_by][-1:]
        else:
            is_retry = any(each.seq == delivery and each.undone_by == (actor, reason) for each in own)
            chosen = [each for each in own if each.seq == delivery and not each.undone_by]
        if is_retry:
            return {"batches": 0, "retry": True}
        refuse_if(not chosen, "no delivery to undo")
        before = self._before_amending()
        chosen[0].undone_by = self.last_undo[source] = actor, reason
        for batch in chosen[0].batches:
            batch.standing = "undone"
            self._discard_splits_from(batch)
        if log := chosen[0].log:  # Undone rows keep their place only in the middle of a log.
            last = {self.line_of(each.run): i for i, each in enumerate(log) if each.standing != "undone"}
            log[:] = [each for i, each in enumerate(log) if i <= last.get(self.line_of(each.run), -1)]
        self._after_amending(before)
        return {"batches": len(chosen[0].batches), "retry": False}

    def abandon(self, run, *, reason):
        refuse_if(run not in self.runs, "no such run")
        outcome = self.outcome(run)
        refuse_if(outcome.verdict, "the verdict stands")
        refuse_if(self.runs[run].closed, "it was closed")
        if outcome.state != "abandoned":  # The manual gives no mark to a batch that is void now, hence None.
            own = [batch.number for batch in self.batches if batch.run == run]
            self.runs[run].marks_when_abandoned = {each: outcome.after_decision.get(each) for each in own}

    def close_test(self, run, *, reason):
        refuse_if(run not in self.runs, "no such run")
        refuse_if(self.plan.family not in LIFE, "not a life test")
        if self.runs[run].closed:
            return
        outcome = self.outcome(run)
        refuse_if(outcome.state != "open", f"it is {outcome.state}")
        refuse_if(outcome.pending, "a round is pending")
        refuse_if(not outcome.size, "nothing was tested")
        self.abandon(run, reason=reason)
        self.runs[run].closed = True

    def dispose(self, run, action, *, reason):
        refuse_if(run not in self.runs, "no such run")
        verdict = self.outcome(run).verdict
        refuse_if(action == "release" and verdict != "accept", "only an accepted run can be released")
        self.runs[run].disposition = action, reason, verdict
        self.runs[run].verdict_changed = False

    def clear(self, run, *, kind, reason):
        refuse_if(run not in self.runs, "no such run")
        found = self.doubts(run).get(kind, [])
        refuse_if(not found and kind not in self.runs[run].cleared_kinds, "no such doubt")
        self.runs[run].cleared_kinds.add(kind)
        for batch in found:
            batch.cleared.add(kind)

    def _discard_splits_from(self, moved):
        for batch in self.batches:
            if batch.run == moved.run and batch.split_rests_on >= moved.group:
                batch.splits = {}

    def _lists_survivors(self, name):
        return any(unit.seen_running or unit.state == "removed" for unit in self.outcome(name).units.values())

    def _before_amending(self):
        return {
            name: (self.starting_counter(name), self._lists_survivors(name), self.split_stretches(name))
            for name in self.runs
        }

    def _after_amending(self, before):
        for name, (old, had_survivors, stretches) in before.items():
            new = self.starting_counter(name)
            if old and new and old != new:
                first = next(batch for batch in self.in_force(name) if batch.is_counter)
                first.splits = {}
                if old[0] != new[0]:
                    self._discard_splits_from(first)
            # Whatever the cause, a split never outlives a change to what its batch adds, or where.
            for number, stretch in self.split_stretches(name).items():
                if stretch != stretches[number]:
                    self.batches[number].splits = {}
            has_failures = self.outcome(name).failures
            refuse_if(
                had_survivors and has_failures and not self._lists_survivors(name), "only failures left"
            )
        self._note_verdicts()
