"""The stored plans."""

from starlette.responses import Response

from ..site import page
from ..visit import Visit


@page("/plans")
def plans(visit: Visit) -> Response:
    return visit.page("plans.html", "Plans", plans=visit.caller.monitor.plans())


@page("/plan")
def plan(visit: Visit) -> Response:
    if "run" not in visit.typed:
        name = visit.typed.get("name", "")
        return visit.page("plan.html", f"Plan {name}", plan=visit.caller.monitor.plan(name))
    name = visit.typed["run"]
    return visit.page("plan.html", f"The plan of run {name}", plan=visit.caller.monitor.plan_of(name))
