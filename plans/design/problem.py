"""A spec prepared for the searches: levels instead of parameter values, and sizes counted in steps."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from itertools import pairwise
from statistics import NormalDist

import numpy as np

from ..evaluate.base import Evaluator, wrong_decisions
from ..evaluate.evaluators import evaluator_for
from ..exact import Exact
from ..families.base import Family, Size, Tails
from ..families.measurements import MeasurementFamily
from ..hypotheses import Hypothesis
from ..limits import Limit
from ..numerics.densities import Floats
from ..plan import ACCEPT, REJECT, Cut, Stage, size_parts

Table = tuple[Stage, ...]
OBJECTIVES = ("balanced", "good", "worst")
_MAX_CACHED_FLOATS = 5_000_000


class Problem:
    """Adjacent hypotheses with the same verdict need no cut, so they merge and take the smaller risk."""

    def __init__(
        self,
        model: Family,
        hypotheses: Sequence[Hypothesis],
        risks: Sequence[float],
        stages: int,
        max_size: Exact,
        limits: Sequence[Limit] = (),
        objective: str = "balanced",
        batch_size: Exact | None = None,
    ) -> None:
        self.objective = objective
        self.batch_size = batch_size
        self.model = model
        self.stages = stages
        self.hypotheses = [hypotheses[0]]
        self.risks = [risks[0]]
        self._zone_of: list[int] = []
        for hypothesis, risk in zip(hypotheses[1:], risks[1:], strict=True):
            if hypothesis.verdict == self.hypotheses[-1].verdict:
                self.hypotheses[-1] = self.hypotheses[-1]._replace(high=hypothesis.high)
                self.risks[-1] = min(self.risks[-1], risk)
            else:
                self.hypotheses.append(hypothesis)
                self.risks.append(risk)
            self._zone_of.append(max(len(self.hypotheses) - 2, 0))
        self.zones = [(below.high, above.low) for below, above in pairwise(self.hypotheses)]
        self.limits = limits
        self.limit_cases = [case for limit in limits for case in limit.cases(self.hypotheses)]

        deviations = [max(-NormalDist().inv_cdf(risk), 0.25) for risk in self.risks]
        self.step = batch_size or max(
            model.size_step(low, high, sum(pair), stages)
            for (low, high), pair in zip(self.zones, pairwise(deviations), strict=True)
        )
        # Sizes are stored with at most 15 digits.
        self.max_steps = min(int(min(max_size, model.largest_size or max_size) // self.step), 10**15 - 1)
        if isinstance(model, MeasurementFamily):  # The limit holds for each group.
            most = self.max_steps
            too_many = find_threshold(lambda steps: max(size_parts(self.size(steps))) > max_size, most, most)
            self.max_steps = too_many - 1 if too_many else most
        # The factor by which the rigorous bounds on risks are expected to exceed their approximations.
        self.margin = 1.0
        self._tails: dict[tuple[int, float], Tails] = {}
        self._cached_floats = 0

    def with_stages(self, stages: int) -> "Problem":
        """The same problem, with the same sizes to choose from."""
        other = copy(self)
        other.stages, other.margin = stages, 1.0
        return other

    @property
    def allowed_risks(self) -> Floats:
        """For one zone, where a limit is just a smaller risk."""
        allowed = list(self.risks)
        for case in self.limit_cases:
            side = int(case.above is None)
            allowed[side] = min(allowed[side], case.risk)
        return np.array(allowed)

    def objective_levels(self, grid: int) -> list[float]:
        """Where the objective measures the ASN. For `worst`, about `grid` levels for each zone, mostly inside it."""
        ends = [level for zone in self.zones for level in zone]
        if self.objective == "good":
            verdicts = [self.hypotheses[(end + 1) // 2].verdict for end in range(len(ends))]
            if len(ends) == 2:
                return [ends[verdicts[1] == ACCEPT or verdicts[0] == REJECT]]
            return [level for level, verdict in zip(ends, verdicts, strict=True) if verdict == ACCEPT] or ends
        if self.objective == "balanced":
            return [
                each
                for low, high in self.zones
                for each in (low, self.model.possible_level((low + high) / 2), high)
            ]
        outside = np.linspace(0, 1, grid // 6 + 1)[1:] ** 2 if self.model.x_step else np.zeros(0)
        shares = np.concatenate((-outside, np.linspace(0, 1, 2 * grid // 3 + 1), 1 + outside))
        levels = np.clip(
            [low + shares * (high - low) for low, high in pairwise(ends)], *self.model.level_range
        )
        return sorted({self.model.possible_level(level) for level in levels.ravel().tolist()})

    def cost(self, table: Table, evaluator: Evaluator | None = None) -> float:
        """The objective's ASN, without curtailment."""
        levels = self.objective_levels(300 if self.model.x_step else 24)
        asn = (evaluator or self.evaluator(table)).curves(np.array(levels)).asn
        return float(asn.max() if self.objective == "worst" else asn.mean())

    def size(self, steps: int) -> Size:
        if self.batch_size and isinstance(self.model, MeasurementFamily):
            # The family numbers its sizes from the fewest readings that give a statistic.
            skipped = self.model.fewest_readings - 1
            batches = steps + skipped // self.batch_size
            return self.model.size_at(int(batches * self.batch_size) - skipped, 1)
        return self.model.size_at(steps, self.step)

    def steps(self, size: Size) -> int:
        """The inverse of `size`."""
        return 1 + int((min(size_parts(size)) - min(size_parts(self.size(1)))) / self.step)

    def evaluator(self, table: Table) -> Evaluator:
        """An evaluator fast enough for hundreds of tables: approximate where a rigorous one is slow."""
        if self.model.x_step or len(table) == 1:
            return evaluator_for(self.model, table)
        from ..evaluate.approximate import approximate_evaluator

        return approximate_evaluator(self.model, table, self.margin)

    def is_safe(self, evaluator: Evaluator) -> bool:
        """Whether a table meets every risk and limit, over whole hypotheses."""
        return all(
            evaluator.risk(each, wrong_decisions(each, self.hypotheses)) <= risk
            for each, risk in zip(self.hypotheses, self.risks, strict=True)
        ) and all(evaluator.risk(case.levels, case.wrong) <= case.risk for case in self.limit_cases)

    def rounded(self, cut: float, *, upwards: bool = False) -> float:
        """Round a continuous cut to about 1/1000 of its scale, so that the printed table is exact."""
        model = self.model
        if not isinstance(model, MeasurementFamily) or not model.floor < cut < math.inf:
            return cut
        spread = cut if model.floor == 0 else 1 / model.distance(self.size(1), 0, 1)
        places = 3 - math.floor(math.log10(min(spread, *(high - low for low, high in self.zones))) + 1e-3)
        nearest = round(cut, places) + 0.0  # Never minus zero.
        return max(round(nearest + 10.0**-places, places), cut) if upwards and nearest < cut else nearest

    def tails(self, steps: int, level: float) -> Tails:
        if (found := self._tails.get((steps, level))) is None:
            if self._cached_floats > _MAX_CACHED_FLOATS:
                self._tails, self._cached_floats = {}, 0
            found = self._tails[steps, level] = self.model.tails(self.size(steps), level)
            self._cached_floats += found.stored_floats
        return found

    def table(self, steps: Sequence[int], cuts: Sequence[tuple[Cut, ...]]) -> Table:
        return tuple(Stage(self.size(each), pairs) for each, pairs in zip(steps, cuts, strict=True))

    def for_spec(self, table: Table) -> Table:
        """Undo the merging of hypotheses: a removed zone copies a neighbour's cuts, so one D is unused."""
        return tuple(Stage(stage.size, tuple(stage.cuts[zone] for zone in self._zone_of)) for stage in table)


def find_threshold(holds: Callable[[int], bool], start: int, most: int) -> int | None:
    """Search from `start` for an n in 1 to `most` where `holds(n)` is true and `holds(n - 1)` is not.

    If `holds` is monotone, that is the first such n. None if it fails for all tried, `most` included.
    """
    if most < 1:
        return None
    stride = 1
    if holds(start):
        failing, holding = start - 1, start
        while failing > 0 and holds(failing):
            failing, holding, stride = max(failing - stride, 0), failing, 2 * stride
    else:
        holding = start
        while True:
            if holding == most:
                return None
            failing, holding, stride = holding, min(holding + stride, most), 2 * stride
            if holds(holding):
                break
    while holding - failing > 1:
        middle = (failing + holding) // 2
        failing, holding = (failing, middle) if holds(middle) else (middle, holding)
    return holding
