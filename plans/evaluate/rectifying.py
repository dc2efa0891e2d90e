"""Rectifying inspection: a lot that is not accepted is inspected in full, and its defectives are removed."""

from dataclasses import dataclass

import numpy as np

from ..errors import SeqmonError, read_field
from ..exact import whole
from ..families.counts import CountFamily
from ..messages import Option, message
from ..numerics.densities import Floats
from ..plan import ACCEPT, Plan
from .counts import CountEvaluator
from .recursion import size_of, stage_distributions


@dataclass(frozen=True)
class Rectifying:
    plan: Plan
    model: CountFamily
    lot_size: int

    @classmethod
    def of(cls, plan: Plan, lot_size: object) -> "Rectifying | None":
        """None if there is no lot size, or AOQ does not apply. A finite-lot plan has its own lot size."""
        model = plan.model
        accepts_fewest = plan.verdicts[0] == ACCEPT and ACCEPT not in plan.verdicts[1:]
        if not isinstance(model, CountFamily) or model.is_timed or not accepts_fewest:
            if lot_size is None:
                return None
            raise SeqmonError(
                message(
                    "AOQ and ATI are for plans that count defectives or defects and accept the fewest. "
                    "Leave out {lot_size}."
                )
            )
        if lot_size is None:
            return None if model.population is None else cls(plan, model, model.population)
        size = read_field(Option("lot_size"), whole, lot_size)
        if model.population not in (None, size):
            raise SeqmonError(
                message("This plan is for lots of {:,}. Leave out {lot_size}.", model.population)
            )
        if size < size_of(plan.stages[-1]):
            raise SeqmonError(
                message(
                    "A lot of {:,} is smaller than the plan's last stage. Give a larger {lot_size}.", size
                )
            )
        return cls(plan, model, size)

    def at(self, levels: Floats) -> dict[str, Floats]:
        lot = self.lot_size
        outgoing, unreplaced, uninspected = (np.zeros(len(levels)) for _ in range(3))
        for rows in CountEvaluator(self.model, self.plan.stages).groups(levels):
            level = levels[rows, None]
            for stage, dist in zip(
                self.plan.stages, stage_distributions(self.model, self.plan.stages, levels[rows]), strict=True
            ):
                size, accepted = size_of(stage), dist.mass * (dist.decisions == 1)
                # A process makes the rest independently of the sample; a finite lot has a fixed total.
                found = level * size if self.model.population is None else dist.counts
                left = accepted * (level * lot - found)
                shipped = np.maximum(lot - found, 1) if self.model.one_failure_per_unit else lot
                outgoing[rows] += left.sum(axis=1) / lot
                unreplaced[rows] += (left / shipped).sum(axis=1)
                uninspected[rows] += accepted.sum(axis=1) * (lot - size)
        return {"aoq": outgoing, "aoq_no_replacement": unreplaced, "ati": lot - uninspected}

    def aoql(self) -> float:
        """The largest AOQ, found on a grid that is refined repeatedly around its peak."""
        _, high = CountEvaluator(self.model, self.plan.stages).span()
        reach = max((stage.cuts[0].low + 1) / size_of(stage) for stage in self.plan.stages)
        low, high, best = 0.0, min(max(high, 4 * reach), self.model.level_range[1]), 0.0
        for points in (401, *[41] * 5):
            levels = np.unique([self.model.possible_level(each) for each in np.linspace(low, high, points)])
            aoq = self.at(levels)["aoq"]
            peak = int(aoq.argmax())
            low, high = levels[max(peak - 1, 0)], levels[min(peak + 1, len(levels) - 1)]
            best = max(best, float(aoq[peak]))
        return best
