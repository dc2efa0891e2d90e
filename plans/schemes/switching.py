"""The switching rules: from the results of a stream's lots to the severity of its next one.

docs/explanation/lots.md states the rules, and where they come from.
"""

from typing import NamedTuple

from ..standards.attribute_tables import NORMAL, REDUCED, TIGHTENED, limit_number

DISCONTINUED = "discontinued"
NONE, LOTS, LIMIT_NUMBERS, SCORE = SWITCHING = ("none", "lots", "limit-numbers", "score")
LOTS_WATCHED = 5  # Two rejections within so many lots tighten inspection.
ACCEPTED_TO_RELAX = 5
REJECTED_TO_DISCONTINUE = 5
ACCEPTED_TO_REDUCE = 10
SCORE_TO_REDUCE = 30
# The Ac of the next tighter AQL at the same sample size. 8, 12 and 18 are those of tightened plans.
_TIGHTER = {2: 1, 3: 2, 5: 3, 7: 5, 8: 5, 10: 7, 12: 8, 14: 10, 18: 12, 21: 14}
_STRICTNESS = {REDUCED: 0, NORMAL: 1, TIGHTENED: 2}


class Rules(NamedTuple):
    """What the parts table says of a check's switching. In a stream's history, it marks a change of the table."""

    switching: str = NONE
    has_tightened: bool = False
    reduced: bool = False
    aql: str | None = None
    skip_after: int | None = None


class Result(NamedTuple):
    """One lot's result. `units` and `defectives` count up to the decision."""

    lot: str
    severity: str
    accepted: bool
    units: int = 0
    defectives: int = 0
    accept: int | None = None  # The last Ac of the lot's plan. A lot accepted above it fell in a gap.


class Setting(NamedTuple):
    """A person sets the severity."""

    severity: str
    actor: str
    reason: str


Entry = Rules | Result | Setting


class State(NamedTuple):
    """A stream's severity, why it has it, and its counters since the last switch."""

    rules: Rules = Rules()
    severity: str = NORMAL
    cause: str = "start"
    lots: tuple[str, ...] = ()  # Those that caused the switch; at most the last ten.
    set_by: tuple[str, str] | None = None  # The actor and the reason.
    rejected: tuple[str, ...] = ()  # The lots that count towards a stricter severity.
    in_a_row: int = 0  # Acceptances.
    latest: tuple[tuple[str, int, int], ...] = ()  # Lot, units and defectives of those that a rule needs.
    score: int = 0

    @property
    def may_skip(self) -> bool:
        after = self.rules.skip_after
        return after is not None and self.severity == NORMAL and self.in_a_row >= after

    def switched(self, severity: str, cause: str, lots: tuple[str, ...] = ()) -> "State":
        return State(self.rules, severity, cause, lots[-ACCEPTED_TO_REDUCE:])


def step(state: State, entry: Entry | None) -> State:
    """The stream's state after one entry of its history. None stands for a result that was withdrawn."""
    match entry:
        case Result() if state.severity == DISCONTINUED:
            return state
        case Result(accepted=False):
            return _after_rejection(state, entry.lot)
        case Result() if _STRICTNESS[entry.severity] >= _STRICTNESS[state.severity]:
            return _after_acceptance(state, entry)
        case Setting(severity, actor, reason):
            return State(state.rules, severity, "set", set_by=(actor, reason))
        case Rules():
            return _under(entry, state)
    return state


def _under(rules: Rules, state: State) -> State:
    if rules.aql != state.rules.aql:  # Reduced inspection was earned, or partly earned, at the old AQL.
        state = state.switched(NORMAL, "part-changed") if state.severity == REDUCED else state
        state = (
            state._replace(in_a_row=0, latest=(), score=0)
            if state.severity == NORMAL and not state.rejected
            else state
        )
    state = state._replace(rules=rules)
    is_offered = {REDUCED: rules.reduced, NORMAL: True}.get(state.severity, rules.has_tightened)
    return _reduced_if_earned(state) if is_offered else state.switched(NORMAL, "part-changed")


def _after_rejection(state: State, lot: str) -> State:
    if state.severity == REDUCED:
        return state.switched(NORMAL, "rejection", (lot,))
    rejected = (*state.rejected, lot) if state.rules.switching != NONE else ()
    if state.severity == NORMAL and len(rejected) == 2:
        return state.switched(TIGHTENED, "rejections", rejected)
    if len(rejected) == REJECTED_TO_DISCONTINUE:
        return state.switched(DISCONTINUED, "rejections", rejected)
    return state._replace(rejected=rejected, in_a_row=0, latest=(), score=0)


def _after_acceptance(state: State, result: Result) -> State:
    if state.severity == REDUCED:
        is_in_gap = (
            result.severity == REDUCED and result.accept is not None and result.defectives > result.accept
        )
        return state.switched(NORMAL, "gap", (result.lot,)) if is_in_gap else state
    in_a_row = state.in_a_row + 1
    latest = _needed(state.rules, (*state.latest, (result.lot, result.units, result.defectives)))
    if state.severity == TIGHTENED:
        if in_a_row >= ACCEPTED_TO_RELAX and state.rules.switching != NONE:
            return state.switched(NORMAL, "acceptances", tuple(lot for lot, _, _ in latest))
        return state._replace(in_a_row=in_a_row, latest=latest)
    return _reduced_if_earned(
        state._replace(
            rejected=state.rejected if in_a_row < LOTS_WATCHED - 1 else (),
            in_a_row=in_a_row,
            latest=latest,
            score=score_after(state.score, result.defectives, result.accept),
        )
    )


def score_after(score: int, defectives: int, accept: int | None) -> int:
    """ISO 2859-1's switching score, after an acceptance."""
    if accept is not None and accept <= 1:
        return score + 2
    return score + 3 if defectives <= _TIGHTER.get(accept or 0, -1) else 0


def _needed(rules: Rules, latest: tuple[tuple[str, int, int], ...]) -> tuple[tuple[str, int, int], ...]:
    """The lots to remember: the last ten, and as many earlier ones as it takes to reach a limit number."""
    if rules.switching != LIMIT_NUMBERS or rules.aql is None:
        return latest[-ACCEPTED_TO_REDUCE:]
    units, first = sum(size for _, size, _ in latest), 0
    while (
        len(latest) - first > ACCEPTED_TO_REDUCE
        and limit_number(units - latest[first][1], rules.aql) is not None
    ):
        units, first = units - latest[first][1], first + 1
    return latest[first:]


def against_limit(state: State) -> tuple[int, int, int | None]:
    """The units and defectives of the latest accepted lots, and their limit number."""
    units, defectives = (sum(each[at] for each in state.latest) for at in (1, 2))  # type: ignore[misc]
    return units, defectives, limit_number(units, state.rules.aql) if state.rules.aql else None


def _reduced_if_earned(state: State) -> State:
    rules = state.rules
    if not rules.reduced or state.severity != NORMAL:
        return state
    is_earned = (
        state.score >= SCORE_TO_REDUCE if rules.switching == SCORE else state.in_a_row >= ACCEPTED_TO_REDUCE
    )
    if is_earned and rules.switching == LIMIT_NUMBERS:
        _, defectives, limit = against_limit(state)
        is_earned = limit is not None and defectives <= limit
    if not is_earned:
        return state
    return state.switched(
        REDUCED,
        "score" if rules.switching == SCORE else "acceptances",
        tuple(lot for lot, _, _ in state.latest),
    )
