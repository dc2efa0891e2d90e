"""One run's status in full. Its confidence limits need SciPy, which no verdict does."""

import math
from typing import TYPE_CHECKING, Any

from ..engine import outlook
from ..engine.run import Run
from ..errors import NotFound
from ..plans.errors import SeqmonError
from ..plans.exact import fraction, from_stored
from ..plans.families.counts import CountFamily
from ..results import Disposition, RunDetail
from ..service.life_status import trend_warnings
from ..storage.reader import Reader
from ..text import required
from ..trail.replay import SAID
from ..trail.stored_plans import Catalog
from ..trail.transaction import Work
from . import history as lists
from .past import Moment, run_as_of, seq_as_of
from .status import status_of

if TYPE_CHECKING:
    from ..plans.evaluate.intervals import Limits

CONFIDENCE = 0.95
BATCHES_KEPT = 1000
SEQUENTIAL, FIXED_SAMPLE = "sequential", "fixed-sample"


def _read_confidence(value: object) -> float:
    try:
        confidence = fraction(value)
    except SeqmonError as error:
        raise SeqmonError(f"--confidence: {error}.") from None
    if not 0.5 <= confidence <= 0.99999:
        raise SeqmonError("--confidence must be from 50% to 99.999%.")
    return confidence


def _limits(run: Run) -> "Limits | None":
    from ..plans.evaluate.intervals import Limits, Outcome

    plan, endings = run.plan, run.state.endings
    if run.state.decision is None:
        size, x, _ = outlook.so_far(plan, run.state)
        if x is None or not size or (not plan.model.x_step and x <= plan.model.level_range[0]):
            return None
        return Limits.fixed_sample(plan.model, size, x)
    if len(endings) == 1 and endings[0].failure_time is not None and len(plan.verdicts) == 2:
        return Limits.at_failure(
            plan.model, plan.stages, endings[0].stage, from_stored(endings[0].failure_time)
        )
    return Limits.after_stopping(
        plan.model, plan.stages, [Outcome(each.stage, each.low, each.high) for each in endings]
    )


def _finite(*limits: float) -> list[float | None]:
    return [limit if math.isfinite(limit) else None for limit in limits]


def confidence_limits(run: Run, confidence: object, warnings: list[str]) -> dict[str, Any]:
    level, model = _read_confidence(confidence), run.plan.model
    interval = two_sided = None
    try:
        if limits := _limits(run):
            interval = two_sided = _finite(*limits.leaving_out((1 - level) / 2))
            if isinstance(model, CountFamily) and model.is_timed:
                interval = _finite(limits.leaving_out(1 - level)[0], math.inf)
    except SeqmonError as error:  # The verdict must show even where the limits cannot be computed.
        warnings.append(f"There are no confidence limits: {error}")
    basis = interval and (SEQUENTIAL if run.state.decision else FIXED_SAMPLE)
    return {
        "interval": interval,
        "two_sided": two_sided,
        "confidence": level,
        "interval_basis": basis or None,
    }


def find_run(reader: Reader, catalog: Catalog, name: str) -> Run:
    """A line's name stands for its highest run."""
    name, work = required(name, "run"), Work(reader, catalog)
    work.load([name])
    return work.existing(next(reader.line_runs(name)) if name in work.lines else name)


def run_detail(
    reader: Reader,
    catalog: Catalog,
    name: str,
    confidence: object,
    as_of: Moment | None,
    batches_kept: int = BATCHES_KEPT,
) -> RunDetail:
    run, seq = find_run(reader, catalog, name), None if as_of is None else seq_as_of(reader, as_of)
    if seq is not None:
        if (earlier := run_as_of(reader, catalog, run.name, seq)) is None:
            raise NotFound(f"Run {run.name!r} had not begun as of {as_of}. Give a later --as-of.")
        run = earlier
    own: lists.Filters = {"run": run.name, "as_of": seq}
    batches, count = lists.batches(own)(reader, catalog).recent(batches_kept)
    said = tuple(kind for kind in SAID if kind != "disposition")
    status = status_of(run)
    status.warnings.extend(trend_warnings(run.name, status.life.trend) if status.life else ())
    return RunDetail(
        **vars(status),
        **confidence_limits(run, confidence, status.warnings),
        batch_count=count,
        batches=batches[::-1],
        amendments=list(lists.events(own, said)(reader, catalog).stream()),
        decisions=list(lists.decisions(own)(reader, catalog).stream()),
        dispositions=[Disposition(**each) for each in run.dispositions],
    )
