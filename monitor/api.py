"""`Monitor`: the Python face of the service. The command line calls the same methods."""

import os
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from copy import copy
from datetime import date
from typing import Any, Self, Unpack, overload

from .errors import Unavailable
from .intake.options import Options
from .intake.options_file import with_saved_options
from .plans.errors import SeqmonError
from .plans.files import FilePath, write_whole
from .plans.plan import Plan
from .queries import history as lists
from .queries.detail import CONFIDENCE, run_detail
from .queries.history import Filters
from .queries.past import Moment, natural
from .queries.status import changed_status, status_of, summary_of
from .queries.summaries import grouped
from .recording import amend
from .recording.ingest import Progress, ingest
from .results import (
    BatchRecord,
    Decision,
    GroupSummary,
    IngestSummary,
    PlanEntry,
    Receipt,
    RunDetail,
    RunStatus,
    TokenEntry,
    TrailEvent,
    UndoSummary,
    Verification,
)
from .service import plan_names
from .tables.records import OneRecord, Records
from .tables.table import Table, open_table
from .text import required
from .trail import audit, tokens
from .trail.session import Session
from .trail.stored_plans import PlanReference

Data = FilePath | Sequence[FilePath] | Iterable[Mapping[str, Any]]


def _silent(message: str) -> None:
    """Progress that nobody asked for."""


def _tables(data: Data, options: Options, stack: ExitStack) -> list[Table]:
    if not isinstance(data, Iterable | os.PathLike):
        raise SeqmonError(f"Give a path, or a list of paths or of dictionaries, not {type(data).__name__}.")
    items: list[Any] = [data] if isinstance(data, str | os.PathLike | Mapping) else list(data)
    if all(isinstance(item, str | os.PathLike) for item in items):
        return [stack.enter_context(open_table(item, options)) for item in items]
    return [Records(items)]


class Monitor:
    """Applies plans to data, and keeps the trail in one database.

    `db` defaults to SEQMON_DB, else ./seqmon.db, and the first write creates it. `actor` defaults to
    SEQMON_ACTOR, else the login name. Each call is one transaction, and threads may share a monitor.
    """

    def __init__(self, db: FilePath | None = None, *, actor: str | None = None) -> None:
        self._session = Session(db, actor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._session.database.close()

    def acting_as(self, name: str) -> Self:
        """A monitor that shares this one's database and restrictions, and writes under another name."""
        return self._over(self._session.acting_as(name))

    def _over(self, session: Session) -> Self:
        other = copy(self)
        other._session = session
        return other

    def create_token(self, name: str, role: str) -> str:
        """A new token for the server, to `read` or `write`. Only its hash is kept, so it is shown once."""
        return tokens.create(self._session, name, role)

    def revoke_token(self, name: str) -> TokenEntry:
        """Refuse the name's token from the next request on."""
        return tokens.revoke(self._session, name)

    def tokens(self) -> list[TokenEntry]:
        """Every name that has had a token, with the most recently changed last."""
        return tokens.entries(self._session)

    def plan(self, plan: PlanReference) -> Plan:
        """The plan in a file, or else the one stored under that name."""
        return plan_names.find_plan(self._session, plan)

    def add_plan(self, plan: PlanReference, name: str) -> PlanEntry:
        """Store a plan under a name. Runs that have begun keep the plan that they began with."""
        return plan_names.add_plan(self._session, plan, name)

    def plans(self) -> list[PlanEntry]:
        with self._session.read() as reader:
            return plan_names.plan_entries(self._session, reader)

    def ingest(
        self,
        data: Data,
        *,
        options_file: FilePath | None = None,
        progress: Progress = _silent,
        **options: Any,
    ) -> IngestSummary:
        """Count files, or dictionaries of fields. The options are the flags of `seqmon ingest`."""
        chosen = Options.given(options if options_file is None else with_saved_options(options_file, options))
        with ExitStack() as stack:
            return summary_of(
                ingest(self._session, _tables(data, chosen, stack), chosen, progress), chosen.dry_run
            )

    def record(
        self,
        run: str,
        *,
        plan: PlanReference | None = None,
        key: str | None = None,
        samples: object = None,
        failures: object = None,
        test_time: object = None,
        result: object = None,
        value: object = None,
        group: str | None = None,
        unit: str | None = None,
        at: str | date | None = None,
        note: str | None = None,
        tags: Mapping[str, str] | None = None,
        **options: Any,
    ) -> Receipt:
        """Count one batch. Without a key it gets a new one, so only a keyed call is safe to repeat."""
        key = f"auto-{uuid.uuid4().hex[:16]}" if key is None else required(key, "key")
        fields = {"samples": samples, "failures": failures, "test_time": test_time, "result": result}
        fields |= {"value": value, "group": group}
        record = OneRecord(
            {"run": run, "key": key, "unit": unit, "at": at, "note": note, "tags": tags, **fields}
        )
        chosen = Options.given({**options, "plan": plan})
        try:
            summary = summary_of(ingest(self._session, [record], chosen, _silent), chosen.dry_run)
        except Unavailable as error:  # A commit can succeed and its answer be lost.
            raise Unavailable(
                f"{error}\nRepeat the batch with the key {key}, so that it counts once."
            ) from None
        (status,) = summary.runs
        return Receipt(
            **{**vars(status), "warnings": summary.warnings},
            key=key,
            recorded=summary.recorded,
            duplicates=summary.duplicates,
            after_decision=summary.after_decision,
        )

    def split(self, run: str, *, key: str, stage: int, failures_before: int, reason: str) -> RunStatus:
        """Settle a held run: say how many of one batch's failures came by a stage's size."""
        return changed_status(*amend.split(self._session, run, key, stage, failures_before, reason))

    def correct(
        self,
        run: str,
        *,
        key: str,
        reason: str,
        void: bool = False,
        non_relevant: bool = False,
        **changes: Any,
    ) -> RunStatus:
        """Change some of a batch's fields, named as for `record`, or void it. The run is replayed."""
        changed = amend.correct(
            self._session, run, key, changes, void=void, non_relevant=non_relevant, reason=reason
        )
        status, *later = (changed_status(*each) for each in changed)
        status.warnings.extend(warning for each in later for warning in each.warnings)
        return status

    def undo(self, source: str, *, reason: str) -> UndoSummary:
        """Void a source's last delivery. Sent again, its rows count as new."""
        batches, changed = amend.undo(self._session, source, reason)
        runs = [changed_status(*each) for each in changed]
        warnings = [warning for status in runs for warning in status.warnings]
        return UndoSummary(source=source, batches=batches, runs=runs, warnings=warnings)

    def abandon(self, run: str, *, reason: str) -> RunStatus:
        """End an undecided run with no verdict."""
        return status_of(amend.abandon(self._session, run, reason))

    def dispose(self, run: str, action: str, *, reason: str) -> RunStatus:
        """Say what is done with the lot: release, scrap, rework or waive."""
        return status_of(amend.dispose(self._session, run, action, reason))

    @overload
    def status(
        self, run: str, *, as_of: Moment | None = None, confidence: float | str = ...
    ) -> RunDetail: ...

    @overload
    def status(
        self,
        run: None = None,
        *,
        as_of: Moment | None = None,
        state: str | None = None,
        undisposed: bool = False,
    ) -> list[RunStatus]: ...

    def status(
        self,
        run: str | None = None,
        *,
        as_of: Moment | None = None,
        confidence: float | str = CONFIDENCE,
        state: str | None = None,
        undisposed: bool = False,
    ) -> RunDetail | list[RunStatus]:
        """One run in full, or every run with the most recently changed last. `as_of` is a time or a seq."""
        if run is None:
            return list(lists.stream(self._session, lists.runs(state, undisposed, as_of)))
        with self._session.read() as reader:
            return run_detail(reader, self._session.catalog, run, confidence, as_of)

    def report(self, run: str, path: FilePath | None = None, *, confidence: float | str = CONFIDENCE) -> str:
        """One self-contained HTML document on a run; written to `path` too, if that is given."""
        from .reports.html import render
        from .service.run_view import run_view

        if path is not None and not os.fspath(path).lower().endswith((".html", ".htm")):
            raise SeqmonError(
                f"{path}: a report's name must end in .html. For a PDF, print it from a browser."
            )
        html = render("report.html", view=run_view(self._session, run, confidence, 10**17))
        if path is not None:
            write_whole(path, html.encode())
        return html

    @overload
    def history(
        self, *, by: None = None, limit: int | None = None, **filters: Unpack[Filters]
    ) -> list[Decision]: ...

    @overload
    def history(
        self, *, by: str | Sequence[str], limit: int | None = None, **filters: Unpack[Filters]
    ) -> list[GroupSummary]: ...

    def history(
        self, *, by: str | Sequence[str] | None = None, limit: int | None = None, **filters: Unpack[Filters]
    ) -> list[Decision] | list[GroupSummary]:
        """Decisions, oldest first, or their sums `by` tags. Pass the last seq as `after` to follow a feed."""
        if by is None:
            return list(lists.stream(self._session, lists.decisions(filters), limit))
        with self._session.read() as reader:
            return grouped(reader, self._session.catalog, by, filters)[: limit and natural(limit, "limit")]

    def events(self, *, limit: int | None = None, **filters: Unpack[Filters]) -> Iterator[TrailEvent]:
        """Stream the trail itself, oldest first."""
        return lists.stream(self._session, lists.events(filters), limit)

    def batches(self, *, limit: int | None = None, **filters: Unpack[Filters]) -> Iterator[BatchRecord]:
        """Stream the batches as they now stand, oldest first."""
        return lists.stream(self._session, lists.batches(filters), limit)

    def verify(self, checkpoint: str | None = None) -> Verification:
        """Check the chain, replay every run and compare the projections. Test the result's `ok`."""
        with self._session.read() as reader:
            self._session.database.backend.check_pages(reader.connection)
            return audit.verify(reader, checkpoint)

    def checkpoint(self) -> str:
        """The chain's head, as one line to keep somewhere else."""
        with self._session.read() as reader:
            return audit.checkpoint_text(reader.head())

    def backup(self, file: FilePath) -> Verification:
        """Write one snapshot to a new SQLite file, and verify it. Writers may go on meanwhile."""
        from .trail.backup import back_up

        return back_up(self._session, file)

    def copy_to(self, target: FilePath) -> Verification:
        """Copy the whole trail into an empty database, a path or a URL: all of it, verified, or nothing."""
        from .trail.backup import copy_trail

        return copy_trail(self._session, target)

    def rebuild(self) -> Verification:
        """Write the projections afresh from the events, then verify."""
        with self._session.change() as writer:
            audit.rebuild(writer)
        return self.verify()
