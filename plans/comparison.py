"""Comparing plans, and designing a new plan with an existing plan's risks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from .arguments import check_list
from .design import DesignOptions, design
from .errors import SeqmonError
from .evaluate import Evaluation, evaluate
from .messages import message
from .plan import Plan, check_named_plans, check_plan, size_parts, size_to_json
from .spec import Spec
from .standards.table_import import with_good_and_bad


@dataclass(frozen=True)
class Comparison:
    """One plan's figures. `risks` refer to its own `zones`; `at` uses the same values for every plan."""

    name: str
    fingerprint: str
    family: str
    stages: int
    largest_size: int | float | list[int]
    zones: tuple[tuple[float, float], ...] | None
    risks: tuple[float, ...] | None
    at: list[Evaluation]


def zone_points(plan: Plan) -> list[float]:
    """Each zone's ends and midpoint."""
    model = plan.model
    triples = [
        (a, model.from_rising((model.rising(a) + model.rising(b)) / 2), b) for a, b in plan.zones or ()
    ]
    return list(dict.fromkeys(value for triple in triples for value in triple))


def _subject(plan: Plan) -> str:
    model = plan.model
    return "fraction defective" if model.is_fraction_defective else f"{model.subject} ({model.size_unit})"


def _by_name(plans: Mapping[str, Plan] | Sequence[Plan]) -> dict[str, Plan]:
    if isinstance(plans, Mapping):
        check_named_plans(plans)
        return dict(plans)
    check_list("a list or a dictionary of plans", plans=plans)
    listed = list(plans)
    check_plan(**{f"plans[{index}]": plan for index, plan in enumerate(listed)})
    return {plan.fingerprint[:12]: plan for plan in listed}


def compare(
    plans: Mapping[str, Plan] | Sequence[Plan], at: Sequence[float | str] | None = None
) -> list[Comparison]:
    """Evaluate several plans at the same values of their parameter.

    Args:
        plans: Plans by name, or a list of plans, which are then named by their fingerprints.
        at: The values. By default, the zone ends and midpoints of the first plan that has zones.

    Returns:
        One `Comparison` for each plan, in order.

    Raises:
        SeqmonError: There are no plans, they test different parameters, or a value is invalid.
    """
    named = _by_name(plans)
    if len(subjects := dict.fromkeys(map(_subject, named.values()))) != 1:
        raise SeqmonError(f"Compare plans of one kind. These test: {'; '.join(subjects) or 'nothing'}.")
    if isinstance(at, Iterable) and not isinstance(at, str):
        at = list(at)  # An array has no truth value, and an iterator would serve only the first plan.
    if not at:
        zoned = next((plan for plan in named.values() if plan.zones), None)
        at = zone_points(zoned) if zoned else [each.at for each in evaluate(next(iter(named.values())))[1::4]]
    return [
        Comparison(
            name=name,
            fingerprint=plan.fingerprint,
            family=plan.family,
            stages=len(plan.stages),
            largest_size=size_to_json(plan.stages[-1].size),
            zones=plan.zones,
            risks=plan.risks,
            at=evaluate(plan, at),
        )
        for name, plan in named.items()
    ]


def design_like(
    plan: Plan,
    *,
    stages: int | str | None = None,
    good: float | str | None = None,
    bad: float | str | None = None,
    **options: Unpack[DesignOptions],
) -> Plan:
    """Design a plan with the same true risks as an existing one.

    Args:
        plan: The plan whose family, zones and true risks are kept.
        stages: The new plan's number of stages, or "auto". The default is 5.
        good: The quality to accept. With `bad`, it replaces the plan's zones, or supplies them.
        bad: The quality to reject.
        **options: Passed to `design`.

    Returns:
        The new plan, with a note on how much inspection it saves.

    Raises:
        SeqmonError: There are no zones, an argument is invalid, or `design` finds no plan.
    """
    check_plan(plan=plan)
    if unknown := options.keys() - DesignOptions.__annotations__:
        known = ", ".join(["stages", "good", "bad", *DesignOptions.__annotations__])
        raise SeqmonError(f"There is no option {min(unknown)!r}. The options are: {known}.")
    old = with_good_and_bad(plan, good, bad)
    if old.zones is None or old.risks is None:
        raise SeqmonError(
            message("That plan has no zones, so it has no risks to keep. Give {good} and {bad}.")
        )
    spec = Spec(
        family=old.family,
        zones=old.zones,
        verdicts=old.verdicts,
        risks=old.risks,
        stages=stages,
        **old.settings,
    )
    new = design(spec, **options)
    values = zone_points(old)
    before, after = (
        sum(each.asn for each in evaluate(either, values)) / len(values) for either in (old, new)
    )
    largest = [sum(size_parts(either.stages[-1].size)) for either in (new, old)]
    change = (
        f"saves {1 - after / before:.1%}"
        if after <= before
        else f"saves nothing: it takes {after / before - 1:.1%} more"
    )
    note = (
        f"At the true risks of plan {old.fingerprint[:12]} this {change}: {after:,.1f} {old.model.size_unit} against "
        f"{before:,.1f}, averaged over the zones' ends and middles. "
        f"The largest size is {float(largest[0]):,.10g} against {float(largest[1]):,.10g}."
    )
    like = {"fingerprint": old.fingerprint, "asn": before, "saving": 1 - after / before}
    return replace(new, origin={**new.origin, "like": like}, notes=(*new.notes, note))
