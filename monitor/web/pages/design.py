"""Designing a plan: what is checked, the questions, the wait, the result, and storing it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import FastAPI
from markupsafe import Markup
from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from ...api import Monitor
from ...errors import NotAllowed
from ...fields import READ, WRITE
from ...plans.errors import SeqmonError
from ...plans.plan import Plan
from ...reports.html import link
from ...reports.words import moment
from ...text import MAX_NAME
from ..acting import act, ask
from ..designing.answers import WrongAnswers, as_shown, cautions, read_answers
from ..designing.jobs import CANCELLED, Designer, Job, Made, NotMade
from ..designing.questions import KINDS, MENU
from ..page_errors import FieldErrors
from ..site import form, page
from ..visit import Visit, redirect
from .plans import as_download, is_same, size_line


def prepare(app: FastAPI) -> None:
    app.state.designer = Designer()
    others = app.router.lifespan_context

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[Any]:
        try:
            async with others(app) as state:
                yield state
        finally:
            await run_in_threadpool(app.state.designer.close)

    app.router.lifespan_context = lifespan


def _designer(visit: Visit) -> Designer:
    designer: Designer = visit.request.app.state.designer
    return designer


def _job(visit: Visit) -> Job | None:
    return _designer(visit).find(visit.text("id"))


@page("/design")
def questions(visit: Visit, error: SeqmonError | None = None, notice: str | None = None) -> Response:
    """Answers in the query fill the form in, so that one can be changed."""
    if (kind := KINDS.get(visit.text("for"))) is None:
        return visit.page("design_kinds.html", "Design a plan", kinds=KINDS, menu=MENU)
    visit.typed["form"] = "design"
    return visit.page("design_questions.html", kind.title, error, kind=kind, notice=notice)


@form("/design", READ)
def begin(visit: Visit) -> Response:
    if (kind := KINDS.get(visit.text("for"))) is None:
        return redirect(link("/design"))
    try:
        answers = read_answers(kind, visit.typed)
        job = Job(visit.caller.name, visit.text("for"), answers, cautions(kind, visit.typed))
        return redirect(link("/design/result", id=_designer(visit).submit(job).id))
    except SeqmonError as error:
        return questions(visit, error)


@page("/design/result")
def result(visit: Visit, error: SeqmonError | None = None) -> Response:
    if (job := _job(visit)) is None:
        return _forgotten(visit)
    kind, outcome, query = KINDS[job.kind], job.outcome, {"for": job.kind, **job.answers}
    if isinstance(outcome, NotMade):
        visit.typed = query
        if outcome is CANCELLED:
            return questions(visit, notice=outcome.reason)
        beside = outcome.question
        return questions(
            visit, WrongAnswers({beside: outcome.reason}) if beside else SeqmonError(outcome.reason)
        )
    shared: dict[str, Any] = {"job": job, "kind": kind, "answers": as_shown(kind, job.answers)}
    if outcome is None:
        place, may_cancel = _designer(visit).place(job), _may_cancel(visit, job)
        return visit.page(
            "design_wait.html", "Designing your plan", place=place, may_cancel=may_cancel, **shared
        )
    return visit.page(
        "design_result.html",
        "Your plan",
        error,
        plan=outcome.plan,
        size=size_line(outcome.plan),
        body=Markup(outcome.html),  # The worker drew it from a template, which escaped every value.
        change=link("/design", **query),
        **shared,
    )


def _forgotten(visit: Visit) -> Response:
    return visit.page("design_forgotten.html", "Design a plan", status=404)


def _may_cancel(visit: Visit, job: Job) -> bool:
    return job.owner == visit.caller.name or visit.caller.may(WRITE)


@form("/design/cancel", READ)
def cancel(visit: Visit) -> Response:
    if (job := _job(visit)) is None:
        return _forgotten(visit)
    if not _may_cancel(visit, job):
        raise NotAllowed(f"{job.owner} began this design, so you may not cancel it.")
    _designer(visit).end(job, CANCELLED)
    return redirect(link("/design/result", id=job.id))


def _made(visit: Visit) -> Plan | None:
    job = _job(visit)
    return job.outcome.plan if job and isinstance(job.outcome, Made) else None


@page("/design/file")
def file(visit: Visit) -> Response:
    return as_download(plan, "plan") if (plan := _made(visit)) else result(visit)


@form("/design/store", WRITE)
def store(visit: Visit) -> Response:
    if (plan := _made(visit)) is None:
        return result(visit)
    name = visit.text("name")

    def change(monitor: Monitor) -> str:
        if not name:
            raise FieldErrors({"name": "Type a name, such as the part and its check."})
        if len(name) > MAX_NAME:
            raise FieldErrors({"name": f"Type at most {MAX_NAME} characters."})
        entry = next((each for each in monitor.plans() if each.name == name), None)
        if entry and not is_same(old := monitor.plan(name), plan):
            # These words tell which plan it is, so the question comes again if someone moves the name meanwhile.
            reasons = [
                f"The name now means plan {old.fingerprint[:12]}, which {entry.actor} stored at "
                f"{moment(entry.at)} UTC. {old.summary}",
                f"New runs would follow yours, {plan.fingerprint[:12]}. {plan.summary} "
                "Runs that have begun keep their plan.",
            ]
            ask(visit, f"Move the name {name} to your plan?", reasons, "Move the name")
        monitor.add_plan(plan, name)
        return link("/plan", name=name, stored="yes")

    return act(visit, change, result)
