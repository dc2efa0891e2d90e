"""`Monitor`: all that can be done to a trail. The command line and the server call the same methods."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack
from copy import copy
from datetime import date
from typing import Any, Self, TypeVar, Unpack, overload

from .audit_api import AuditMethods
from .engine.events import Abandoned, Closed
from .fields import (
    CONFIDENCE,
    WRITE,
    Changes,
    Filters,
    Moment,
    Name,
    NewBatch,
    Number,
    Options,
    PlanReference,
    Readings,
    RecordOptions,
)
from .history_api import HistoryMethods
from .intake.columns import expected_columns
from .intake.options import checked_options, with_options_file
from .intake.submissions import GivenSubmissions
from .intake.times import read_time
from .lot_api import LotMethods
from .part_api import PartMethods
from .plans.arguments import (
    check_boolean,
    check_list,
    check_optional_function,
    check_optional_path,
    check_type,
)
from .plans.errors import SeqmonError
from .plans.exact import to_number
from .plans.files import FilePath
from .plans.messages import Option, message
from .plans.plan import Plan
from .queries import history
from .queries.detail import BATCHES_LISTED, run_detail, run_view
from .queries.history import Listing as Listing
from .queries.limits import read_confidence
from .queries.status import amended_statuses, status_of
from .queries.summaries import grouped
from .recording import amend
from .recording.ingest import Progress, ingest_tables, no_progress, record_batches, record_list
from .recording.keys import key_or_new, naming_key_on_outage
from .recording.outcome import IngestOutcome
from .results import (
    BatchRecord,
    Decision,
    GroupSummary,
    IngestSummary,
    PlanEntry,
    Receipt,
    RunDetail,
    RunStatus,
    RunView,
    TokenEntry,
    TrailEvent,
    UndoSummary,
)
from .tables.cells import cell_text
from .tables.given import Data, open_tables
from .text import required
from .trail import tokens
from .trail.session import Session, collecting_seldom
from .upload_api import UploadMethods
from .watch_api import WatchMethods

T = TypeVar("T")


class Monitor(PartMethods, LotMethods, HistoryMethods, AuditMethods, WatchMethods, UploadMethods):
    """Applies plans to data, and keeps the trail in one database.

    Each call is one transaction, and threads may share a monitor. Besides the errors that it names, any method
    raises `Unavailable` if the database is busy, full or out of reach, and `SeqmonError` if it is missing or
    damaged. A call that raises has stored nothing.

    Args:
        db: A SQLite file or a PostgreSQL URL. The default is SEQMON_DB, else ./seqmon.db. The first write creates it.
        actor: Who is writing. The default is SEQMON_ACTOR, else the login name.
    """

    def __init__(self, db: FilePath | None = None, *, actor: str | None = None) -> None:
        check_optional_path(db=db)
        self._session = Session(db, actor)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. Using the monitor again opens new ones."""
        self._session.close()

    @property
    def actor(self) -> str:
        """The name under which this monitor writes."""
        return self._session.actor

    def acting_as(self, name: str, *, plan_files: bool = True, role: str = WRITE) -> Self:
        """Write under another name.

        Args:
            name: The actor.
            plan_files: If false, a plan is never read from a file, as suits callers from the network.
            role: "read", "inspect" or "write". What it does not allow raises `NotAllowed`.

        Returns:
            A monitor that shares this one's connections, and any restrictions that this one has.
        """
        check_boolean(plan_files=plan_files)
        other = copy(self)
        other._session = self._session.acting_as(name, plan_files=plan_files, role=role)
        return other

    def transaction(self) -> AbstractContextManager[None]:
        """Make one transaction of all the calls in a `with` block, so that a check and a change cannot be parted.

        The block holds the write lock, so keep it short. It covers this thread's calls on this monitor, and on those
        from its `acting_as`. If it raises, nothing is stored.
        """
        return self._session.one_commit()

    def commit_together(self, calls: Iterable[Callable[[], T]]) -> list[T | Exception]:
        """Make several calls with one commit, which is much quicker than a commit for each.

        Args:
            calls: Functions that use this monitor, or those from its `acting_as`. They run in order, in this thread,
                under the write lock. A method that raises stores nothing, and harms no other call.

        Returns:
            What each call returned or raised, once all that they stored is durable.

        Raises:
            Unavailable: The commit failed. All of the calls are stored or none, and a retry with the same keys is safe.
        """
        check_list("a list of functions", calls=calls)
        outcomes: list[T | Exception] = []
        with self.transaction():
            for call in calls:
                try:
                    outcomes.append(call())
                except Exception as error:
                    outcomes.append(error)
        return outcomes

    def exists(self) -> bool:
        """Return whether the database holds a trail, without creating it."""
        return self._session.has_trail()

    def create(self) -> None:
        """Create the database if it is missing."""
        self._session.create_if_missing()

    # Plans

    def plan(self, plan: PlanReference) -> Plan:
        """Find a plan.

        Args:
            plan: A plan file, or else a stored name.

        Returns:
            The plan.

        Raises:
            NotFound: There is no such file or name.
        """
        if (found := self._session.plans.outside_database(plan)) is not None:
            return found
        if not self.exists():
            raise self._session.plans.no_such_plan(plan)
        with self._session.read() as snapshot:
            return snapshot.find_plan(plan).plan

    def plan_of(self, run: str) -> Plan:
        """Find the plan that a run follows.

        Args:
            run: A run, or a line for its highest run.

        Returns:
            The plan, wherever its name points now.

        Raises:
            NotFound: There is no such run.
        """
        with self._session.read() as snapshot:
            return snapshot.run_or_highest(run).plan

    def add_plan(self, plan: PlanReference, name: str) -> PlanEntry:
        """Store a plan under a name. Runs that have begun keep the plan that they began with.

        Args:
            plan: A `Plan`, a plan file or a stored name.
            name: The name by which batches will ask for it.

        Returns:
            What the name now points to.

        Raises:
            NotFound: There is no such plan.
        """
        name, found = required(name, "plan's name"), self.plan(plan)
        with self._session.write() as transaction:
            return transaction.name_plan(name, found)

    def plans(self) -> list[PlanEntry]:
        """Return what each stored name points to now, in order of name."""
        with self._session.read() as snapshot:
            return snapshot.named_plans()

    # Recording

    def ingest(
        self,
        data: Data,
        *,
        options_file: FilePath | None = None,
        progress: Progress | None = None,
        **options: Unpack[Options],
    ) -> IngestSummary:
        """Count the rows of files, or of a table given as dictionaries.

        Args:
            data: A path ("-" is standard input), a list of paths, or dictionaries whose keys are the columns.
            options_file: A TOML file of options. Keywords override it.
            progress: Called with a line of text now and then.
            **options: The flags of `seqmon ingest`, such as `plan`, `run`, `key` and `map`.

        Returns:
            What was counted, and the status of each run that the rows name.

        Raises:
            Conflict: A key or source came before with other content.
            NotFound: There is no such plan.
            SeqmonError: An option or some rows are bad. The message lists the rows.
        """
        check_optional_path(options_file=options_file)
        check_optional_function(progress=progress)
        chosen = checked_options(
            options if options_file is None else with_options_file(options_file, options)
        )
        with collecting_seldom(), ExitStack() as stack:
            tables = open_tables(data, chosen, lambda: expected_columns(chosen), stack)
            outcome = ingest_tables(self._session, tables, chosen, progress or no_progress)
            return _summary(outcome, chosen)

    def record(
        self,
        run: Name,
        *,
        plan: PlanReference | None = None,
        key: Name | None = None,
        samples: Number | None = None,
        failures: Number | None = None,
        test_time: Number | None = None,
        result: Name | None = None,
        value: Readings | None = None,
        quantity: Number | None = None,
        acceleration: Number | None = None,
        temperature: Number | None = None,
        group: str | None = None,
        unit: Name | None = None,
        at: str | date | None = None,
        note: str | None = None,
        tags: Mapping[str, Name] | None = None,
        **options: Unpack[RecordOptions],
    ) -> Receipt:
        """Count one batch.

        Args:
            run: The lot or test, or with `restart` the line.
            plan: A `Plan`, a plan file or a stored name. Only a run's first batch needs it.
            key: Identifies the batch in its run. Without it one is made up, so a repeated call counts twice.
            samples, failures: A total. Give both, even where `failures` is 0.
            test_time: For a life test; `layout` says what it means.
            result: One unit's "pass" or "fail"; in a life test also "running" or "removed".
            value: One reading, or several.
            quantity: How many like units, readings or lives this stands for.
            acceleration, temperature: For the test time that this adds. A temperature needs `arrhenius`.
            group: For a variance ratio, "x" or "y".
            unit, at, note, tags: A serial number, when it was observed, a remark, and tags to filter by.
            **options: The other flags of `seqmon record`, such as `cumulative`, `lsl` and `layout`.

        Returns:
            The batch's key, what became of it, and the run's status.

        Raises:
            Conflict: The key came before with other content.
            NotFound: There is no such plan.
            SeqmonError: The batch is impossible, or does not fit its run's plan.
        """
        key = key_or_new(key)
        batch: dict[str, Any] = {
            "run": run,
            "key": key,
            "samples": samples,
            "failures": failures,
            "test_time": test_time,
        }
        batch |= {"result": result, "value": value, "group": group, "unit": unit, "at": at, "note": note}
        batch |= {"quantity": quantity, "acceleration": acceleration, "temperature": temperature}
        chosen = checked_options({**options, "plan": plan})
        if for_files := [name for name in ("map", "values", "fill_down", "skip_value") if options.get(name)]:
            raise SeqmonError(message("{} is for the columns of a file. Leave it out.", Option(for_files[0])))
        with naming_key_on_outage(key):
            given = GivenSubmissions({0: {**batch, "tags": tags}}, chosen)
            summary = _summary(
                record_batches(self._session, [[given]], dry_run=bool(chosen.get("dry_run"))), chosen
            )
        *_, status = summary.runs
        return Receipt(
            **{**vars(status), "warnings": summary.warnings},
            key=key,
            recorded=summary.recorded,
            duplicates=summary.duplicates,
            after_decision=summary.after_decision,
            repeats=summary.repeats,
        )

    def record_all(self, batches: Iterable[NewBatch]) -> IngestSummary:
        """Count a list of batches, each with its own options, whole or not at all.

        Args:
            batches: Dictionaries of the arguments of `record`. Each needs `run` and `key`.

        Returns:
            What was counted, and the status of each run that the batches name.

        Raises:
            Conflict: A key came before with other content.
            SeqmonError: Some batches are bad. The message numbers them from 1.
        """
        check_list("a list of dictionaries", batches=batches)
        return _summary(record_list(self._session, list(batches)), {})

    # Amending

    def split(self, run: str, *, key: str, stage: int, failures_before: int, reason: str) -> RunStatus:
        """Settle a held run, by saying how many of one batch's failures came by a stage's size.

        Args:
            run: The run, or its line.
            key, stage: The batch and the stage that it crosses, as the status's `hold` names them.
            failures_before: That batch's failures up to the stage's size.
            reason: How you know. It is kept in the trail.

        Returns:
            The run's status.

        Raises:
            NotFound: There is no such run or batch.
            SeqmonError: There is nothing to settle there, or the number is impossible.
        """
        return _first_status(amend.split(self._session, run, key, stage, failures_before, reason))

    def correct(
        self,
        run: str,
        *,
        key: str,
        reason: str,
        void: bool = False,
        non_relevant: bool = False,
        **changes: Unpack[Changes],
    ) -> RunStatus:
        """Change some of a batch's fields, or void it. Its run is counted again, and so is any that depends on it.

        Args:
            run: The run, or its line.
            key: The batch.
            reason: Why. It is kept in the trail.
            void: Take the whole batch out. Correcting its data later brings it back.
            non_relevant: In a life test, take one of its failures out of the count and keep its hours.
            **changes: The new fields, named as for `record`.

        Returns:
            The run's status. Its warnings name every verdict that changed.

        Raises:
            NotFound: There is no such run or batch.
            SeqmonError: The change would make this or another batch impossible.
        """
        check_boolean(void=void, non_relevant=non_relevant)
        return _first_status(
            amend.correct(
                self._session, run, key, changes, void=void, non_relevant=non_relevant, reason=reason
            )
        )

    def undo(self, source: str, *, reason: str, delivery: int | None = None) -> UndoSummary:
        """Void a delivery from a source. Sent again, its rows count as new.

        The same call by the same actor, with no delivery from that source since, is a retry and changes nothing.

        Args:
            source: A file's base name, or the `source` that it was ingested under.
            reason: Why. It is kept in the trail.
            delivery: The seq of a `delivery` event. The default is the source's last delivery in force.

        Returns:
            The number of batches voided, and the status of each run that changed.

        Raises:
            NotFound: The source has no such delivery.
            Conflict: That delivery was undone by another actor, or for another reason.
            SeqmonError: Without the delivery, another batch would be impossible.
        """
        undone = amend.undo(self._session, source, delivery, reason)
        runs, warnings = amended_statuses(undone.amended.runs, undone.amended.warnings)
        return UndoSummary(
            source=undone.source,
            delivery=undone.delivery,
            retry=undone.is_retry,
            batches=undone.batches,
            runs=runs,
            warnings=warnings,
        )

    def abandon(self, run: str, *, reason: str) -> RunStatus:
        """End an undecided run with no verdict.

        Args:
            run: The run.
            reason: Why. It is kept in the trail.

        Returns:
            The run's status.

        Raises:
            NotFound: There is no such run.
            SeqmonError: The run has a verdict.
        """
        return _first_status(amend.end(self._session, run, Abandoned, reason))

    def close_test(self, run: str, *, reason: str, confidence: float | str = CONFIDENCE) -> RunDetail:
        """End an undecided life test or demonstration on schedule, and say what it has shown.

        Args:
            run: The run.
            reason: Why. It is kept in the trail.
            confidence: For the limit that is demonstrated.

        Returns:
            The run in full. Its state is "abandoned", with `closed` true.

        Raises:
            NotFound: There is no such run.
            SeqmonError: The run has a verdict, is held, has a round pending, or is no such test.
        """
        level = read_confidence(confidence)
        (closed,) = amend.end(self._session, run, Closed, reason).runs
        return self.status(closed.name, confidence=level)

    def dispose(self, run: str, action: str, *, reason: str) -> RunStatus:
        """Say what is done with the lot. It never alters the verdict.

        Args:
            run: The run.
            action: "release", "scrap", "rework" or "waive".
            reason: Why. It is kept in the trail.

        Returns:
            The run's status.

        Raises:
            NotFound: There is no such run.
            SeqmonError: A run that is undecided, rejected or awaits reconciling cannot be released.
        """
        return _first_status(amend.dispose(self._session, run, action, reason))

    def clear(self, run: str, *, reason: str, kind: str | None = None) -> RunStatus:
        """Clear a run's doubts, having found that its data is right. New evidence raises them again.

        Args:
            run: The run, or a line for its highest run.
            reason: What was checked. It is kept in the trail.
            kind: Only the doubt of this kind, such as "repeated-unit".

        Returns:
            The run's status.

        Raises:
            NotFound: There is no such run.
            SeqmonError: The run never had such a doubt.
        """
        return _first_status(amend.clear(self._session, run, kind, reason))

    # Asking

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
        """Say where one run stands, or every run.

        Args:
            run: A run, or a line for its highest run.
            as_of: Answer from the trail as it stood at this time or seq.
            confidence: For one run's confidence limits.
            state, undisposed: For the list, as for `runs`.

        Returns:
            The run in full or, without `run`, a list with the most recently changed last.

        Raises:
            NotFound: There is no such run, or it had not begun then.
        """
        if run is None:
            return list(self.runs(state=state, undisposed=undisposed, as_of=as_of))
        with self._session.read() as snapshot:
            return run_detail(snapshot, run, confidence, as_of)

    def runs(
        self,
        *,
        state: str | None = None,
        undisposed: bool = False,
        search: str | None = None,
        checks: bool = True,
        as_of: Moment | None = None,
        limit: int | None = None,
    ) -> Listing[RunStatus]:
        """List the runs, with the most recently changed last.

        Args:
            state: Only those that are "open", "held", "decided" or "abandoned".
            undisposed: Only those that are not abandoned and have no disposition.
            search: Only those with this text in their name, in any letter case.
            checks: False leaves out the runs that are the checks of a lot.
            as_of: Answer from the trail as it stood at this time or seq.
            limit: The most to stream.

        Returns:
            A stream of statuses. It raises `SeqmonError` for a filter that makes no sense.
        """
        check_boolean(undisposed=undisposed, checks=checks)
        return Listing(
            self._session,
            lambda snapshot: history.runs(snapshot, state, undisposed, search, checks, as_of),
            limit,
        )

    def view(
        self, run: str, *, confidence: float | str = CONFIDENCE, batches: int = BATCHES_LISTED
    ) -> RunView:
        """Gather all that a run's page or report shows.

        Args:
            run: A run, or a line for its highest run.
            confidence: For its confidence limits.
            batches: How many of its latest batches to list.

        Returns:
            Its status, plan and path, and the trail's checkpoint, all from one moment.

        Raises:
            NotFound: There is no such run.
        """
        with self._session.read() as snapshot:
            return run_view(snapshot, run, confidence, batches)

    def report(self, run: str, path: FilePath | None = None, *, confidence: float | str = CONFIDENCE) -> str:
        """Make one self-contained HTML document on a run.

        Args:
            run: A run, or a line for its highest run.
            path: A file ending in .html to write it to as well.
            confidence: For its confidence limits.

        Returns:
            The HTML.

        Raises:
            NotFound: There is no such run.
            SeqmonError: The file cannot be written.
        """
        from .reports.html import render, write_report

        check_optional_path(path=path)
        return write_report(
            path, lambda: render("report.html", view=self.view(run, confidence=confidence, batches=10**17))
        )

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
        """List decisions, or sum up the verdicts that stand.

        Args:
            by: The tags to sum up by. "plan" and "run" will do too.
            limit: The most rows to give.
            **filters: `run`, `plan`, `verdict`, `tags`, `since`, `until`, `as_of`, and `after`: pass the last
                seq that you saw to follow decisions as a feed. With `observed`, `since` and `until` go by when
                the data was observed.

        Returns:
            The decisions, oldest first, or with `by` one summary for each group.

        Raises:
            SeqmonError: No run has a tag in `by`, or a filter makes no sense.
        """
        if by is None:
            return list(self.decisions(limit=limit, **filters))
        with self._session.read() as snapshot:
            return grouped(snapshot, by, filters)[: limit and history.natural(limit, "limit")]

    def decisions(self, *, limit: int | None = None, **filters: Unpack[Filters]) -> Listing[Decision]:
        """Stream the decisions, oldest first. The arguments and errors are those of `history`."""
        return Listing(self._session, lambda snapshot: history.decisions(snapshot, filters), limit)

    def events(self, *, limit: int | None = None, **filters: Unpack[Filters]) -> Listing[TrailEvent]:
        """Stream the trail itself, oldest first. The arguments and errors are those of `history`."""
        return Listing(self._session, lambda snapshot: history.events(snapshot, filters), limit)

    def batches(self, *, limit: int | None = None, **filters: Unpack[Filters]) -> Listing[BatchRecord]:
        """Stream the batches as they now stand, oldest first. The arguments and errors are those of `history`."""
        return Listing(self._session, lambda snapshot: history.batches(snapshot, filters), limit)

    # Tokens

    def create_token(self, name: str, role: str, *, expires: str | date | None = None) -> str:
        """Make a token for the server.

        Args:
            name: The actor of all that is done with it.
            role: "read", "inspect" or "write".
            expires: The time from which it is refused. A date alone means its start, in UTC.

        Returns:
            The token. Only its hash is kept, so it cannot be shown again.

        Raises:
            Conflict: The name has a token in force.
        """
        return tokens.create(
            self._session, name, role, None if expires is None else read_time(cell_text(expires))
        )

    def revoke_token(self, name: str) -> TokenEntry:
        """Refuse a token from the next request on.

        Args:
            name: The token's name.

        Returns:
            Its entry.

        Raises:
            NotFound: The name never had a token.
        """
        return tokens.revoke(self._session, name)

    def tokens(self) -> list[TokenEntry]:
        """Return every name that has had a token, with the most recently changed last."""
        with self._session.read() as snapshot:
            return list(tokens.by_name(snapshot).values())

    def token_holder(self, token: str) -> TokenEntry | None:
        """Look up who holds a token.

        Args:
            token: As `create_token` returned it.

        Returns:
            Its entry, or None if it is unknown, revoked or expired.
        """
        check_type(str, "text", token=token)
        with self._session.read() as snapshot:
            return tokens.holder(snapshot, token)


def _summary(outcome: IngestOutcome, options: Options) -> IngestSummary:
    runs = [status_of(run) for run in outcome.runs.values()]
    return IngestSummary(
        recorded=outcome.recorded,
        duplicates=outcome.duplicates,
        after_decision=outcome.after_decision,
        totals={name: to_number(total) for name, total in outcome.totals().items()},
        decided=list(outcome.decided),
        held=[status.run for status in runs if status.state == "held"],
        runs=runs,
        warnings=[*outcome.warnings(), *(warning for status in runs for warning in status.warnings)],
        dry_run=bool(options.get("dry_run")),
        doubts=[status.run for status in runs if status.doubts],
        skipped=outcome.skipped,
        repeats=outcome.repeats,
    )


def _first_status(outcome: amend.AmendOutcome) -> RunStatus:
    (status, *_), warnings = amended_statuses(outcome.runs, outcome.warnings)
    status.warnings[:] = warnings
    return status
