"""What one request did, for its summary."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from ..engine.run import Run
from ..engine.state import State
from ..plans.exact import Exact
from ..plans.families.counts import CountFamily
from ..plans.plan import ACCEPT


@dataclass
class Tally:
    recorded: int = 0
    duplicates: int = 0
    after_decision: int = 0
    runs: dict[str, Run] = field(default_factory=dict)
    decided: dict[str, None] = field(default_factory=dict)
    failures_after_accept: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    after_abandoning: dict[str, None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    keyless_sources: set[str] = field(default_factory=set)
    # Each file reads its runs afresh, so these are kept by object: each with the state that it began in.
    _firsts: dict[int, tuple[Run, State]] = field(default_factory=dict)

    def add(self, run: Run, batches: int, before: State, was_over: bool) -> None:
        self.recorded += batches
        if id(run) not in self._firsts:
            self._firsts[id(run)] = run, before
            self.runs[run.name] = run
        if not was_over:
            if run.state.decision:
                self.decided[run.name] = None
            return
        self.after_decision += batches
        if before.abandoned:
            self.after_abandoning[run.name] = None
        elif run.state.failures != before.failures and run.verdict == ACCEPT:
            self.failures_after_accept[run.name] += run.state.failures - before.failures

    def has_new_batches(self, name: str) -> bool:
        return name in self.runs and any(run.name == name for run, _ in self._firsts.values())

    def totals(self) -> dict[str, Exact]:
        totals: defaultdict[str, Exact] = defaultdict(int)
        for run, first in self._firsts.values():
            model, added = run.plan.model, run.state.size - first.size
            if isinstance(model, CountFamily):
                totals[model.size_field] += Fraction(added) / model.speed
                totals["failures"] += run.state.failures - first.failures
            else:
                totals["readings"] += added
        return totals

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
