"""What every form that changes something does: one transaction, in which it may ask or find itself out of date."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from urllib.parse import quote

from starlette.responses import Response

from ..api import Monitor
from ..errors import Conflict
from ..plans.errors import SeqmonError
from .page_errors import FieldErrors
from .visit import NAME_COOKIE, Visit, redirect


def stamp(*facts: object) -> str:
    """For a form's field `seen`: a short hash of the facts that the form relies on."""
    return sha256(ascii(facts).encode()).hexdigest()[:20]


class OutOfDate(Conflict):
    """Someone else has made a change that matters to this form since it was drawn."""

    def __init__(self, changes: Sequence[str]) -> None:
        listed = "".join(f"\n• {each}" for each in changes)
        super().__init__(
            f"This has changed since you opened it, so nothing was recorded.{listed}\n"
            "What you typed is kept. Check it against what stands now, and send it again if it still holds."
        )


class _Unanswered(Exception):
    def __init__(self, question: str, reasons: Sequence[str], button: str) -> None:
        self.question, self.reasons, self.button = question, reasons, button
        self.stamp = stamp(question, *map(str, reasons))


def ask(visit: Visit, question: str, reasons: Sequence[str], button: str) -> None:
    """Within `act`: unless this very question was answered with yes, take everything back and ask it."""
    if (unanswered := _Unanswered(question, reasons, button)).stamp not in visit.text("confirmed").split():
        raise unanswered


def act(
    visit: Visit, change: Callable[[Monitor], str], again: Callable[[Visit, SeqmonError], Response]
) -> Response:
    """`change` makes its checks and its calls, all stored or none, and returns the link to go on to.

    After a refusal, `again` draws the form's page as it was typed.
    """
    caller, actor = visit.caller, visit.text("actor")
    try:
        if visit.typed.get("answer") == "no":
            raise Conflict("Nothing was recorded. What you typed is kept below.")
        if caller.is_open and not actor:
            raise FieldErrors({"actor": "Type your name. It is kept with what you record."})
        monitor = caller.monitor.acting_as(actor) if caller.is_open else caller.monitor
        with monitor.transaction():
            next_page = change(monitor)
        response = redirect(next_page)
    except _Unanswered as asked:
        confirmed = f"{visit.text('confirmed')} {asked.stamp}".strip()
        response = visit.page("confirm.html", asked.question, asked=asked, confirmed=confirmed)
    except SeqmonError as error:
        response = again(visit, error)
    if caller.is_open and actor:
        visit.remember(response, NAME_COOKIE, quote(actor[:200], errors="replace"))
    return response
