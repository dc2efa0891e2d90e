"""A plan: a family and a table of stages, each of which compares the statistic x with its cuts."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from .arguments import check_path, check_type
from .errors import SeqmonError
from .exact import canonical_json, to_number
from .families.base import Family, Size
from .families.counts import CountFamily
from .files import FilePath, write_whole
from .messages import message
from .summary import Meaning

FORMAT = 2  # The latest version of the plan file. A plan that version 1 can hold is still written in that.
ACCEPT = "accept"
REJECT = "reject"
DEMONSTRATION = "demonstration"  # As the method in `origin`.
# `plan demonstrate --json` prints these beside the plan, and that output is a plan file too.
DEMONSTRATION_KEYS = ("units", "test_time")
MAX_LABEL = 100
# Of a table that is read in. It is well above the 20,000 that a truncated SPRT may have.
MAX_TABLE_STAGES = 50_000


class Cut(NamedTuple):
    """One zone's cuts: x <= f is below the zone, x > g above it. None is minus or plus infinity."""

    f: float | None
    g: float | None

    @property
    def low(self) -> float:
        return -math.inf if self.f is None else self.f

    @property
    def high(self) -> float:
        return math.inf if self.g is None else self.g


def size_to_json(size: Size) -> int | float | list[int]:
    return list(size) if isinstance(size, tuple) else to_number(size)


def size_parts(size: Size) -> tuple[Any, ...]:
    """A size as one number for each group that is sampled."""
    return size if isinstance(size, tuple) else (size,)


@dataclass(frozen=True)
class Stage:
    """A cumulative size, with one pair of cuts for each zone."""

    size: Size
    cuts: tuple[Cut, ...]

    def regions(self) -> list[tuple[float, float]]:
        """For each decision D from 1 to m, the interval (above, up_to] of x that gives it."""
        above = [-math.inf, *(cut.high for cut in self.cuts)]
        up_to = [*(cut.low for cut in self.cuts), math.inf]
        return list(zip(above, up_to, strict=True))

    def decide(self, x: float) -> int:
        """The decision D: 1 to m selects a hypothesis, and 0 means continue sampling."""
        above = -math.inf
        for d, (f, g) in enumerate(self.cuts, 1):
            if f is not None and above < x <= f:
                return d
            above = math.inf if g is None else g
        return len(self.cuts) + 1 if above < x else 0

    def to_json(self) -> dict[str, Any]:
        return {"size": size_to_json(self.size), "cuts": [list(cut) for cut in self.cuts]}


@dataclass(frozen=True)
class Optimality:
    """How close a plan is to the best possible.

    `value` is the plan's average size under the `objective`, with curtailment. No test that has the allowed risks
    and at most `largest_size` can average less than `bound`. With a batch size, both are for tests in such batches.
    """

    objective: str
    value: float
    bound: float
    largest_size: float


@dataclass(frozen=True)
class Plan:
    """An immutable stage table, with what was computed about it.

    `verdicts`, `zones` and the risks run in the order of D. `risks` bounds, for each hypothesis, the
    probability of another verdict; `risk_basis` says how it was found. `single_size` is the smallest
    one-stage plan that keeps the allowed risks, or else the true ones. `origin` records how the table
    was made, `notes` what a reader must be told, and `optimality` how much any other test could save. None of
    these affects a decision.
    """

    model: Family
    verdicts: tuple[str, ...]
    stages: tuple[Stage, ...]
    zones: tuple[tuple[float, float], ...] | None = None
    allowed_risks: tuple[float, ...] | None = None
    risks: tuple[float, ...] | None = None
    risk_basis: str | None = None
    single_size: Size | None = None
    origin: Mapping[str, Any] = field(default_factory=dict, hash=False)
    notes: tuple[str, ...] = ()
    optimality: Optimality | None = None

    def __post_init__(self) -> None:
        check_verdicts(self.verdicts)
        if not self.stages:
            raise SeqmonError("A plan needs at least one stage.")
        stages: list[Stage] = []
        for number, stage in enumerate(self.stages, 1):
            try:
                stages.append(self._checked(stage, stages[-1] if stages else None, number))
            except SeqmonError as error:
                raise StageError(number, error) from None
        # Store the normalised numbers, so that equal tables have equal fingerprints.
        object.__setattr__(self, "stages", tuple(stages))
        hypotheses = len(self.verdicts)
        if self.zones is not None and len(self.zones) != hypotheses - 1:
            raise SeqmonError(f"{hypotheses} verdicts need {hypotheses - 1} zones, not {len(self.zones)}.")
        if any(risks is not None and len(risks) != hypotheses for risks in (self.risks, self.allowed_risks)):
            raise SeqmonError(f"{hypotheses} verdicts need {hypotheses} risks.")

    def _checked(self, stage: Stage, previous: Stage | None, number: int) -> Stage:
        size = self.model.read_size(stage.size)
        if previous and any(b <= a for a, b in zip(size_parts(previous.size), size_parts(size), strict=True)):
            raise SeqmonError(
                f"the size {size_to_json(size)} is not above the one before, {size_to_json(previous.size)}. "
                "Sizes are cumulative and must rise"
            )
        if len(stage.cuts) != len(self.verdicts) - 1:
            raise SeqmonError(f"{len(self.verdicts)} verdicts need {len(self.verdicts) - 1} pairs of cuts")
        cuts = tuple(Cut(self._checked_cut(f), self._checked_cut(g)) for f, g in stage.cuts)
        if any(cut.low > cut.high for cut in cuts):
            raise SeqmonError("f is above g (for counts: Re must be above Ac)")
        if any(b.low < a.low or b.high < a.high for a, b in pairwise(cuts)):
            raise SeqmonError("the cuts fall from one zone to the next; list the zones by rising x")
        if number == len(self.stages) and any(cut.low != cut.high for cut in cuts):
            raise SeqmonError("the last stage must always decide: make f equal g (for counts: Re = Ac + 1)")
        return Stage(size, cuts)

    def _checked_cut(self, cut: float | None) -> float | None:
        if cut is None:
            return None
        if not math.isfinite(cut):
            raise SeqmonError("a cut must be a finite number, or null for none")
        if not isinstance(self.model, CountFamily):
            return float(cut)
        if cut < 0 or cut != int(cut):
            raise SeqmonError(f"the cut {cut} is not a count; use a whole number from 0, or null for none")
        return int(cut)

    @property
    def family(self) -> str:
        """The family's name, such as "binomial"."""
        return self.model.name

    @property
    def settings(self) -> dict[str, Any]:
        """The family's settings that have a value, such as `lot_size`."""
        return self.model.settings

    @property
    def summary(self) -> str:
        """One sentence that says what the plan accepts and what it rejects."""
        return self._meaning.summary

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the plan probably does the reverse of what was meant, with the values to give instead."""
        return self._meaning.warnings

    @property
    def is_demonstration(self) -> bool:
        """Whether `demonstrate` made it."""
        return self.origin.get("method") == DEMONSTRATION

    @property
    def bad_quality(self) -> float | None:
        """The value to reject, if the plan accepts a low x and rejects a high one."""
        return self.zones[0][1] if self.zones and self.verdicts == (ACCEPT, REJECT) else None

    @property
    def _meaning(self) -> Meaning:
        last = self.stages[-1]
        return Meaning(self.model, self.verdicts, self.zones, last.size, [cut.low for cut in last.cuts])

    def table_json(self) -> dict[str, Any]:
        """Describe everything that a decision depends on.

        Returns:
            The `family`, `settings`, `verdicts` and `stages`, as JSON values.
        """
        return {
            "family": self.family,
            "settings": self.settings,
            "verdicts": list(self.verdicts),
            "stages": [stage.to_json() for stage in self.stages],
        }

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of `table_json()`, in hexadecimal. Plans with equal fingerprints decide alike."""
        return digest(self.table_json())

    def save(self, path: FilePath) -> None:
        """Write the plan file, which `load_plan` reads.

        Args:
            path: Where to write. An existing file is replaced atomically.

        Raises:
            SeqmonError: The file cannot be written.
        """

        check_path(path=path)

        def text(key: str, value: Any) -> str:
            if key == "stages":  # One line each, so that the file reads as the table it is.
                return "[\n" + ",\n".join(f"    {json.dumps(stage)}" for stage in value) + "\n  ]"
            return json.dumps(value, ensure_ascii=False)

        lines = [f'  "{key}": {text(key, value)}' for key, value in to_document(self).items()]
        write_whole(path, ("{\n" + ",\n".join(lines) + "\n}\n").encode())


class StageError(SeqmonError):
    """An invalid stage. It carries the stage's number, so that an importer can name the row."""

    def __init__(self, number: int, cause: str | SeqmonError) -> None:
        super().__init__(message("Stage {}: {}.", number, cause))
        self.number = number


def to_document(plan: Plan) -> dict[str, Any]:
    """The plan file's content, with its checksum."""
    document: dict[str, Any] = normalise_numbers(
        {
            "format": FORMAT if plan.optimality else 1,
            **plan.table_json(),
            "zones": plan.zones,
            "allowed_risks": plan.allowed_risks,
            "risks": plan.risks,
            "risk_basis": plan.risk_basis,
            "single_size": None if plan.single_size is None else size_to_json(plan.single_size),
            "origin": dict(plan.origin),
            "notes": plan.notes,
            **({"optimality": vars(plan.optimality)} if plan.optimality else {}),
            "fingerprint": plan.fingerprint,
        }
    )
    return {**document, "checksum": digest(document)}


def normalise_numbers(node: Any) -> Any:
    """Turn whole floats into integers, so that rewriting 2000.0 as 2000 does not change a hash."""
    if isinstance(node, dict):
        return {key: normalise_numbers(value) for key, value in node.items()}
    if isinstance(node, list | tuple):
        return [normalise_numbers(value) for value in node]
    return int(node) if isinstance(node, float) and node.is_integer() else node


def digest(document: object) -> str:
    return hashlib.sha256(canonical_json(normalise_numbers(document)).encode()).hexdigest()


def check_named_plans(plans: Mapping[str, Plan]) -> None:
    check_type(Mapping, "a dictionary of plans", plans=plans)
    check_plan(**{f"plans[{name!r}]": plan for name, plan in plans.items()})


def check_plan(**arguments: object) -> None:
    check_type(Plan, "a Plan, as from design() or load_plan()", **arguments)


def check_table_length(stages: object) -> None:
    """Refuse a list of stages that would take minutes to evaluate, before any work is spent on it."""
    if isinstance(stages, list | tuple) and len(stages) > MAX_TABLE_STAGES:
        raise SeqmonError(
            f"A plan may have at most {MAX_TABLE_STAGES:,} stages, and this table has more. "
            "Give one row for each stage at which a decision can change, not for each unit."
        )


def check_verdicts(verdicts: Sequence[str]) -> None:
    if len(set(verdicts)) < 2:
        raise SeqmonError("Give at least two different verdicts, such as accept and reject.")
    for label in verdicts:
        if not (0 < len(label) <= MAX_LABEL and label.isprintable() and label == label.strip()):
            raise SeqmonError(
                f"The verdict {label[:40]!r} must be 1 to {MAX_LABEL} printable characters, "
                "with no space at either end."
            )
        # Curtailment, warnings and release depend on these exact labels, so "Accept" would silently differ.
        if label.lower() in (ACCEPT, REJECT) and label != label.lower():
            raise SeqmonError(f"Write the verdict {label!r} in lower case: {label.lower()!r}.")
