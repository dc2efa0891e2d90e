"""The registry of families. A new family is one file, listed here along with any new settings."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from typing import TypedDict

from ..errors import SeqmonError, read_field
from ..messages import Option, message
from .base import Family
from .binomial import Binomial
from .exponential import Exponential
from .finite_lot import FiniteLot
from .gamma import Gamma
from .life import Life
from .normal_mean import NormalMean
from .normal_sd import NormalSd
from .normal_t import NormalT
from .poisson import Poisson
from .variables import Variables
from .variance_ratio import VarianceRatio
from .weibull import Weibull

FAMILIES: dict[str, type[Family]] = {
    family.name: family
    for family in (
        Binomial,
        FiniteLot,
        Poisson,
        Life,
        Weibull,
        NormalMean,
        NormalSd,
        Exponential,
        Gamma,
        NormalT,
        VarianceRatio,
        Variables,
    )
}


def _help_for_settings() -> dict[str, str]:
    users: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for family in FAMILIES.values():
        for declared in fields(family):
            users[declared.name][declared.metadata["about"]].append(family.name)
    return {
        name: " ".join(f"{', '.join(families)}: {about}" for about, families in texts.items())
        for name, texts in users.items()
    }


SETTINGS = _help_for_settings()  # Of every family, with the help for their flags.


class FamilySettings(TypedDict, total=False):
    """The keys of `SETTINGS` as typed keywords. Each family takes only its own; None means not given."""

    lot_size: int | str | None
    time_unit: str | None
    acceleration: float | str | None
    weibull_shape: float | str | None
    mission: float | str | None
    sigma: float | str | None
    mean: float | str | None
    shape: float | str | None
    limit: float | str | None
    means: Sequence[float | str] | str | None
    size_ratio: float | str | None
    lsl: float | str | None
    usl: float | str | None


def make_family(name: str, settings: Mapping[str, object]) -> Family:
    """Build a family from its settings as a user gave them. None stands for not given."""
    if not isinstance(name, str) or name not in FAMILIES:
        raise SeqmonError(f"There is no family {name!r}. Choose from: {', '.join(FAMILIES)}.")
    declared = {each.name: each for each in fields(FAMILIES[name])}
    values = {}
    for key, value in settings.items():
        if value is None:
            continue
        if key not in declared:
            takes = ", ".join(declared) or "none"
            raise SeqmonError(f"The family {name} has no setting {key!r} (it takes: {takes}). Leave it out.")
        values[key] = read_field(f"Setting {key}", declared[key].metadata["read"], value)
    for key, each in declared.items():
        if key not in values and each.default is MISSING:
            raise SeqmonError(message("The family {} needs the setting {}. Give {}.", name, key, Option(key)))
    return FAMILIES[name](**values)
