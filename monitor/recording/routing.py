"""Which run a batch goes to."""

from ..engine.run import Run
from ..intake.problems import BadRow
from ..trail.stored_plans import NamedPlan
from ..trail.transaction import Work


def plan_of(run: Run) -> NamedPlan:
    return NamedPlan(run.plan_id, run.plan, run.plan_name)


def check_same_plan(name: str, kept: NamedPlan, asked: NamedPlan) -> None:
    """A run's own plan name still means its plan, wherever that name points now."""
    if kept.plan.fingerprint != asked.plan.fingerprint and (kept.name is None or kept.name != asked.name):
        raise _other_plan(name, kept, asked)


def _other_plan(name: str, kept: NamedPlan, asked: NamedPlan) -> BadRow:
    def describe(named: NamedPlan) -> str:
        short = named.plan.fingerprint[:12]
        return f"{named.name!r} ({short})" if named.name else short

    return BadRow(
        f"run {name!r} keeps the plan that it began with, {describe(kept)}, not {describe(asked)}",
        "Leave the plan out for that run, or give this lot a name of its own.",
    )


class Router:
    """Each name is one run."""

    def __init__(self, work: Work) -> None:
        self.work = work
        self._first_plan: dict[str, NamedPlan] = {}

    def line_of(self, name: str) -> str:
        """The name under which a run's keys are unique."""
        run = self.work.find(name)
        return run.line if run and run.line else name

    def current(self, name: str) -> Run | None:
        return self.work.find(name)

    def plan_for(self, name: str, asked: NamedPlan | None) -> NamedPlan:
        """The plan under which rows for this name are read."""
        run = self.current(name)
        if name in self.work.lines:
            raise BadRow(
                f"{name!r} is a line, whose runs are numbered", "Give --restart, or one run's full name."
            )
        # A run that was left with no batch may begin again under another plan.
        kept = plan_of(run) if run and (run.batches or not asked) else self._first_plan.get(name)
        if kept and asked:
            check_same_plan(name, kept, asked)
        return self._first_plan.setdefault(name, self._needed(name, kept or asked))

    @staticmethod
    def _needed(name: str, plan: NamedPlan | None) -> NamedPlan:
        if plan is None:
            raise BadRow(
                f"run {name!r} is new, and no plan is named", "Give --plan, or check the run's name."
            )
        return plan

    def target(self, name: str, plan: NamedPlan) -> Run:
        run = self.work.runs[name]
        return run if run and run.batches else self.work.open_run(name, plan)


class Restarting(Router):
    """Each name is a line without lots: batches go to its highest run, and once that is over the next opens."""

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self._highest: dict[str, Run | None] = {}

    def line_of(self, name: str) -> str:
        return name

    def current(self, name: str) -> Run | None:
        if name not in self._highest:
            if (plain := self.work.find(name)) and plain.batches:
                raise BadRow(
                    f"{name!r} is already a run of its own",
                    "Leave out --restart, or name the line otherwise.",
                )
            # Runs that an undo emptied are passed over, so that the same rows make the same runs again.
            runs = map(self.work.existing, self.work.reader.line_runs(name))
            self._highest[name] = next((run for run in runs if run.batches), None)
        return self._highest[name]

    def plan_for(self, name: str, asked: NamedPlan | None) -> NamedPlan:
        run = self.current(name)
        return self._needed(name, asked or (plan_of(run) if run else None))

    def target(self, name: str, plan: NamedPlan) -> Run:
        last = self.current(name)
        if last and not last.state.is_over:
            if plan.plan_id != last.plan_id:
                check_same_plan(last.name, plan_of(last), plan)
                if plan.plan.model != last.plan.model:
                    raise _other_plan(last.name, plan_of(last), plan)
            return last
        number = (last.number or 0) + 1 if last else 1
        while (taken := self.work.find(f"{name}#{number}")) and (taken.batches or taken.line != name):
            number += 1
        counter = last.state.counter(last.plan) if last else (0, 0)
        run = self._highest[name] = self.work.open_run(f"{name}#{number}", plan, name, number, counter)
        return run
