"""Reading the plan file: versioned JSON with a checksum (docs/formats.md). `Plan.save` writes it."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from .errors import SeqmonError
from .families import make_family
from .files import FilePath, describe_invalid, read_document
from .messages import message
from .plan import FORMAT, Cut, Plan, Stage, digest, to_document

__all__ = ["FORMAT", "from_document", "load_plan", "to_document"]


class _Stage(BaseModel):
    model_config = ConfigDict(extra="forbid")

    size: Any
    cuts: tuple[tuple[float | None, float | None], ...]


class _PlanFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: int
    family: str
    settings: dict[str, Any]
    verdicts: tuple[str, ...]
    stages: tuple[_Stage, ...]
    zones: tuple[tuple[float, float], ...] | None
    allowed_risks: tuple[float, ...] | None
    risks: tuple[float, ...] | None
    risk_basis: str | None
    single_size: Any
    origin: dict[str, Any]
    notes: tuple[str, ...]
    fingerprint: str
    checksum: str


def from_document(document: Mapping[str, Any]) -> Plan:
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
    advice = message("Restore the original, or make a changed table into a new plan with {import_plan()}.")
    try:
        file = _PlanFile.model_validate(document)
        checksum = digest({key: value for key, value in document.items() if key != "checksum"})
    except ValidationError as error:
        raise SeqmonError(message("The plan is damaged: {}. {}", describe_invalid(error), advice)) from None
    except (ValueError, RecursionError):
        raise SeqmonError(
            message("The plan is damaged: it holds a value that JSON cannot. {}", advice)
        ) from None
    if checksum != file.checksum:
        raise SeqmonError(message("The plan was edited or damaged: its checksum does not match. {}", advice))
    model = make_family(file.family, file.settings)
    plan = Plan(
        model=model,
        stages=tuple(Stage(stage.size, tuple(Cut(*cut) for cut in stage.cuts)) for stage in file.stages),
        single_size=None if file.single_size is None else model.read_size(file.single_size),
        **file.model_dump(
            include={"verdicts", "zones", "allowed_risks", "risks", "risk_basis", "origin", "notes"}
        ),
    )
    if plan.fingerprint != file.fingerprint:
        raise SeqmonError(
            message("The plan was edited or damaged: its fingerprint does not match. {}", advice)
        )
    return plan


def load_plan(path: FilePath) -> Plan:
    """Read a plan file.

    Args:
        path: A file that `Plan.save` wrote.

    Returns:
        The plan.

    Raises:
        SeqmonError: The file cannot be read, was edited or damaged, or has a newer format.
    """
    document = read_document(path, "plan file")
    try:
        return from_document(document)
    except SeqmonError as error:
        raise SeqmonError(message("{}: {}", path, error)) from None
