"""Checking what was typed, and spelling it so that it can be read in only one way."""

from collections.abc import Mapping

from ...plans.errors import SeqmonError
from ...plans.exact import Exact, exact, spell
from ...plans.families.weibull import SHAPES
from ..page_errors import FieldErrors
from .questions import STAGED, Kind, Question

MAX_ANSWER = 30


class WrongAnswers(FieldErrors):
    def __str__(self) -> str:
        return "No plan was made. Check what is marked below."


def read_answers(kind: Kind, typed: Mapping[str, str]) -> dict[str, str]:
    """The answers that count, by name. Every percentage has its sign."""
    answers: dict[str, str] = {}
    errors: dict[str, str] = {}
    for name, question in kind.questions.items():
        if name == "stages" and answers.get("arrival") != STAGED:
            continue
        if text := typed.get(name, "").strip():
            try:
                answers[name] = _read(question, text)
            except SeqmonError as error:
                errors[name] = str(error)
        elif not question.is_optional:
            errors[name] = "Choose one." if question.options else f"Fill this in, such as {question.default}."
    if errors := errors or _clashes(kind, answers):
        raise WrongAnswers(errors)
    if "reliability" in answers and "mission" not in answers:
        del answers["time_unit"]  # It is filled in beforehand, but a test by pass or fail has no times.
    return answers


def _read(question: Question, text: str) -> str:
    if question.options:
        if text not in question.options:
            raise SeqmonError("Choose one of these.")
        return text
    if len(text) > MAX_ANSWER:
        raise SeqmonError(f"Type at most {MAX_ANSWER} characters.")
    if question.takes == "word":
        if not (text[0].isalpha() and text.isprintable()):
            raise SeqmonError("Type a word, such as hours or cycles.")
        return text
    if text.endswith("%") and not question.is_percent:
        raise SeqmonError("This is not a percentage. Type a plain number.")
    number = _number(text)
    if question.takes == "whole" and not isinstance(number, int):
        raise SeqmonError("Type a whole number.")
    if question.takes != "number" and (number < 0 or (number == 0 and not question.may_be_zero)):
        raise SeqmonError("Type 0 or more." if question.may_be_zero else "Type a number above 0.")
    if not question.is_percent:
        return spell(number)
    if number >= 100:
        raise SeqmonError("Type a percentage below 100.")
    if question.takes == "chance" and number < 1 and not text.endswith("%"):
        meant = spell(100 * number)
        raise SeqmonError(
            f"This is in percent. For {meant}%, type {meant}. If you do mean {text}%, type the % too."
        )
    return f"{spell(number)}%"


def _number(text: str) -> Exact:
    if "," in text:  # 1,500 is one and a half in some countries.
        raise SeqmonError("Type it without a comma: 1500, or 1.5 with a point.")
    try:
        return exact(text.removesuffix("%"))
    except SeqmonError:
        raise SeqmonError("Type a number, with no unit or spaces.") from None


def _clashes(kind: Kind, answers: Mapping[str, str]) -> dict[str, str]:
    """What is wrong with answers that can each be read."""
    numbers = {
        name: _number(text)
        for name, text in answers.items()
        if kind.questions[name].takes not in ("word", "list", "buttons")
    }
    errors = {
        name: "Type less than 50. Tossing a coin would do as well."
        for name in ("producer_risk", "consumer_risk")
        if numbers.get(name, 0) >= 50
    }
    if kind.family and kind.good_is_high and numbers["bad"] >= numbers["good"]:
        errors["bad"] = f"Bad must be less than good, which is {answers['good']}."
    elif kind.family and not kind.good_is_high and numbers["bad"] <= numbers["good"]:
        is_yield = kind.questions["good"].is_percent and numbers["good"] > 50
        advice = (
            f" For a yield of {answers['good']}, type {spell(100 - numbers['good'])}." if is_yield else ""
        )
        errors["bad"] = f"Bad must be more than good, which is {answers['good']}.{advice}"
    if "lsl" in kind.questions and not numbers.keys() & {"lsl", "usl"}:
        errors["lsl"] = "Give a lower limit, an upper limit or both."
    elif numbers.keys() >= {"lsl", "usl"} and numbers["lsl"] >= numbers["usl"]:
        errors["usl"] = f"The upper limit must be above the lower, which is {answers['lsl']}."
    if not SHAPES[0] <= float(numbers.get("weibull_shape", 1)) <= SHAPES[1]:
        errors["weibull_shape"] = f"Type a shape from {SHAPES[0]} to {SHAPES[1]}."
    if numbers.get("lot_size") == 1:
        errors["lot_size"] = "A lot has at least 2 units."
    if numbers.keys() >= {"units", "test_time"}:
        errors["test_time"] = "Give the units or the time, not both. The other is worked out."
    if "reliability" in numbers:
        if "mission" in numbers and "weibull_shape" not in numbers:
            errors["weibull_shape"] = "A mission time needs a shape. For a constant failure rate, type 1."
        elif "mission" not in numbers and numbers.keys() & {
            "weibull_shape",
            "units",
            "test_time",
            "acceleration",
        }:
            errors["mission"] = (
                "Give the age at which the reliability is meant, or clear the other numbers here."
            )
    return errors


def cautions(kind: Kind, typed: Mapping[str, str]) -> list[str]:
    """Where checked answers may have been meant as fractions. A good of 0.65 is usual, but a bad below 1 is not."""
    text = typed.get("bad", "").strip()
    if (
        not kind.family
        or kind.questions["bad"].takes != "percent"
        or text.endswith("%")
        or _number(text) >= 1
    ):
        return []
    number = _number(text)
    return [
        f"Bad quality was read as {spell(number)}%, which is {spell(100 * number)} in 10,000 units. "
        f"If you meant {spell(100 * number)}%, change the answers: good and bad are both in percent."
    ]


def as_shown(kind: Kind, answers: Mapping[str, str]) -> list[tuple[str, str]]:
    """Each label with its answer. A button is known by its first sentence."""
    questions = kind.questions
    return [
        (questions[name].label, questions[name].options.get(text, text).partition(". ")[0])
        for name, text in answers.items()
    ]
