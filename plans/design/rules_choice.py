"""From a rule's name to the rules to tune, refusing one that does not fit the problem."""

from collections.abc import Sequence

from ..errors import SeqmonError
from ..exact import fraction
from ..families import FAMILIES
from .problem import Problem
from .rules import RULES, NormalRule, Rule


def rules_for(problem: Problem, name: object, weight: object) -> Sequence[Rule]:
    fitting = ", ".join(each for each, rule in RULES.items() if _fits(rule, problem))
    if not isinstance(name, str) or name not in RULES:
        raise SeqmonError(f"There is no rule {name!r}. Choose from: {fitting}.")
    rule = RULES[name]
    if not isinstance(problem.model, rule.needs):
        families = ", ".join(each for each, family in FAMILIES.items() if issubclass(family, rule.needs))
        raise SeqmonError(
            f"The rule {name} does not fit the family {problem.model.name}; it is for {families}. "
            f"Choose from: {fitting}."
        )
    if not _fits(rule, problem):
        raise SeqmonError(
            f"The rule {name} is for two hypotheses, not {len(problem.hypotheses)}. Choose from: {fitting}."
        )
    if weight is None:
        return rule.variants()
    if not isinstance(rule, NormalRule):
        raise SeqmonError(f"The rule {name} has no weight. Leave out --weight, or use --rule normal.")
    try:
        return [NormalRule(fraction(weight))]
    except SeqmonError as error:
        raise SeqmonError(f"--weight: {error}.") from None


def _fits(rule: Rule, problem: Problem) -> bool:
    return isinstance(problem.model, rule.needs) and not (rule.one_zone_only and len(problem.zones) > 1)
