"""Storing the parts of a parts table, each as a new version if it has changed."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..engine.events import PartStored
from ..engine.part import Part
from ..errors import BadRow, NotFound
from ..fields import PartOptions, PlanReference
from ..intake import scheme_table
from ..intake.part_table import read_parts
from ..plans.errors import SeqmonError, without_full_stop
from ..plans.messages import message
from ..plans.plan import ACCEPT, REJECT
from ..plans.schemes.scheme import Choice, TableRow, choice_of
from ..reports.lot_text import conclusion_line
from ..tables.opening import open_table
from ..tables.records import Records
from ..tables.table import Table
from ..trail.session import Session
from ..trail.stored_plans import NamedPlan
from .ingest import real_or_trial

GivenTables = Mapping[str, Iterable[Mapping[str, Any]] | os.PathLike[str]]


@dataclass
class PartsOutcome:
    parts: list[Part]  # As they now stand.
    stored: list[str]  # The names of those with a new version.
    warnings: list[str]


def add_parts(
    session: Session, table: Table, folder: Path, tables: GivenTables, options: PartOptions
) -> PartsOutcome:
    """The table and its plans are read before the write lock is taken. Files are looked for in `folder`."""
    source = _Plans(session, folder, tables, options.get("decimal"))
    parts, warnings = read_parts(table, options, source)
    outcome, dry_run = PartsOutcome([], [], [*warnings, *source.warnings]), bool(options.get("dry_run"))
    with real_or_trial(session, dry_run) as chosen, chosen.write(commit=not dry_run) as transaction:
        for part in parts:
            latest, document = transaction.inspection.part(part.name), part.to_document()
            version = latest.version if latest else 0
            if latest is None or latest.to_document() != document:
                for choice in part.stored_choices():
                    transaction.store_plan(NamedPlan(choice.plan_id, choice.plan))
                transaction.append_to_lots(PartStored(part.name, version := version + 1, document))
                transaction.settle_lots()
                outcome.stored.append(part.name)
            outcome.parts.append(replace(part, version=version))
        outcome.warnings += map(conclusion_line, transaction.lot_conclusions)
    return outcome


class _Plans:
    """Finds each plan and table that the rows name, once."""

    def __init__(self, session: Session, folder: Path, given: GivenTables, decimal: str | None) -> None:
        self._session, self._folder, self._given, self._decimal = session, folder, given, decimal
        self._plans: dict[str, Choice] = {}
        self._tables: dict[str, tuple[TableRow, ...]] = {}
        self.warnings: list[str] = []

    def _file(self, name: str) -> Path | None:
        is_file = self._session.plans.reads_files and os.path.isfile(self._folder / name)  # noqa: PTH113  It never raises.
        return self._folder / name if is_file else None

    def plan(self, name: str) -> Choice:
        if name not in self._plans:
            try:
                named = self._find(self._file(name) or name)
            except NotFound:
                beside = ", or put its file beside the parts table" if self._session.plans.reads_files else ""
                cure = message("Store it with {add_plan()}{}.", beside)
                raise BadRow(f"there is no plan {name[:60]!r}", cure) from None
            except BadRow:
                raise
            except SeqmonError as error:
                if type(error) is not SeqmonError:
                    raise
                raise BadRow(without_full_stop(error)) from None
            plan = named.plan
            if plan.verdicts != (ACCEPT, REJECT) and (
                plan.model.data_kind != "readings" or {*plan.verdicts} != {ACCEPT, REJECT}
            ):
                raise BadRow(
                    f"the plan {name[:60]!r} has the verdicts {', '.join(plan.verdicts)}",
                    "A check needs a plan that only accepts or rejects, and that rejects on many failures.",
                )
            self.warnings += (message("Plan {!r}: {}", name, warning) for warning in plan.warnings)
            self._plans[name] = choice_of(plan, named.name)
        return self._plans[name]

    def _find(self, reference: PlanReference) -> NamedPlan:
        if (plan := self._session.plans.outside_database(reference)) is not None:
            return NamedPlan("", plan)
        if not self._session.has_trail():
            raise self._session.plans.no_such_plan(reference)
        with self._session.read() as snapshot:
            return snapshot.find_plan(reference)

    def table(self, name: str) -> tuple[TableRow, ...]:
        if name in self._tables:
            return self._tables[name]
        given = self._given.get(name)
        if given is not None and not isinstance(given, os.PathLike):
            rows = self._read(Records(given, f"the table {name!r}", "row"))
        elif path := given or self._file(name):
            with open_table(path, {}, scheme_table.EXPECTED) as table:
                rows = self._read(table)
        else:
            cure = (
                "Put its file beside the parts table."
                if self._session.plans.reads_files
                else message("Give it in {tables}.")
            )
            raise BadRow(f"there is no table {name[:60]!r}", cure)
        return self._tables.setdefault(name, rows)

    def _read(self, table: Table) -> tuple[TableRow, ...]:
        rows = scheme_table.read_scheme_table(table, self.plan, self._decimal)
        self.warnings += table.warnings
        if row := next(
            (each for each in rows if each.size and each.accept and each.lot_min * 2 <= each.size), None
        ):
            self.warnings.append(
                f"{table.name}: a lot of {row.lot_min:,} is smaller than its sample of {row.size:,}, and would still "
                f"pass with up to {row.accept:,} defective. Give small lots a row of their own."
            )
        return rows
