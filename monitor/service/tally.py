"""What one request did, for its summary."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..engine.batch import Batch
from ..plans.exact import Exact, from_stored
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
    warnings: list[str] = field(default_factory=list)

    def add(self, run: Run, batches: Sequence[Batch], was_over: bool) -> None:
        self.runs[run.name] = run
        self.recorded += len(batches)
        failures = 0
        for batch in batches:
            content = batch.content
            failures += content.get("failures", 0)
            if "samples" in content:
                self.totals["samples"] += from_stored(content["samples"])
            elif "test_time" in content:
                self.totals["test_time"] += from_stored(content["test_time"])
            else:
                self.totals["readings"] += len(content["values"])
        if "failures" in content:
            self.totals["failures"] += failures
        if was_over:
            self.after_decision += len(batches)
            if failures and run.verdict == ACCEPT:
                self.failures_after_accept[run.name] += failures
        elif run.state.decision:
            self.decided[run.name] = None

    def all_warnings(self) -> list[str]:
        late = [
            f"Run {run!r} was already accepted, and {failures} more failed since. "
            "The verdict stands; check that the lot number was not reused."
            for run, failures in self.failures_after_accept.items()
        ]
        return [*self.warnings, *late]
