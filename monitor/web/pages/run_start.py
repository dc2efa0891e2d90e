"""Naming a lot or test, and choosing its plan. Its first entry opens it."""

import secrets

from starlette.responses import Response

from ...fields import INSPECT
from ...plans.errors import SeqmonError
from ...plans.exact import spell
from ...plans.families import FAMILIES
from ...reports.html import link
from ...text import MAX_NAME
from ..site import page
from ..visit import Visit, redirect
from .run_boxes import Boxes
from .run_subject import first_entry


@page("/start", INSPECT)
def start(visit: Visit) -> Response:
    families = {entry.name: entry.family for entry in visit.monitor.plans()}
    error, boxes, name, is_taken = None, Boxes(visit), visit.text("name"), False
    if visit.text("form") == "start":
        plan = boxes.one_of("plan", families, "Choose a plan.")
        if not (0 < len(name) <= MAX_NAME and name.isprintable()):
            boxes.refuse("name", f"Type a name, of at most {MAX_NAME} characters.")
        elif is_taken := first_entry(visit.monitor, name) is not None:
            boxes.refuse("name", "There is already a run of this name. Open it, or choose another name.")
        limits = {each: boxes.number(each) for each in ("lsl", "usl") if boxes.text(each)}
        if (
            limits
            and plan in families
            and not getattr(FAMILIES[families[plan]], "one_failure_per_unit", False)
        ):
            boxes.refuse(min(limits), "Limits are only for a plan that counts defectives. Leave them empty.")
        if len(limits) == 2 and limits["lsl"] > limits["usl"]:
            boxes.refuse("usl", "The upper limit is below the lower one.")
        try:
            boxes.check()
        except SeqmonError as refusal:
            error = refusal
        else:
            spelt = {each: spell(limit) for each, limit in limits.items()}
            return redirect(link("/run", name=name, plan=plan, start=secrets.token_hex(4), **spelt))
    plans = {each: f"{each} ({family})" for each, family in families.items()}
    return visit.page("start.html", "Start a run", error, plans=plans, is_taken=is_taken)
