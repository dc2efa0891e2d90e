"""How close a plan is to the best possible, in words."""

import math

from ..plans.plan import ACCEPT, Optimality, Plan
from .words import amount

_WHERE = {"balanced": "at good, bad and halfway", "good": "at good quality", "worst": "at its largest"}


def optimality_line(plan: Plan, proof: Optimality) -> str:
    """The bound is rounded down, so that it stays a bound."""
    unit, places = plan.model.size_unit, 1 if proof.value >= 10 else 2 - math.floor(math.log10(proof.value))
    bound = math.floor(proof.bound * 10**places) / 10**places
    batch = plan.origin.get("batch_size")
    batches = f", in batches of {amount(batch)}," if batch else ""
    how = (
        ""
        if plan.verdicts[-1] == ACCEPT
        else f", stopping with the {'batch' if batch else 'failure'} that settles it"
    )
    return (
        f"Averages {proof.value:,.{places}f} {unit}. No test with these risks and at most {amount(proof.largest_size)} "
        f"{unit}{batches} can average fewer than {bound:,.{places}f}. "
        f"That is the average {_WHERE.get(proof.objective, proof.objective)}{how}."
    )
