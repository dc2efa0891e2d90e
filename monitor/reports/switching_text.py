"""Why a stream has its severity, and what would change it, in words."""

from collections.abc import Iterator, Sequence

from ..engine.part import PartCheck
from ..plans.schemes import switching
from ..plans.schemes.scheme import ISO_2859
from ..plans.schemes.switching import DISCONTINUED, LIMIT_NUMBERS, NONE, SCORE, State
from ..plans.standards.attribute_tables import NORMAL, REDUCED, TIGHTENED
from .words import counted, lots_named, percent


def why_severity(
    severity: str, cause: str, lots: Sequence[str], set_by: tuple[str, str] | None = None
) -> str:
    """Such as "tightened since lots 1041 and 1044"."""
    match cause:
        case "rejections":
            return f"{severity} since {lots_named(lots)}"
        case "rejection":
            return f"{severity} since {lots_named(lots)} was rejected"
        case "acceptances" | "score" if lots:
            earned = "a switching score of 30" if cause == "score" else f"{len(lots)} acceptances in a row"
            return f"{severity} after {earned}, up to lot {lots[-1]}"
        case "gap":
            return f"{severity} since {lots_named(lots)} fell between Ac and Re"
        case "set":
            return f"{severity}, as set by {set_by[0] if set_by else 'hand'}"
        case "part-changed":
            return f"{severity} since the parts table changed"
        case "resubmission":
            return f"{severity}, resubmitted"
    return severity


def stream_name(part: str, supplier: str | None, check: str) -> str:
    return f"Part {part}{f' from {supplier}' if supplier else ''}, check {check}"


def what_changes(state: State, check: PartCheck) -> str:
    return " ".join(_switches(state, check)) or "Nothing: this check does not switch."


def _more(count: int, noun: str, verb: str, rest: str, *, in_a_row: bool = False) -> str:
    streak = " in a row" if in_a_row and count > 1 else ""
    return f"{counted(count, 'more ' + noun)}{streak} {verb}{'s' if count == 1 else ''} {rest}"


def _switches(state: State, check: PartCheck) -> Iterator[str]:
    rules = state.rules
    if state.severity == DISCONTINUED:
        yield "Once the supplier has put the cause right, a person sets it to tightened."
    elif state.severity == REDUCED:
        gap = "" if check.scheme.name == ISO_2859 else ", or a count between Ac and Re,"
        yield f"A rejection{gap} returns it to normal."
    elif state.severity == TIGHTENED and rules.switching == NONE:
        yield "Only a person can set it to normal."
    elif state.severity == TIGHTENED:
        yield _more(
            switching.ACCEPTED_TO_RELAX - state.in_a_row,
            "acceptance",
            "return",
            "it to normal.",
            in_a_row=True,
        )
        yield _more(
            switching.REJECTED_TO_DISCONTINUE - len(state.rejected), "rejection", "discontinue", "it."
        )
    elif state.rejected:
        left = switching.LOTS_WATCHED - 1 - state.in_a_row
        within = "of the next lot" if left == 1 else f"within the next {left} lots"
        yield f"After {lots_named(state.rejected)}, a rejection {within} tightens it."
    elif rules.switching != NONE:
        yield f"2 rejections within {switching.LOTS_WATCHED} lots tighten it."
    if state.severity == NORMAL and rules.reduced:
        yield _way_to_reduced(state)
    if state.may_skip:
        yield f"Only {percent(float(check.skip_fraction or 1))} of lots are inspected, until one is rejected."
    elif state.severity == NORMAL and rules.skip_after:
        yield _more(rules.skip_after - state.in_a_row, "acceptance", "start", "skip-lot.", in_a_row=True)


def _way_to_reduced(state: State) -> str:
    if state.rules.switching == SCORE:
        return f"Its switching score is {state.score}, and {switching.SCORE_TO_REDUCE} reduces it."
    if (missing := switching.ACCEPTED_TO_REDUCE - state.in_a_row) > 0:
        proviso = ", if the limit number allows" if state.rules.switching == LIMIT_NUMBERS else ""
        return _more(missing, "acceptance", "reduce", f"it{proviso}.", in_a_row=True)
    units, defectives, limit = switching.against_limit(state)
    seen = f"Its last {len(state.latest)} lots had {counted(defectives, 'defective')} in {units:,} units"
    if limit is None:
        return f"{seen}, too few units for a limit number: reduced inspection needs more accepted lots."
    return f"{seen}, and reduced inspection needs at most {limit}."
