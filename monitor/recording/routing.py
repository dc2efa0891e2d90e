"""Which run a batch goes to, and under which plan. A plan is bound when its run opens, in order of arrival."""

from collections.abc import Iterable

from ..engine import line
from ..engine.events import Counter
from ..engine.run import Run
from ..errors import BadRow, NotFound
from ..fields import PlanReference
from ..intake.submissions import Submission
from ..plans.families.base import Family
from ..plans.messages import message
from ..trail.stored_plans import NamedPlan
from ..trail.transaction import Draft


def _plan_of(run: Run) -> NamedPlan:
    return NamedPlan(run.plan_id, run.plan, run.plan_name)


def _check_same_plan(name: str, kept: NamedPlan, asked: NamedPlan, *, same_family: bool = False) -> None:
    """A run's own plan name still means its plan, wherever that name points now."""
    is_same_name = kept.name is not None and kept.name == asked.name
    if kept.plan.fingerprint == asked.plan.fingerprint or (
        is_same_name and not (same_family and kept.plan.model != asked.plan.model)
    ):
        return
    kept_text, asked_text = (
        f"{each.name!r} ({each.plan.fingerprint[:12]})" if each.name else each.plan.fingerprint[:12]
        for each in (kept, asked)
    )
    raise BadRow(
        f"run {name!r} keeps the plan that it began with, {kept_text}, not {asked_text}",
        "Leave the plan out for that run, or give this lot a name of its own.",
    )


def _no_plan(name: str) -> BadRow:
    return BadRow(
        f"run {name!r} is new, and no plan is named", message("Give {plan}, or check the run's name.")
    )


def _refuse_check(run: Run | None) -> None:
    if run and run.lot:
        raise BadRow(
            f"run {run.name!r} is a check of lot {run.lot!r}",
            message("Give its data to the lot, with {record_lot()} or {ingest_lots()}."),
        )


def _needed(name: str, plan: NamedPlan | None) -> NamedPlan:
    if plan is None:
        raise _no_plan(name)
    return plan


class Router:
    """Each name is one run."""

    def __init__(self, draft: Draft, default_plan: PlanReference | None) -> None:
        self._draft = draft
        self._asked = {"": None if default_plan is None else draft.find_plan(default_plan)}
        self._plans: dict[str, NamedPlan] = {}  # The plan that each name's rows are read under.
        self.replaced_runs: set[str] = set()  # Of lots that were resubmitted.
        self._families: dict[tuple[str, str], Family] = {}

    def load(self, runs: Iterable[str]) -> None:
        self._draft.load(runs)

    def line_of(self, name: str) -> str:
        """The name under which a run's keys are unique."""
        run = self._draft.find(name)
        return run.line if run and run.line else name

    def current(self, name: str) -> Run | None:
        """The run that has this name's latest batches."""
        return self._draft.find(name)

    def earlier_inspections(self, name: str) -> list[Run]:
        """The runs that the `current` one has replaced, if it is a check of a resubmitted lot."""
        return []

    def family_for(self, run: str, plan: str) -> Family:
        if (family := self._families.get((run, plan))) is None:
            family = self._families[run, plan] = self._plan_for(run, self._find_plan(plan)).plan.model
        return family

    def _plan_for(self, name: str, asked: NamedPlan | None) -> NamedPlan:
        if self._draft.is_line(name):
            raise BadRow(
                f"{name!r} is a line, whose runs are numbered",
                message("Give {restart}, or one run's full name."),
            )
        # A run that was left with no batch may begin again under another plan.
        _refuse_check(run := self._draft.find(name))
        kept = _plan_of(run) if run and (run.batches or not asked) else self._plans.get(name)
        if kept and asked:
            _check_same_plan(name, kept, asked)
        return self._plans.setdefault(name, _needed(name, kept or asked))

    def _find_plan(self, reference: str) -> NamedPlan | None:
        if reference not in self._asked:
            try:
                self._asked[reference] = self._draft.find_plan(reference)
            except NotFound:
                cure = message("Store it with {add_plan()}, or correct the row.")
                raise BadRow(f"there is no plan {reference[:60]!r}", cure) from None
        return self._asked[reference]

    def run_for(self, submission: Submission) -> Run:
        """The run that takes this batch, which is opened if need be."""
        run = self._draft.find(submission.run)
        if not (run and run.batches):
            run = self._draft.open_run(submission.run, self._plans[submission.run])
        if run.line:
            self._check_fits_line(run, submission)
        return run

    def _check_fits_line(self, run: Run, submission: Submission) -> None:
        if submission.fields.layout:
            raise BadRow(
                f"run {run.name!r} is part of a line, which takes only intervals",
                "Give this test a name of its own.",
            )
        if not submission.fields.cumulative:
            return
        if later := next((each for each in self._draft.runs_after(run) if each.counter_readings), None):
            raise BadRow(
                f"the counter has gone on into run {later.name!r}, so this reading would count units twice",
                message(
                    "Send it to the line {!r} with {restart}, or give this run its own totals without {cumulative}.",
                    run.line,
                ),
            )
        self._draft.append(run, line.prepare_for_reading(self._draft, run))


class LineRouter(Router):
    """Each name is a line without lots: batches go to its highest run, and once that is over the next opens."""

    def __init__(self, draft: Draft, default_plan: PlanReference | None) -> None:
        super().__init__(draft, default_plan)
        self._highest: dict[str, Run | None] = {}
        self._line_families: dict[str, list[Family]] = {}

    def line_of(self, name: str) -> str:
        return name

    def current(self, name: str) -> Run | None:
        if name not in self._highest:
            _refuse_check(plain := self._draft.find(name))
            if plain and plain.batches:
                cure = message("Leave out {restart}, or name the line otherwise.")
                raise BadRow(f"{name!r} is already a run of its own", cure)
            # Emptied runs are passed over, so that after an undo the same rows make the same runs again.
            self._highest[name] = next((run for run in self._draft.line_runs(name) if run.batches), None)
        return self._highest[name]

    def family_for(self, run: str, plan: str) -> Family:
        """A row that names no plan goes on under the line's latest, which is known only once it is counted."""
        if run not in self._line_families:
            current = self.current(run)
            self._line_families[run] = [current.plan.model] if current else []
        families = self._line_families[run]
        if asked := self._find_plan(plan):
            if asked.plan.model not in families:
                families.append(asked.plan.model)
            return asked.plan.model
        if not families:
            raise _no_plan(run)
        if len(families) > 1:
            raise BadRow(
                f"line {run!r} has plans of several families, and this row names none", "Fill in its plan."
            )
        return families[0]

    def run_for(self, submission: Submission) -> Run:
        name, asked = submission.run, self._find_plan(submission.plan)
        run = self.current(name)
        if run is None or run.progress.is_over:
            run = self._highest[name] = self._open_next(
                name, run, _needed(name, asked or (_plan_of(run) if run else None))
            )
        elif asked and asked.plan_id != run.plan_id:
            _check_same_plan(run.name, _plan_of(run), asked, same_family=True)
        if submission.fields.cumulative and not run.counter_readings:
            self._draft.append(run, line.prepare_for_reading(self._draft, run))
        return run

    def _open_next(self, name: str, last: Run | None, plan: NamedPlan) -> Run:
        number = (last.number or 0) + 1 if last else 1
        while (taken := self._draft.find(f"{name}#{number}")) and (taken.batches or taken.line != name):
            number += 1
        return self._draft.open_run(
            f"{name}#{number}", plan, (name, number, last.accumulator.counter if last else Counter())
        )
