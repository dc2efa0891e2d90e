"""What a scheme achieves in the long run, when every lot comes from one process.

Every switch clears the counters, so a stream is a chain of independent spells. Tightened and reduced spells have
closed forms. A normal spell that can lead to reduced inspection is an absorbing Markov chain, which is solved
where it is small and otherwise simulated. A discontinued stream is taken to resume at once, on tightened.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array, eye_array
from scipy.sparse.linalg import spsolve

from ..errors import SeqmonError
from ..evaluate import curve, evaluate
from ..evaluate.recursion import stage_distributions
from ..families.counts import CountFamily
from ..numerics.densities import Floats
from ..plan import ACCEPT
from ..standards.attribute_tables import NORMAL, REDUCED, SEVERITIES, TIGHTENED, limit_number
from .scheme import Choice
from .switching import (
    ACCEPTED_TO_REDUCE,
    ACCEPTED_TO_RELAX,
    LIMIT_NUMBERS,
    LOTS_WATCHED,
    NONE,
    SCORE,
    SCORE_TO_REDUCE,
    Rules,
    score_after,
)

MAX_STATES = 4_000
SIMULATED_LOTS = 1_000_000
_SEED = 2859
_TINY = 1e-50  # In place of a chance of zero, so that an endless spell is merely very long.
_REJECTED = (0, -1)

Outcome = tuple[int, int]  # The units and defectives of an accepted lot, or `_REJECTED`.


@dataclass(frozen=True)
class LongRun:
    """How a check behaves over many lots when the process's parameter is `at`."""

    at: float
    accept: float
    """The share of lots that are accepted, the skipped ones included."""
    asn: float
    """The average sample for each lot, without curtailment."""
    shares: dict[str, float]
    """The share of lots at each severity. A skipped lot is on normal."""
    skipped: float
    """The share of lots that skip-lot passes over."""
    basis: str
    """Whether the figures are exact or simulated."""
    family: str


class _Spell(NamedTuple):
    """A normal spell's mean number of inspected lots, and its chance of ending in tightened inspection."""

    lots: float
    tightens: float


def values_to_show(choices: Mapping[str, Choice], at: Any) -> list[float]:
    """`at` is as for `evaluate`. With None, they span the normal plan's curve."""
    values = [each.at for each in evaluate(choices[NORMAL].plan, at)]
    if not values:
        raise SeqmonError("There is no value to evaluate at. Give at least one, or leave them out.")
    return values


def long_run(
    choices: Mapping[str, Choice], rules: Rules, skip_fraction: float | None, at: Sequence[float]
) -> list[LongRun]:
    """`choices` has the plan for each severity."""
    curves = {severity: curve(choice.plan, at) for severity, choice in choices.items()}
    chain = _Chain.of(choices[NORMAL], rules) if rules.reduced else None
    results = []
    for place, value in enumerate(at):
        accept = {name: float(each.verdicts[ACCEPT][place]) for name, each in curves.items()}
        lots = dict.fromkeys(SEVERITIES, 0.0)
        if rules.switching == NONE:
            spell = _Spell(1, 0)
        elif not rules.reduced:
            spell = _Spell(_lots_until_tightened(accept[NORMAL]), 1)
        else:
            outcomes = _outcomes(choices[NORMAL], rules, value)
            spell = chain.solve(outcomes) if chain else _simulated(outcomes, str(rules.aql))
            lots[REDUCED] = (1 - spell.tightens) / max(1 - _stays_reduced(choices[REDUCED], value), _TINY)
        if spell.tightens:
            lots[TIGHTENED] = spell.tightens * sum(
                max(accept[TIGHTENED], _TINY) ** -number for number in range(1, ACCEPTED_TO_RELAX + 1)
            )
        # This share of the inspected lots follows enough acceptances, and each of them stands for 1 / f lots.
        skipping = accept[NORMAL] ** rules.skip_after if rules.skip_after else 0
        lots[NORMAL], skipped = spell.lots, spell.lots * skipping * (1 / (skip_fraction or 1) - 1)
        total = sum(lots.values()) + skipped
        results.append(
            LongRun(
                at=value,
                accept=(skipped + sum(lots[name] * accept[name] for name in curves)) / total,
                asn=sum(lots[name] * float(each.asn[place]) for name, each in curves.items()) / total,
                shares={name: (each + skipped * (name == NORMAL)) / total for name, each in lots.items()},
                skipped=skipped / total,
                basis="simulated" if rules.reduced and not chain else "exact",
                family=choices[NORMAL].plan.family,
            )
        )
    return results


def _lots_until_tightened(accept: float) -> float:
    """Stephens and Larson's formula for a normal spell."""
    none_rejected = accept ** (LOTS_WATCHED - 1)
    return (2 - none_rejected) / max((1 - accept) * (1 - none_rejected), _TINY)


def _acceptances(choice: Choice, value: float) -> dict[Outcome, float]:
    """For a count plan, the chance of each way of being accepted."""
    plan, found = choice.plan, {}
    stages = stage_distributions(
        cast(CountFamily, plan.model), plan.stages, np.array([plan.model.rising(value)])
    )
    for stage, each in zip(plan.stages, stages, strict=True):
        for count, chance in zip(
            each.counts[each.decisions == 1], each.mass[0, each.decisions == 1], strict=True
        ):
            found[int(cast(int, stage.size)), int(count)] = float(chance)
    return found


def _outcomes(choice: Choice, rules: Rules, value: float) -> dict[Outcome, float]:
    if rules.switching in (SCORE, LIMIT_NUMBERS):
        accepted = _acceptances(choice, value)
    else:
        accepted = {(0, 0): float(curve(choice.plan, [value]).verdicts[ACCEPT][0])}
    return {**accepted, _REJECTED: max(0.0, 1 - sum(accepted.values()))}


def _stays_reduced(choice: Choice, value: float) -> float:
    if choice.accept is None:
        return float(curve(choice.plan, [value]).verdicts[ACCEPT][0])
    return sum(chance for (_, count), chance in _acceptances(choice, value).items() if count <= choice.accept)


@dataclass(frozen=True)
class _Chain:
    """A normal spell. A state is the acceptances since a rejection that still counts, and the way to reduced."""

    outcomes: list[Outcome]
    moves: NDArray[np.intp]  # By state and outcome: the next state, or one of these two.
    TIGHTENS = -1
    REDUCES = -2

    @classmethod
    def of(cls, choice: Choice, rules: Rules) -> "_Chain | None":
        """None if it has too many states."""
        outcomes = [(0, 0)]
        if rules.switching in (SCORE, LIMIT_NUMBERS):
            cuts = [(int(cast(int, stage.size)), stage.cuts[0].f) for stage in choice.plan.stages]
            outcomes = [
                (size, count) for size, most in cuts if most is not None for count in range(int(most) + 1)
            ]
        start, advance = _way_to_reduced(choice, rules, outcomes)
        forgotten = LOTS_WATCHED - 1
        states, moves = [(forgotten, start)], []
        numbers = {states[0]: 0}
        for since, progress in states:  # The list grows as states are found.
            following = [
                cls.REDUCES
                if (made := advance(progress, each)) is None
                else (min(since + 1, forgotten), made)
                for each in outcomes
            ]
            following.append((0, start) if since == forgotten else cls.TIGHTENS)
            for state in following:
                if isinstance(state, tuple) and numbers.setdefault(state, len(states)) == len(states):
                    states.append(state)
            if len(states) > MAX_STATES:
                return None
            moves.append([numbers[each] if isinstance(each, tuple) else each for each in following])
        return cls([*outcomes, _REJECTED], np.array(moves))

    def solve(self, chances: Mapping[Outcome, float]) -> _Spell:
        size = len(self.moves)
        weights = np.broadcast_to([chances.get(each, 0.0) for each in self.outcomes], self.moves.shape)
        stays = self.moves >= 0
        staying = coo_array((weights[stays], (np.nonzero(stays)[0], self.moves[stays])), shape=(size, size))
        wanted = np.column_stack([np.ones(size), (weights * (self.moves == self.TIGHTENS)).sum(axis=1)])
        lots, tightens = spsolve((eye_array(size) - staying).tocsc(), wanted)[0]
        return _Spell(float(lots), min(max(float(tightens), 0.0), 1.0))


def _way_to_reduced(
    choice: Choice, rules: Rules, outcomes: Sequence[Outcome]
) -> tuple[Any, Callable[[Any, Outcome], Any]]:
    """The progress after a switch or a rejection, and how an acceptance changes it. None is reduced inspection."""
    if rules.switching == SCORE:
        return (
            0,
            lambda score, lot: (
                new if (new := score_after(score, lot[1], choice.accept)) < SCORE_TO_REDUCE else None
            ),
        )
    if rules.switching != LIMIT_NUMBERS:
        return 0, lambda in_a_row, _: in_a_row + 1 if in_a_row + 1 < ACCEPTED_TO_REDUCE else None
    aql, largest = str(rules.aql), max(size for size, _ in outcomes)
    most = limit_number(max(ACCEPTED_TO_REDUCE * largest, _fewest_units(aql) + largest - 1), aql) or 0

    def advance(before: tuple[Outcome, ...], lot: Outcome) -> tuple[Outcome, ...] | None:
        lots = [*before, lot]
        units = defectives = 0
        for number, (size, count) in enumerate(reversed(lots), 1):
            units, defectives = units + size, defectives + count
            limit = limit_number(units, aql) if number >= ACCEPTED_TO_REDUCE else None
            if limit is not None and defectives <= limit:
                return None
            if limit is not None or defectives > most:  # No later test can pass with this lot in it.
                return tuple(lots[len(lots) - number + 1 :])
        return tuple(lots)

    return (), advance


def _fewest_units(aql: str) -> int:
    return next(units for units in range(10**6) if limit_number(units, aql) is not None)


def _simulated(chances: Mapping[Outcome, float], aql: str) -> _Spell:
    """Under limit numbers. The lots are independent, so a spell may be taken to begin at each of them."""
    weights: Floats = np.array(list(chances.values()))
    drawn = np.random.default_rng(_SEED).choice(len(weights), SIMULATED_LOTS, p=weights / weights.sum())
    units, defectives = np.array(list(chances))[drawn].T
    places, is_rejected = np.arange(SIMULATED_LOTS), defectives < 0
    last_rejected = np.maximum.accumulate(np.where(is_rejected, places, -1))
    rejected_before = np.concatenate([[-1], last_rejected[:-1]])

    # For each lot, the first of the lots that its test of the limit number takes in.
    all_units, all_defectives = (np.concatenate([[0], np.cumsum(each)]) for each in (units, defectives))
    with_enough_units = np.searchsorted(all_units, all_units[1:] - _fewest_units(aql), side="right") - 1
    first = np.minimum(places - ACCEPTED_TO_REDUCE + 1, with_enough_units)
    sizes, which = np.unique(all_units[1:] - all_units[first.clip(0)], return_inverse=True)
    limits = np.array([-1 if (each := limit_number(int(size), aql)) is None else each for size in sizes])
    passes = (first > last_rejected) & (all_defectives[1:] - all_defectives[first.clip(0)] <= limits[which])

    # A lot ends every spell that began no later than this.
    tightens = is_rejected & (places - rejected_before < LOTS_WATCHED)
    ends_from = np.where(tightens, rejected_before, np.where(passes, first, -1))
    starts = places[: SIMULATED_LOTS * 9 // 10]
    ends = np.searchsorted(np.maximum.accumulate(ends_from), starts).clip(max=SIMULATED_LOTS - 1)
    return _Spell(float((ends - starts + 1).mean()), float(is_rejected[ends].mean()))
