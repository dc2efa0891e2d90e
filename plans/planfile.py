"""Reading the plan file: versioned JSON with a checksum (docs/reference/formats.md). `Plan.save` writes it."""

from collections.abc import Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NotRequired

from typing_extensions import TypedDict

from .arguments import check_path
from .errors import SeqmonError
from .families import make_family
from .files import FilePath, read_document
from .messages import message
from .plan import (
    DEMONSTRATION_KEYS,
    FORMAT,
    Cut,
    Optimality,
    Plan,
    Stage,
    check_table_length,
    digest,
    to_document,
)

if TYPE_CHECKING:
    from pydantic import TypeAdapter

__all__ = ["FORMAT", "from_checked_document", "from_document", "load_plan", "to_document"]


class _Stage(TypedDict):
    size: Any
    cuts: list[tuple[float | None, float | None]]


class _Optimality(TypedDict):
    objective: str
    value: float
    bound: float
    largest_size: float


class _PlanFile(TypedDict):
    format: int
    family: str
    settings: dict[str, Any]
    verdicts: list[str]
    stages: list[_Stage]
    zones: list[tuple[float, float]] | None
    allowed_risks: list[float] | None
    risks: list[float] | None
    risk_basis: str | None
    single_size: Any
    origin: dict[str, Any]
    notes: list[str]
    optimality: NotRequired[_Optimality]
    fingerprint: str
    checksum: str


@cache
def _validator() -> "TypeAdapter[list[_PlanFile]]":
    from pydantic import TypeAdapter

    # A list of one, because pydantic takes no config for a bare TypedDict.
    return TypeAdapter(list[_PlanFile], config={"extra": "forbid"})


_ADVICE = message("Restore the original, or make a changed table into a new plan with {import_plan()}.")


def from_document(document: Mapping[str, Any], *, is_stored: bool = False) -> Plan:
    """A plan that `is_stored` in a trail may have any length, so that the trail still verifies."""
    from pydantic import ValidationError

    version = document.get("format")
    if type(version) is not int or version < 1:
        raise SeqmonError(
            message(
                "This is not a plan file: it has no format number. Make one with {design()}, "
                "or from a table with {import_plan()}."
            )
        )
    if version > FORMAT:
        raise SeqmonError(f"The plan has format {version}, newer than format {FORMAT}. Upgrade seqmon.")
    if not is_stored:
        document = {key: value for key, value in document.items() if key not in DEMONSTRATION_KEYS}
        check_table_length(document.get("stages"))
    try:
        _validator().validate_python([document])
    except ValidationError as error:
        findings = (f"{'.'.join(map(str, each['loc'][1:]))}: {each['msg']}" for each in error.errors()[:5])
        raise SeqmonError(message("The plan is damaged: {}. {}", "; ".join(findings), _ADVICE)) from None
    return from_checked_document(document)


def from_checked_document(document: Mapping[str, Any]) -> Plan:
    """For a document that passed `from_document` once, as a stored plan has. It does not import pydantic."""
    try:
        checksum = digest({key: value for key, value in document.items() if key != "checksum"})
    except (ValueError, RecursionError):
        raise SeqmonError(
            message("The plan is damaged: it holds a value that JSON cannot. {}", _ADVICE)
        ) from None
    if checksum != document["checksum"]:
        raise SeqmonError(message("The plan was edited or damaged: its checksum does not match. {}", _ADVICE))
    model, single_size = make_family(document["family"], document["settings"]), document["single_size"]
    plan = Plan(
        model=model,
        verdicts=tuple(document["verdicts"]),
        stages=tuple(
            Stage(stage["size"], tuple(Cut(*cut) for cut in _floats(stage["cuts"])))
            for stage in document["stages"]
        ),
        single_size=None if single_size is None else model.read_size(single_size),
        **{name: _floats(document[name]) for name in ("zones", "allowed_risks", "risks")},
        risk_basis=document["risk_basis"],
        origin=dict(document["origin"]),
        notes=tuple(document["notes"]),
        optimality=Optimality(**document["optimality"]) if "optimality" in document else None,
    )
    if plan.fingerprint != document["fingerprint"]:
        raise SeqmonError(
            message("The plan was edited or damaged: its fingerprint does not match. {}", _ADVICE)
        )
    return plan


def _floats(value: Any) -> Any:
    """A file spells a whole float without its point."""
    return (
        tuple(map(_floats, value))
        if isinstance(value, list | tuple)
        else None
        if value is None
        else float(value)
    )


def load_plan(path: FilePath) -> Plan:
    """Read a plan file.

    Args:
        path: A file that `Plan.save` wrote.

    Returns:
        The plan.

    Raises:
        SeqmonError: The file cannot be read, was edited or damaged, or has a newer format.
    """
    check_path(path=path)
    document = read_document(path, "plan file")
    try:
        return from_document(document)
    except SeqmonError as error:
        raise SeqmonError(message("{}: {}", path, error)) from None
