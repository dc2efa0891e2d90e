"""The register of evaluators: one for each kind of family."""

from collections.abc import Sequence
from dataclasses import replace
from functools import singledispatch

from ..errors import SeqmonError
from ..families.base import Family
from ..families.counts import CountFamily
from ..families.simulated import SimulatedFamily
from ..families.sums import SumFamily
from ..hypotheses import Hypothesis
from ..plan import Stage
from .base import CONFIDENCE, SIMULATED, Evaluator
from .counts import CountEvaluator


@singledispatch
def evaluator_for(model: Family, stages: Sequence[Stage]) -> Evaluator:
    raise SeqmonError(f"Plans of the family {model.name} cannot be evaluated.")


evaluator_for.register(CountFamily, CountEvaluator)


# These import SciPy, which plans of counts do without.
@evaluator_for.register
def _for_sums(model: SumFamily, stages: Sequence[Stage]) -> Evaluator:
    from .continuous import OneStageEvaluator
    from .sums import SumEvaluator

    return SumEvaluator(model, stages) if len(stages) > 1 else OneStageEvaluator(model, stages)


@evaluator_for.register
def _for_simulated(model: SimulatedFamily, stages: Sequence[Stage]) -> Evaluator:
    from .continuous import OneStageEvaluator
    from .simulation import SimulationEvaluator

    return SimulationEvaluator(model, stages) if len(stages) > 1 else OneStageEvaluator(model, stages)


def tuning_twin(evaluator: Evaluator) -> Evaluator | None:
    """The same simulation on the seed that a design may look at freely. None where nothing is simulated."""
    if evaluator.basis != SIMULATED:
        return None
    from .simulation import TUNING_SEED, SimulationEvaluator

    assert isinstance(evaluator, SimulationEvaluator)
    return replace(evaluator, seed=TUNING_SEED)


def assurance(evaluator: Evaluator) -> tuple[dict[str, float], list[str]]:
    """What a plan's origin and notes must add about risks that were found this way."""
    if evaluator.basis != SIMULATED:
        return {}, []
    from .simulation import SimulationEvaluator

    assert isinstance(evaluator, SimulationEvaluator)
    note = (
        f"The risks are simulated: each is an upper bound at {CONFIDENCE:.1%} confidence, "
        f"from {evaluator.paths:,} paths that played no part in choosing the cuts."
    )
    return {"confidence": CONFIDENCE, "paths": evaluator.paths, "seed": evaluator.seed}, [note]


def wrong_for(hypothesis: Hypothesis, hypotheses: Sequence[Hypothesis]) -> list[bool]:
    """Which values of D are errors. Risks are about labels, so an equal label is no error."""
    return [other.verdict != hypothesis.verdict for other in hypotheses]


def risks(evaluator: Evaluator, hypotheses: Sequence[Hypothesis]) -> tuple[float, ...]:
    """For each hypothesis, a bound on the probability of another verdict anywhere in it."""
    return tuple(evaluator.risk(each, wrong_for(each, hypotheses)) for each in hypotheses)
