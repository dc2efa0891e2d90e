"""From checked answers to a plan, or to a refusal in the questions' words."""

from collections.abc import Callable, Mapping
from typing import Any

from ...plans.calendar_time import with_calendar_time
from ...plans.demonstration import demonstrate
from ...plans.design import design
from ...plans.errors import SeqmonError
from ...plans.messages import Action, Message, Option, Wording
from ...plans.plan import Plan
from ...plans.spec import AUTO, Spec
from ...plans.standards.mil105e import mil_105e
from ...plans.standards.mil414 import mil_414
from ...plans.standards.mil781 import mil_781
from ...reports.wording import PAGES
from .questions import KINDS, ONE_SAMPLE, UNIT_BY_UNIT, Kind

_DIRECT: dict[str, Callable[..., Plan]] = {
    "show-reliability": demonstrate,
    "show-mtbf": demonstrate,
    "z1.4": mil_105e,
    "mil-414": mil_414,
    "mil-781": mil_781,
}
_TOO_LARGE = "These answers need too large a sample. Move good and bad further apart, or allow larger risks."


def make_plan(kind: str, answers: Mapping[str, str], progress: Callable[[str], None]) -> Plan:
    given: dict[str, Any] = dict(answers)
    # A demonstration is solved for its units. Other life tests use them only for the calendar.
    units = None if "confidence" in given else given.pop("units", None)
    if family := KINDS[kind].family:
        arrival = given.pop("arrival")
        given["stages"] = {ONE_SAMPLE: 1, UNIT_BY_UNIT: AUTO}.get(arrival) or given["stages"]
        spec = Spec.accept_or_reject(family="finite-lot" if "lot_size" in given else family, **given)
        plan = design(spec, progress=progress)
    else:
        plan = _DIRECT[kind](**given)
    return plan if units is None else with_calendar_time(plan, units)


class _Labels(Wording):
    def __init__(self, kind: Kind) -> None:
        self._questions = kind.questions

    def option(self, option: Option) -> str:
        question = self._questions.get(option.name)
        return f'"{question.label}"' if question else PAGES.option(option)

    def action(self, action: Action) -> str:
        return PAGES.action(action)


def worded(kind: Kind, error: SeqmonError) -> tuple[str, str | None]:
    """The refusal's text, and the question that it is about, if any."""
    named = [part.name for part in Message(error).parts if isinstance(part, Option)]
    if "max_size" in named:  # The pages do not offer that limit.
        return _TOO_LARGE, "bad"
    return _Labels(kind).of(error), next((name for name in named if name in kind.questions), None)
