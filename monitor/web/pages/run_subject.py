"""What a run's page is about: a run, a line, a lot's check, or a run that awaits its first entry."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from ...api import Monitor
from ...errors import NotFound
from ...fields import NewBatch, NewLotBatch
from ...lot_results import CheckStatus, LotStatus
from ...plans.families import FAMILIES
from ...plans.families.base import Family
from ...plans.plan import Plan
from ...reports.html import link
from ...results import BatchRecord, LifeStatus, RunDetail, RunStatus, RunView
from ..visit import Visit

ROWS = 25
# Until a run has an entry to keep them, its settings travel in the address.
_SETTINGS = ("lsl", "usl", "layout", "speed", "arrhenius", "use_temperature")


def counts(entry: BatchRecord) -> bool:
    return entry.standing not in ("void", "undone")


@dataclass(frozen=True, kw_only=True)
class Subject:
    """`query` is its address, and `settings` what every new entry must repeat."""

    title: str
    query: dict[str, str]
    model: Family | type[Family]
    plan: Plan | None = None
    view: RunView | None = None
    recent: list[BatchRecord] = field(default_factory=list)  # Entries that count, newest first.
    settings: dict[str, Any] = field(default_factory=dict)
    lot: LotStatus | None = None
    uom: str | None = None
    line: str | None = None
    is_taken: bool = False  # Someone else has begun a run of this name.
    is_past: bool = False  # Its line, or its lot, has gone on to a later run.

    @property
    def run(self) -> RunDetail | None:
        return self.view.run if self.view else None

    @property
    def life(self) -> LifeStatus | None:
        return self.run.life if self.run else None

    @property
    def takes_entries(self) -> bool:
        return not (self.is_past or (self.lot and self.lot.state == "void"))

    @property
    def takes_readings(self) -> bool:
        return self.model.data_kind == "readings" or bool(self.limits)

    @property
    def limits(self) -> dict[str, Any]:
        return {name: self.settings[name] for name in ("lsl", "usl") if self.settings.get(name) is not None}

    @property
    def time_unit(self) -> str:
        return str(getattr(self.model, "time_unit", ""))

    def link(self, path: str = "/run", /, **more: object) -> str:
        return link(path, **{**self.query, **more})

    def record(self, monitor: Monitor, rows: Sequence[Mapping[str, Any]]) -> tuple[RunStatus, list[str]]:
        """Store the rows together, and return the run's status and the warnings."""
        if self.lot:
            check = self.query["check"]
            lots = monitor.record_lots(
                [cast(NewLotBatch, {**row, "lot": self.lot.lot, "check": check}) for row in rows]
            )
            status = next(each for each in lots.lots[0].checks if each.check == check)
            return cast(CheckStatus, status), [*lots.warnings, *(each.message for each in lots.switches)]
        target = {"run": self.query["name"], "plan": self.query.get("plan"), "restart": bool(self.line)}
        summary = monitor.record_all([cast(NewBatch, {**row, **target}) for row in rows])
        return summary.runs[-1], summary.warnings


def first_entry(monitor: Monitor, name: str) -> BatchRecord | None:
    entries = monitor.batches(run=name)
    try:
        return next(filter(counts, entries), None)
    finally:
        entries.close()


def subject_of(visit: Visit) -> Subject:
    name = visit.text("name")
    if visit.text("lot"):
        subject = _check(visit.monitor, visit.monitor.lot_status(visit.text("lot")), visit.text("check"))
    elif visit.text("plan"):
        subject = _beginning(visit, name)
    elif name:
        subject = _run(visit.monitor, name)
    else:
        raise NotFound("This address names no run. Find it on the Board.")
    if subject.recent:
        return subject
    chosen = {each: value for each in _SETTINGS if (value := visit.request.query_params.get(each))}
    return replace(subject, query={**subject.query, **chosen}, settings={**chosen, **subject.settings})


def _beginning(visit: Visit, name: str) -> Subject:
    """`start` is made up for each person who starts a run, and begins the keys of their first entries."""
    start = visit.text("start")
    if not (name and re.fullmatch("[0-9a-f]{8}", start)):
        raise NotFound("This address is incomplete. Start the run again from the Board.")
    first = first_entry(visit.monitor, name)
    if first and first.key.startswith(f"{start}-"):
        return _run(visit.monitor, name)
    plan = visit.monitor.plan(visit.text("plan"))
    return Subject(
        title=name,
        query={"name": name, "plan": visit.text("plan"), "start": start},
        model=plan.model,
        plan=plan,
        settings=dict(getattr(plan.model, "limits", {})),
        is_taken=first is not None,
    )


def _viewed(monitor: Monitor, name: str) -> Subject:
    view = monitor.view(name, batches=ROWS)
    run = view.run
    recent = [each for each in reversed(run.batches) if counts(each)]
    # Each unit's latest entry has its temperature.
    wanted = 4 * len(run.life.units) + ROWS if run.life and run.life.units else 0
    if run.batch_count > ROWS and (wanted or not recent):
        recent = list(filter(counts, monitor.batches(run=run.run).latest(wanted or run.batch_count)[0]))
    settings = {**_settings(recent), **getattr(view.plan.model, "limits", {})}
    about: dict[str, Any] = {"model": view.plan.model, "plan": view.plan, "view": view, "recent": recent}
    return Subject(title=run.run, query={"name": run.run}, settings=settings, **about)


def _settings(recent: Sequence[BatchRecord]) -> dict[str, Any]:
    if not recent:
        return {}
    last = recent[0].fields
    settings: dict[str, Any] = {name: last[name] for name in ("cumulative", "meter_start") if name in last}
    if "test_time" in last:
        settings["layout"] = last.get("layout", "intervals")
    for fields in (each.fields for each in reversed(recent)):
        if "lsl" in fields or "usl" in fields:
            settings |= {name: fields.get(name) for name in ("lsl", "usl")}
        if "acceleration" in fields:
            settings["speed"] = "temperature" if "temperature" in fields else "acceleration"
            settings |= {name: fields.get(name) for name in ("arrhenius", "use_temperature")}
    return settings


def _run(monitor: Monitor, name: str) -> Subject:
    subject = _viewed(monitor, name)
    assert subject.run is not None
    run = subject.run
    if run.lot:
        lot = monitor.lot_status(run.lot)
        check = next((each for each in lot.checks if getattr(each, "run", None) == run.run), None)
        if isinstance(check, CheckStatus):
            return _as_check(subject, lot, check)
        return replace(subject, lot=lot, is_past=True)
    (opened,), _ = monitor.events(run=run.run).page(1)
    if not (line := opened.payload.get("line")):
        return subject
    # New entries go to the line, which opens its next run once this one is over.
    if name == line or monitor.view(line, batches=0).run.run == run.run:
        return replace(subject, line=line, query={"name": line})
    return replace(subject, line=line, is_past=True)


def _as_check(subject: Subject, lot: LotStatus, check: CheckStatus) -> Subject:
    return replace(
        subject,
        title=f"{lot.lot}: {check.check}",
        query={"lot": lot.lot, "check": check.check},
        settings={**subject.settings, "lsl": check.lsl, "usl": check.usl},
        lot=lot,
        uom=check.uom,
    )


def _check(monitor: Monitor, lot: LotStatus, name: str) -> Subject:
    check = next((each for each in lot.checks if each.check == name), None)
    if isinstance(check, CheckStatus):
        return _as_check(_viewed(monitor, check.run), lot, check)
    # A skipped check has no run, so only its part says what it takes.
    part = monitor.part(lot.part, lot_size=lot.lot_size)
    entry = next((each for each in part.checks if each.check == name), None)
    if check is None or entry is None:
        raise NotFound(f"Lot {lot.lot!r} has no check {name[:60]!r} to enter results for.")
    family = next(each.family for each in part.plans if each.check == name)
    return Subject(
        title=f"{lot.lot}: {name}",
        query={"lot": lot.lot, "check": name},
        model=monitor.plan(entry.plan).model if entry.plan else FAMILIES[family],
        settings={"lsl": entry.lsl, "usl": entry.usl},
        lot=lot,
        uom=entry.uom,
    )
