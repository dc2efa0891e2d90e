"""Limits on particular wrong verdicts, for errors that cost more than the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any, NamedTuple

from .errors import SeqmonError
from .hypotheses import Hypothesis


class LimitCase(NamedTuple):
    """A limit applied to one hypothesis."""

    levels: Hypothesis
    wrong: tuple[bool, ...]
    """For each decision D, whether its verdict is limited."""
    below: int | None
    """The zone whose cut f gives the nearest limited verdict below the hypothesis, if any."""
    above: int | None
    """The zone whose cut g gives the nearest limited verdict above it, if any."""
    risk: float


@dataclass(frozen=True)
class Limit:
    """The chance of any label in `verdict` is at most `risk` wherever a label in `when` is right.

    With `with_zones`, that holds through the indifference zones on both sides too.
    """

    verdict: tuple[str, ...]
    when: tuple[str, ...]
    risk: float
    with_zones: bool = False

    def cases(self, hypotheses: Sequence[Hypothesis]) -> list[LimitCase]:
        wrong = tuple(each.verdict in self.verdict for each in hypotheses)
        found = []
        for number, levels in enumerate(hypotheses):
            if levels.verdict not in self.when:
                continue
            below = max((other for other in range(number) if wrong[other]), default=None)
            above = min((other - 1 for other in range(number + 1, len(wrong)) if wrong[other]), default=None)
            if self.with_zones:
                if below == number - 1 or above == number:
                    raise SeqmonError(
                        f"with_zones cannot limit a verdict next to {levels.verdict!r}: "
                        "in the zone between them either is right"
                    )
                low = hypotheses[number - 1].high if number else levels.low
                high = hypotheses[number + 1].low if number + 1 < len(wrong) else levels.high
                levels = levels._replace(low=low, high=high)
            found.append(LimitCase(levels, wrong, below, above, self.risk))
        return found

    def to_json(self, bound: float) -> dict[str, Any]:
        """The limit and its computed bound, as stored in a plan's `origin`."""
        fields = {"verdict": list(self.verdict), "when": list(self.when), "with_zones": self.with_zones}
        return {**fields, "risk": self.risk, "bound": bound}

    def note(self, bound: float) -> str:
        # A bound stays a bound only if it is rounded up.
        shown = Context(prec=4, rounding=ROUND_CEILING).plus(Decimal(repr(bound)))
        where = f"{_either(self.when)} is right" + (", or in a zone beside that" if self.with_zones else "")
        return (
            f"Where {where}, the chance of {_either(self.verdict)} is at most {_percent(shown)} "
            f"(limit {_percent(Decimal(repr(self.risk)))})."
        )


def _either(labels: Sequence[str]) -> str:
    return " or ".join(f'"{label}"' for label in labels)


def _percent(number: Decimal) -> str:
    return f"{(100 * number).normalize():f}%"


def limit_fields(
    given: object, verdicts: Sequence[str]
) -> tuple[tuple[str, ...], tuple[str, ...], Any, bool]:
    """Validate one limit from a spec and return its fields. The caller parses the risk."""
    if isinstance(given, Limit):
        given = vars(given)
    needed = {"verdict", "when", "risk"}
    if not isinstance(given, Mapping) or set(given) - {"with_zones"} != needed:
        raise SeqmonError("give verdict, when and risk, and nothing else but with_zones")
    verdict, when = _labels(given["verdict"], verdicts), _labels(given["when"], verdicts)
    if both := [label for label in verdict if label in when]:
        raise SeqmonError(f"{both[0]!r} is no error where it is right. Name it in verdict or when, not both")
    if not isinstance(with_zones := given.get("with_zones", False), bool):
        raise SeqmonError("with_zones must be true or false")
    return verdict, when, given["risk"], with_zones


def _labels(given: object, verdicts: Sequence[str]) -> tuple[str, ...]:
    labels = given if isinstance(given, list | tuple) and given else [given]
    for label in labels:
        if not isinstance(label, str) or label not in verdicts:
            known = ", ".join(dict.fromkeys(verdicts))
            raise SeqmonError(f"there is no verdict {repr(label)[:40]}. Choose from: {known}")
    return tuple(dict.fromkeys(map(str, labels)))
