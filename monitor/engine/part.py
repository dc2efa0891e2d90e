"""A part and its checks, as one version of the parts table gives them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.exact import Exact, from_stored, to_stored
from ..plans.plan import Plan
from ..plans.schemes.scheme import Choice, Scheme, TableRow, choice_of, shared_letter
from ..plans.schemes.switching import NONE, Rules
from ..plans.standards.attribute_tables import AQLS, TIGHTENED
from ..text import plain_name

_NUMBERS = ("lsl", "usl", "skip_fraction")


@dataclass(frozen=True)
class PartCheck:
    name: str
    scheme: Scheme
    switching: str = NONE
    reduced: bool = False
    lsl: Exact | None = None
    usl: Exact | None = None
    sample: str | None = None
    skip_after: int | None = None
    skip_fraction: Exact | None = None
    uom: str | None = None
    attributes: Mapping[str, str] = field(default_factory=dict)  # Those in which the part's rows differ.

    @property
    def has_limits(self) -> bool:
        return self.lsl is not None or self.usl is not None

    @cached_property
    def rules(self) -> Rules:
        aql = self.scheme.aql if self.scheme.aql in AQLS else None
        return Rules(self.switching, TIGHTENED in self.scheme.severities, self.reduced, aql, self.skip_after)


@dataclass(frozen=True)
class Part:
    name: str
    checks: tuple[PartCheck, ...]
    attributes: Mapping[str, str] = field(default_factory=dict)  # The description is among them.
    version: int = 0  # From 1, once it is stored.

    def check(self, name: str) -> PartCheck | None:
        """In any letter case."""
        return self._by_name.get(name) or self._by_name.get(plain_name(name))

    @cached_property
    def _by_name(self) -> dict[str, PartCheck]:
        return {name: check for check in self.checks for name in (plain_name(check.name), check.name)}

    def choices(
        self, lot_size: int, severities: Mapping[str, str], skipped: Collection[str] = ()
    ) -> dict[str, Choice]:
        """The plan for each check in `severities`. A skipped check does not enlarge the sample that it shares."""
        checks, choices = [self._by_name[name] for name in severities], {}
        letters = {
            sample: shared_letter(
                lot_size,
                [
                    (each.scheme, severities[each.name])
                    for each in checks
                    if each.sample == sample and each.name not in skipped
                ],
            )
            for sample in {check.sample for check in checks if check.sample}
        }
        for check in checks:
            try:
                choices[check.name] = check.scheme.choose(
                    lot_size, severities[check.name], letters.get(check.sample or "", "A")
                )
            except SeqmonError as error:
                raise SeqmonError(
                    f"part {self.name!r} cannot judge its check {check.name!r}: {error}"
                ) from None
        return choices

    def stored_choices(self) -> list[Choice]:
        return [row.stored for check in self.checks for row in check.scheme.rows if row.stored]

    def to_document(self) -> dict[str, Any]:
        """As JSON, in which a stored plan is its id. What has its default is left out."""
        return {"checks": list(map(_check_document, self.checks)), "attributes": dict(self.attributes)}

    @classmethod
    def from_document(
        cls, name: str, version: int, document: Mapping[str, Any], plan_with_id: Callable[[str], Plan]
    ) -> "Part":
        checks = tuple(_check_from(each, plan_with_id) for each in document["checks"])
        return cls(name, checks, document["attributes"], version)


def _without_defaults(instance: Any) -> dict[str, Any]:
    given = ((each, getattr(instance, each.name)) for each in fields(instance))
    return {
        each.name: value
        for each, value in given
        if value != (each.default if each.default_factory is MISSING else {})
    }


def _check_document(check: PartCheck) -> dict[str, Any]:
    document, scheme = _without_defaults(check), _without_defaults(check.scheme)
    if check.scheme.rows:
        scheme["rows"] = list(map(_row_document, check.scheme.rows))
    return {
        **document,
        **{name: to_stored(document[name]) for name in _NUMBERS if name in document},
        "scheme": scheme,
    }


def _row_document(row: TableRow) -> dict[str, Any]:
    lots = {"lot_min": row.lot_min, "lot_max": row.lot_max, "severity": row.severity}
    if row.stored:
        return {**lots, "plan_id": row.stored.plan_id, "plan_name": row.stored.plan_name}
    return {**lots, "size": row.size, "accept": row.accept, "reject": row.reject}


def _check_from(document: Mapping[str, Any], plan_with_id: Callable[[str], Plan]) -> PartCheck:
    rows = []
    for row in map(dict, document["scheme"].get("rows", ())):
        if "plan_id" in row:
            row["stored"] = choice_of(plan_with_id(row.pop("plan_id")), row.pop("plan_name"))
        rows.append(TableRow(**row))
    numbers = {name: from_stored(document[name]) for name in _NUMBERS if name in document}
    return PartCheck(
        **{**document, **numbers, "scheme": Scheme(**{**document["scheme"], "rows": tuple(rows)})}
    )
