"""A person's word about a run or its data. Each is a new event with an actor and a reason."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import takewhile
from typing import Any

from ..engine.batch import REMOVED, ImpossibleBatch
from ..engine.ledger import Ledger, LedgerEntry
from ..engine.run import ACTIONS, Run
from ..errors import NotFound
from ..intake.corrections import corrected, with_non_relevant
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, to_stored, whole
from ..plans.families.counts import CountFamily
from ..storage.writer import Writer
from ..text import MAX_TEXT, required
from ..trail.session import Session
from ..trail.transaction import Work, write_part
from .duplicates import versions
from .sources import delivered_batches, deliveries_of

Changed = tuple[Run, str | None]  # A run, and the verdict that it had before.


def _has_survivors(run: Run) -> bool:
    return any(unit.seen_running or unit.state == REMOVED for unit in run.state.units)


class _Amending(Work):
    def __init__(self, session: Session, writer: Writer, reason: str) -> None:
        super().__init__(writer, session.catalog)
        self.actor, self._now = writer.actor, writer.now
        self.reason = required(reason, "reason", MAX_TEXT)
        self.rebased: list[Changed] = []

    def ledger(self, run: Run) -> Ledger:
        return Ledger(self.reader.run_events(run.name))

    def batch(self, name: str, key: str) -> tuple[Run, Ledger, LedgerEntry]:
        """A line's name will do for one of its runs, since the key tells which."""
        name, key = required(name, "run"), required(key, "key")
        self.load([name])
        if name in self.lines and (known := versions(self.reader, name, [key]).get(key)):
            name = known[-1]["run"]
        run = self.existing(name)
        ledger = self.ledger(run)
        if key not in ledger.entries:
            raise NotFound(
                f"Run {name!r} has no batch {key!r}. `seqmon history --batches --run RUN` lists its keys."
            )
        return run, ledger, ledger.entries[key]

    def say(self, run: Run, kind: str, payload: dict[str, Any], ledger: Ledger | None = None) -> None:
        payload["reason"] = self.reason
        counter, was = run.state.counter(run.plan), run.verdict
        was_listed = _has_survivors(run)
        try:
            facts = run.hear(kind, payload, self.actor, self._now, lambda: ledger or self.ledger(run))
        except ImpossibleBatch as error:
            raise SeqmonError(
                f"Run {run.name!r}, batch {error.key!r}: {error}.\nNothing was changed. Correct that batch first."
            ) from None
        if was_listed and run.state.failures and not _has_survivors(run):
            raise SeqmonError(
                f"Run {run.name!r} would be left with failures but no running units, and so look worse than it is.\n"
                "Nothing was changed. Take the failures out first, or send the right list of units first."
            )
        self.stage(run, [(kind, payload), *facts])
        if kind == "rebase":
            self.rebased.append((run, was))
        self._rebase_next(run, counter)

    def _rebase_next(self, run: Run, before: tuple[Exact, int]) -> None:
        """A line's counter runs on, so a change to one run's last reading changes the next run's first batch."""
        after = run.state.counter(run.plan)
        if run.line is None or after == before:
            return
        later = takewhile(lambda each: each is not run, map(self.existing, self.reader.line_runs(run.line)))
        if not (following := [each for each in later if each.batches]):
            return
        ledger, (size, failures) = self.ledger(following[-1]), following[-1].beginning().offset
        if any("cumulative" in entry.batch.content for entry in ledger.entries.values()):
            counter = [to_stored(size + after[0] - before[0]), failures + after[1] - before[1]]
            self.say(following[-1], "rebase", {"counter": counter}, ledger)


@contextmanager
def _amending(session: Session, reason: str) -> Iterator[_Amending]:
    with session.change() as writer:
        work = _Amending(session, writer, reason)
        yield work
        write_part(writer, work.cut())


def _naming(run: Run, key: str) -> dict[str, Any]:
    return {"key": key, "line": run.line} if run.line else {"key": key}


def split(session: Session, name: str, key: str, stage: int, failures_before: int, reason: str) -> Changed:
    stage, failures_before = whole(stage), whole(failures_before)
    with _amending(session, reason) as work:
        run, ledger, entry = work.batch(name, key)
        if (earlier := dict(entry.batch.splits).get(stage)) == failures_before:
            return run, run.verdict  # A retry.
        before, is_held = run.state, run.state.name == "held"
        is_open = any(look.stage == stage and look.x is None for look in before.looks)
        if earlier is None and not (is_open and is_held and isinstance(run.plan.model, CountFamily)):
            cause = f"has no open count at stage {stage}" if is_held else f"is {before.name}"
            raise SeqmonError(f"Run {run.name!r} {cause}, so there is nothing to split. See `seqmon status`.")
        work.say(
            run, "split", {"key": entry.batch.key, "stage": stage, "failures_before": failures_before}, ledger
        )
        if earlier is None and run.state == before:
            raise SeqmonError(
                f"Batch {key!r} does not cross stage {stage}. `seqmon status` names the batch that does."
            )
    return run, before.decision.verdict if before.decision else None


def correct(
    session: Session,
    name: str,
    key: str,
    changes: Mapping[str, Any],
    *,
    void: bool,
    non_relevant: bool,
    reason: str,
) -> list[Changed]:
    """Returns the run, then any later runs of its line that changed with it."""
    changes = {field: value for field, value in changes.items() if value is not None and value is not False}
    if not changes.get("tags", True):
        del changes["tags"]
    if void == bool(changes or non_relevant):
        raise SeqmonError(
            "Give either the fields to change, such as --failures, or --non-relevant, or --void."
        )
    with _amending(session, reason) as work:
        run, ledger, entry = work.batch(name, key)
        was, batch = run.verdict, entry.batch
        content, tags = (
            (batch.content, batch.tags) if void else corrected(run.name, run.plan.model, batch, changes)
        )
        if non_relevant and not (
            entry.reason == work.reason and "non_relevant" in content
        ):  # Else it is a retry.
            content = with_non_relevant(run.name, batch, content)
        if (content, dict(tags), void) != (
            batch.content,
            dict(batch.tags),
            entry.void,
        ):  # Else it is a retry.
            payload = {**_naming(run, batch.key), "fields": content}
            payload |= ({"tags": dict(tags)} if tags else {}) | ({"void": True} if void else {})
            work.say(run, "correction", payload, ledger)
    return [(run, was), *work.rebased]


def undo(session: Session, source: str, reason: str) -> tuple[int, list[Changed]]:
    """Void a source's last delivery. Returns its number of batches, and each run with its earlier verdict."""
    source = required(source, "source")
    with _amending(session, reason) as work:
        keys, seqs = defaultdict(list), []
        for seq, delivery in reversed(deliveries_of(work.reader, source).items()):
            seqs.append(seq)
            for name, batch in delivered_batches(work.reader, seq, delivery):
                keys[name].append(batch["key"])
            if delivery.part == 1:
                break
        if not seqs:
            raise NotFound(
                f"The source {source!r} has no delivery to undo. A source is a file's base name, or its --source."
            )
        work.load(keys)
        changed = [(run, run.verdict) for run in map(work.existing, keys)]
        for run, _ in sorted(
            changed, key=lambda each: -(each[0].number or 0)
        ):  # So that none is rebased in vain.
            ledger = work.ledger(run)
            for key in keys[run.name]:
                ledger.apply("batch_undone", payload := _naming(run, key))
                work.stage(run, [("batch_undone", payload)])
            work.say(run, "undo", {"source": source, "batches": len(keys[run.name])}, ledger)
        work.stage(None, [("delivery_undone", {"source": source, "deliveries": seqs, "reason": work.reason})])
    return sum(map(len, keys.values())), changed + [each for each in work.rebased if each[0].name not in keys]


def abandon(session: Session, name: str, reason: str) -> Run:
    with _amending(session, reason) as work:
        run = work.existing(required(name, "run"))
        if run.verdict is not None:
            raise SeqmonError(
                f"Run {run.name!r} has the verdict {run.verdict}, which stands. "
                "To say what became of the lot use `seqmon dispose`; to mend its data, `seqmon correct`."
            )
        if not run.state.abandoned:
            work.say(run, "abandon", {})
    return run


def dispose(session: Session, name: str, action: str, reason: str) -> Run:
    if action not in ACTIONS:
        raise SeqmonError(f"There is no disposition {str(action)[:40]!r}. Choose from: {', '.join(ACTIONS)}.")
    with _amending(session, reason) as work:
        run = work.existing(required(name, "run"))
        if not run.allows(action):
            raise SeqmonError(
                f"Run {run.name!r} is {'rejected' if run.verdict else run.state.name + ', with no verdict'}, "
                "so it cannot be released. To ship it all the same, use `waive` and say why."
            )
        said = {"action": action, "reason": work.reason, "actor": work.actor, "verdict": run.verdict}
        if not (run.dispositions and said.items() <= run.dispositions[-1].items()):  # Else it is a retry.
            work.say(run, "disposition", {"action": action, "verdict": run.verdict})
    return run
