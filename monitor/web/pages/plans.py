"""The stored plans, and their files."""

import json
import re
from fractions import Fraction

from starlette.responses import Response

from ...plans.exact import rounded_up_to
from ...plans.plan import Plan
from ...plans.planfile import to_document
from ...reports.html import link
from ...reports.words import amount
from ..site import page
from ..visit import Visit, redirect

_CHECKS = {
    "binomial": "Defectives",
    "finite-lot": "Defectives in one lot",
    "poisson": "Defects",
    "life": "Life, as an MTBF",
    "weibull": "Life, with wear-out",
}


@page("/plans")
def plans(visit: Visit) -> Response:
    listed = [
        (entry, _CHECKS.get(entry.family, "Measurements"), visit.monitor.plan(entry.name))
        for entry in visit.monitor.plans()
    ]
    return visit.page("plans.html", "Plans", listed=listed)


@page("/plan")
def plan(visit: Visit) -> Response:
    run, name = visit.text("run"), visit.text("name")
    if not run and not name:
        return redirect(link("/plans"))
    shown = _asked_for(visit)
    entries = (each for each in visit.monitor.plans() if each.fingerprint == shown.fingerprint)
    # A run keeps its plan when the name moves on, so only a name that still means this plan may start another.
    entry = next(
        (
            each
            for each in entries
            if (is_same(visit.monitor.plan(each.name), shown) if run else each.name == name)
        ),
        None,
    )
    return visit.page(
        "plan.html",
        f"The plan of run {run}" if run else f"Plan {name}",
        plan=shown,
        size=size_line(shown),
        entry=entry,
        run=run,
        file=link("/plan-file", run=run) if run else link("/plan-file", name=name),
        notice="The plan is stored. You can start a run under it now." if visit.text("stored") else None,
    )


@page("/plan-file")
def plan_file(visit: Visit) -> Response:
    return as_download(_asked_for(visit), visit.text("run") or visit.text("name"))


def _asked_for(visit: Visit) -> Plan:
    run = visit.text("run")
    return visit.monitor.plan_of(run) if run else visit.monitor.plan(visit.text("name"))


def size_line(plan: Plan) -> str:
    size = plan.stages[-1].size
    most = f"{amount(rounded_up_to(size, 6) if isinstance(size, Fraction) else size)} {plan.model.size_unit}"
    if len(plan.stages) == 1:
        return f"It has one stage, of {most}."
    return f"It has {len(plan.stages):,} stages, and takes at most {most} in all."


def is_same(one: Plan, other: Plan) -> bool:
    """A fingerprint would not do: one table can come with different qualities and risks."""
    return bool(to_document(one)["checksum"] == to_document(other)["checksum"])


def as_download(plan: Plan, name: str) -> Response:
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:80] or "plan"
    return Response(
        json.dumps(to_document(plan), indent=2, ensure_ascii=False) + "\n",
        media_type="application/json",
        headers={"Content-Disposition": f'attachment; filename="{stem}.json"'},
    )
