"""Choosing the evaluator for a family."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from ..errors import SeqmonError
from ..families.base import Family
from ..families.counts import CountFamily
from ..families.measurements import SimulatedFamily, SumFamily
from ..families.variables import Variables
from ..plan import Stage
from .base import CONFIDENCE, SIMULATED, Evaluator
from .counts import CountEvaluator

if TYPE_CHECKING:
    from .variables import VariablesEvaluator


def evaluator_for(model: Family, stages: Sequence[Stage]) -> Evaluator:
    if isinstance(model, CountFamily):
        return CountEvaluator(model, stages)
    if isinstance(model, Variables):
        return variables_evaluator(model, stages)
    if not isinstance(model, SumFamily | SimulatedFamily):
        raise SeqmonError(f"Plans of the family {model.name} cannot be evaluated.")
    # These import SciPy, which count plans do not need.
    from .continuous import OneStageEvaluator, SumEvaluator
    from .simulation import SimulationEvaluator

    if len(stages) <= 1:
        return OneStageEvaluator(model, stages)
    return SumEvaluator(model, stages) if isinstance(model, SumFamily) else SimulationEvaluator(model, stages)


def variables_evaluator(model: Variables, stages: Sequence[Stage]) -> "VariablesEvaluator":
    from .variables import KnownSigmaEvaluator, KnownSigmaSampleEvaluator, OneSampleEvaluator
    from .variables_simulation import SimulatedVariablesEvaluator

    if model.sigma:
        return (KnownSigmaEvaluator if len(stages) > 1 else KnownSigmaSampleEvaluator)(model, stages)
    return (SimulatedVariablesEvaluator if len(stages) > 1 else OneSampleEvaluator)(model, stages)


def on_tuning_seed(evaluator: Evaluator) -> Evaluator | None:
    """The same simulation on the tuning seed, which a search may reuse freely. None if not simulated."""
    if evaluator.basis != SIMULATED:
        return None
    from .simulation import TUNING_SEED, SimulationEvaluator

    assert isinstance(evaluator, SimulationEvaluator)
    return replace(evaluator, seed=TUNING_SEED)


def simulation_details(evaluator: Evaluator) -> tuple[dict[str, float], list[str]]:
    """The entries to add to a plan's `origin` and `notes` if its risks were simulated, or cover splits."""
    if isinstance(getattr(evaluator, "model", None), Variables):
        return cast("VariablesEvaluator", evaluator).details()
    if evaluator.basis != SIMULATED:
        return {}, []
    from .simulation import SimulationEvaluator

    assert isinstance(evaluator, SimulationEvaluator)
    note = (
        f"The risks are simulated: each is an upper bound at {CONFIDENCE:.1%} confidence, "
        f"from {evaluator.paths:,} paths that played no part in choosing the cuts."
    )
    return {"confidence": CONFIDENCE, "paths": evaluator.paths, "seed": evaluator.seed}, [note]
