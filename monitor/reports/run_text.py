"""One run's estimate, in words."""

from collections.abc import Iterator

from ..plans.families import FAMILIES
from ..results import RunDetail
from .words import digits_to_tell, percent

_BASES = {
    "sequential": "allowing for the stopping rule",
    "fixed-sample": "as for a fixed sample; not valid for deciding when to stop",
}


def estimate_lines(run: RunDetail) -> Iterator[str]:
    family = FAMILIES[run.family]
    digits = digits_to_tell([run.estimate, *(run.two_sided or ())])

    def shown(value: float | None) -> str:
        if value is None:
            return "no limit"
        if family.is_fraction:
            return percent(value)
        return f"{value:,.1f}" if digits == 6 and abs(value) >= 100 else f"{value:,.{digits}g}"

    if run.estimate is not None:
        yield f"Estimated {family.parameter}: {shown(run.estimate)}"
    if run.interval is None or run.two_sided is None:
        return
    confidence, basis = percent(run.confidence), _BASES[str(run.interval_basis)]
    if run.interval != run.two_sided:
        yield f"{confidence} lower limit of {family.parameter}: {shown(run.interval[0])}"
    yield f"{confidence} two-sided limits: {shown(run.two_sided[0])} to {shown(run.two_sided[1])} ({basis})"
