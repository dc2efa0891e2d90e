"""What one request did, for its summary."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

from ..engine.events import BatchRecorded
from ..engine.run import Run
from ..fields import LAYOUTS_IN_ROUNDS
from ..plans.exact import Exact
from ..plans.messages import message
from ..plans.plan import ACCEPT


@dataclass
class IngestOutcome:
    recorded: int = 0
    duplicates: int = 0
    after_decision: int = 0
    skipped: int = 0
    repeats: int = 0
    runs: dict[str, Run] = field(default_factory=dict)  # Each run that the request named.
    decided: dict[str, None] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    keyless_sources: set[str] = field(default_factory=set)
    given_batches: set[str] = field(default_factory=set)  # The names of the runs that got new batches.
    # By object, not by name, since each large file reads its runs afresh.
    totals_before: dict[Run, dict[str, Exact]] = field(default_factory=dict)
    _failures_after_accept: Counter[str] = field(default_factory=Counter)
    _abandoned: dict[str, str] = field(default_factory=dict)

    def before_first_batch(self, run: Run) -> None:
        self.totals_before[run] = run.accumulator.totals()
        self.runs[run.name] = run
        self.given_batches.add(run.name)

    def after_batches(self, run: Run, batches: Sequence[BatchRecorded], was_over: bool) -> None:
        self.recorded += len(batches)
        progress = run.accumulator.progress
        if not was_over:
            if progress.decision:
                self.decided[run.name] = None
            return
        self.after_decision += len(batches)
        if progress.abandoned:
            self._abandoned[run.name] = "closed" if run.at_close else "abandoned"
            return
        # Failures that still wait for their round are news all the same.
        is_unit = batches[0].fields.layout in LAYOUTS_IN_ROUNDS
        failures = (
            sum(each.fields.relevant_failures for each in batches)
            if is_unit
            else run.accumulator.last_added[1]
        )
        if failures and run.verdict == ACCEPT:
            self._failures_after_accept[run.name] += failures

    def totals(self) -> dict[str, Exact]:
        added: defaultdict[str, Exact] = defaultdict(int)
        for run, before in self.totals_before.items():
            for name, total in run.accumulator.totals().items():
                added[name] += total - before[name]
        if added.get("use_time") == added.get("test_time"):  # Nothing was accelerated.
            added.pop("use_time", None)
        return added

    def warnings(self) -> list[str]:
        late = [
            f"Run {run!r} was already accepted, and {failures} more failed since. "
            "The verdict stands; check that the lot number was not reused."
            for run, failures in self._failures_after_accept.items()
        ]
        late += [
            f"Run {run!r} was {how}: its new data is kept, and decides nothing."
            for run, how in self._abandoned.items()
        ]
        return [*self.notes, *late, *self._future_dates()]

    def _future_dates(self) -> list[str]:
        """A mistyped year would take a result out of its month's scorecard. Two days allow for any time zone."""
        limit = f"{datetime.now(UTC) + timedelta(days=2):%Y-%m-%d}"
        dates = {run.name: run.doubts.latest_date[:10] for run in self.totals_before}
        if not (ahead := [name for name, date in dates.items() if date > limit]):
            return []
        others = f" Other runs with such a date: {len(ahead) - 1:,}." if ahead[1:] else ""
        text = "Run {!r} has data dated {}, which is in the future.{} If that is a mistake, use {correct()}."
        return [message(text, ahead[0], dates[ahead[0]], others)]
