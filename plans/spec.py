"""A spec: what a user wants of a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Final, Literal, Unpack

from .arguments import check_path
from .errors import SeqmonError, read_field, without_full_stop
from .exact import fraction, whole
from .families import FamilySettings, make_family
from .families.base import Family
from .files import FilePath, read_document
from .hypotheses import Hypothesis, Zone, as_list, hypotheses, read_verdicts, read_zones, zone_between
from .limits import Limit, limit_fields
from .messages import message
from .plan import ACCEPT, REJECT, check_verdicts
from .summary import percent_sign_warnings

MAX_STAGES = 200
DEFAULT_STAGES = 5
AUTO: Final = "auto"
MAX_ZONES = 20
MAX_LIMITS = 100
# Every reported risk includes a bound on rounding error, which would swamp a smaller risk.
MIN_RISK = 1e-9


@dataclass(frozen=True, init=False)
class Spec:
    """What a plan must achieve: the input to `design`.

    Zones, verdicts and risks are listed by rising statistic x, which for `life` means falling MTBF.

    Args:
        family: The family's name, such as "binomial".
        zones: The m - 1 indifference zones, each a pair of parameter values.
        verdicts: A label for each of the m hypotheses, which are the ranges outside the zones.
        risks: For each hypothesis, the largest allowed probability of another verdict anywhere in it.
        stages: The number of stages, by default 5. With "auto", a plan of counts may stop after any unit.
        limits: Optional tighter limits on particular wrong verdicts, each like
            `{"verdict": "premium", "when": "rework", "risk": 0.001}`.
        **settings: The family's settings, such as `lot_size`.

    Raises:
        SeqmonError: An argument is missing or invalid, or the lists do not match in length.
    """

    model: Family
    zones: tuple[Zone, ...]
    verdicts: tuple[str, ...]
    risks: tuple[float, ...]
    stages: int | Literal["auto"]
    limits: tuple[Limit, ...]
    warnings: tuple[str, ...] = field(compare=False, repr=False)
    """Where a fraction looks like a percentage without its sign."""

    def __init__(
        self,
        /,
        *,
        family: str | None = None,
        zones: Sequence[Sequence[float | str]] | None = None,
        verdicts: Sequence[str] | None = None,
        risks: Sequence[float | str] | None = None,
        stages: int | str | None = None,
        limits: Sequence[Mapping[str, object] | Limit] | None = None,
        **settings: Unpack[FamilySettings],
    ) -> None:
        given = {"family": family, "zones": zones, "verdicts": verdicts, "risks": risks}
        if missing := [name for name, value in given.items() if value is None]:
            raise SeqmonError(f"The spec lacks {', '.join(missing)}. It needs {', '.join(given)}.")
        model = make_family(str(family), flat_settings(settings))
        object.__setattr__(self, "model", model)
        object.__setattr__(self, "zones", read_zones(model, zones))
        object.__setattr__(self, "verdicts", read_verdicts(verdicts))
        object.__setattr__(self, "risks", tuple(map(_read_risk, as_list(risks, "risks"))))
        object.__setattr__(self, "stages", _read_stages(stages))
        if not 1 <= len(self.zones) <= MAX_ZONES:
            raise SeqmonError(f"A spec has 1 to {MAX_ZONES} zones, not {len(self.zones)}.")
        if not len(self.verdicts) == len(self.risks) == len(self.zones) + 1:
            raise SeqmonError(
                f"The zones leave {len(self.zones) + 1} hypotheses, and each needs a verdict and a risk. "
                f"The spec has {len(self.verdicts)} and {len(self.risks)}."
            )
        check_verdicts(self.verdicts)
        ranges = hypotheses(model, self.zones, self.verdicts)
        object.__setattr__(self, "limits", () if limits is None else _read_limits(limits, ranges))
        typed = dict(zip(self.verdicts, as_list(as_list(zones, "zones")[0], "Zone 1"), strict=False))
        good, bad = (typed.get(ACCEPT), typed.get(REJECT)) if len(self.zones) == 1 else (None, None)
        object.__setattr__(self, "warnings", percent_sign_warnings(model, good, bad))

    @classmethod
    def accept_or_reject(
        cls,
        *,
        family: str,
        good: float | str,
        bad: float | str,
        producer_risk: float | str,
        consumer_risk: float | str,
        stages: int | str | None = None,
        **settings: Unpack[FamilySettings],
    ) -> "Spec":
        """Build a spec for the common case of two verdicts, accept and reject.

        Args:
            family: The family's name, such as "binomial".
            good: The quality to accept, such as 0.01 or "1%". It may be above or below `bad`.
            bad: The quality to reject.
            producer_risk: The largest allowed probability of rejecting good quality.
            consumer_risk: The largest allowed probability of accepting bad quality.
            stages: The number of stages, or "auto". The default is 5.
            **settings: The family's settings, such as `lot_size`.

        Returns:
            A spec with one zone, between `good` and `bad`.

        Raises:
            SeqmonError: An argument is invalid, or `good` equals `bad`.
        """
        _, verdicts = zone_between(make_family(family, settings), good, bad)
        risks = [{ACCEPT: producer_risk, REJECT: consumer_risk}[verdict] for verdict in verdicts]
        return cls(
            family=family,
            zones=[[{ACCEPT: good, REJECT: bad}[verdict] for verdict in verdicts]],
            verdicts=verdicts,
            risks=risks,
            stages=stages,
            limits=None,
            **settings,
        )

    @property
    def family(self) -> str:
        """The family's name, such as "binomial"."""
        return self.model.name

    @property
    def settings(self) -> dict[str, Any]:
        """The family's settings that have a value, such as `lot_size`."""
        return self.model.settings


def flat_settings(given: Mapping[str, object]) -> dict[str, object]:
    """Merge the settings given as top-level keys with those nested under "settings"."""
    flat = dict(given)
    nested = flat.pop("settings", None)
    if nested is None:
        return flat
    if not isinstance(nested, Mapping):
        raise SeqmonError("settings must map names to values, such as lot_size = 500.")
    if twice := [name for name in nested if flat.get(name) not in (None, nested[name])]:
        raise SeqmonError(f"The setting {twice[0]} is given twice, with different values. Keep one.")
    return {**flat, **nested}


def _read_risk(value: object) -> float:
    risk = read_field("Risk", fraction, value)
    if not MIN_RISK <= risk < 1:
        hint = " For one percent, type 1%." if risk == 1 else " No sample removes all risk."
        raise SeqmonError(f"A risk must be at least {MIN_RISK:g} and below 1, not {value}.{hint}")
    return risk


def _read_limits(given: object, ranges: Sequence[Hypothesis]) -> tuple[Limit, ...]:
    entries = as_list(given, "limits")
    if len(entries) > MAX_LIMITS:
        raise SeqmonError(f"A spec has at most {MAX_LIMITS} limits, not {len(entries)}.")
    limits = []
    for number, entry in enumerate(entries, 1):
        try:
            verdict, when, risk, with_zones = limit_fields(entry, [each.verdict for each in ranges])
            limits.append(Limit(verdict, when, _read_risk(risk), with_zones))
            limits[-1].cases(ranges)
        except SeqmonError as error:
            raise SeqmonError(message("Limit {}: {}.", number, without_full_stop(error))) from None
    return tuple(limits)


def _read_stages(value: object) -> int | Literal["auto"]:
    if value is None:
        return DEFAULT_STAGES
    if isinstance(value, str) and value.strip().lower() == AUTO:
        return AUTO
    stages = read_field("Stages", whole, value)
    if not 1 <= stages <= MAX_STAGES:
        raise SeqmonError(f"A plan is designed with 1 to {MAX_STAGES} stages, or auto, not {stages}.")
    return stages


def load_spec(path: FilePath) -> Spec:
    """Read a spec file, whose keys are the arguments of `Spec`.

    Args:
        path: A TOML file if its name ends in .toml, and otherwise JSON.

    Returns:
        The spec.

    Raises:
        SeqmonError: The file cannot be read or parsed, or the spec is invalid.
    """
    check_path(path=path)
    document = read_document(path, "spec")
    try:
        return Spec(**document)
    except SeqmonError as error:
        raise SeqmonError(message("{}: {}", path, error)) from None
