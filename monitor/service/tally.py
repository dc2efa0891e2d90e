"""What one request did, for its summary."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..engine.batch import Batch
from ..engine.state import State
from ..plans.exact import Exact
from ..plans.families.counts import CountFamily
from ..plans.plan import ACCEPT
from .run import Run


@dataclass
class Tally:
    recorded: int = 0
    duplicates: int = 0
    after_decision: int = 0
    totals: defaultdict[str, Exact] = field(default_factory=lambda: defaultdict(int))
    runs: dict[str, Run] = field(default_factory=dict)
    decided: dict[str, None] = field(default_factory=dict)
    failures_after_accept: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    after_abandoning: dict[str, None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, run: Run, batches: Sequence[Batch], before: State) -> None:
        self.runs[run.name] = run
        self.recorded += len(batches)
        model, failures = run.plan.model, run.state.failures - before.failures
        if isinstance(model, CountFamily):
            added = run.state.size - before.size
            self.totals[model.size_field] += Fraction(added) / model.speed if run.state.layout else added
            self.totals["failures"] += failures
        else:
            self.totals["readings"] += run.state.size - before.size
        if before.is_over:
            self.after_decision += len(batches)
            if failures and run.verdict == ACCEPT:
                self.failures_after_accept[run.name] += failures
            elif before.abandoned:
                self.after_abandoning[run.name] = None
        elif run.state.decision:
            self.decided[run.name] = None

    def all_warnings(self) -> list[str]:
        late = [
            f"Run {run!r} was already accepted, and {failures} more failed since. "
            "The verdict stands; check that the lot number was not reused."
            for run, failures in self.failures_after_accept.items()
        ]
        late += [
            f"Run {run!r} was abandoned: its new data is kept, and decides nothing."
            for run in self.after_abandoning
        ]
        return [*self.warnings, *late]
