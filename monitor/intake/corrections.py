"""A batch with some fields changed, checked as any new batch is."""

from collections.abc import Mapping
from typing import Any

from ..engine.batch import Batch, Content
from ..plans.errors import SeqmonError
from ..plans.families.base import Family
from .cells import CellReader
from .columns import Columns
from .options import FIELDS, Options
from .problems import BadRow
from .records import OneRecord
from .rows import RowParser, tag_name


def _as_given(content: Content, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The fields and options that gave this content, less those that the changes take the place of."""
    given: dict[str, Any] = {"value" if name == "values" else name: value for name, value in content.items()}
    replaced: tuple[str, ...] = ()
    if "test_time" not in content:
        if "result" in changes and content.get("samples") == 1:
            replaced = ("samples", "failures", "value", "lsl", "usl")
        elif "samples" in changes or "failures" in changes:
            replaced = ("value", "lsl", "usl")
        elif "value" in given or "value" in changes:
            replaced = ("samples", "failures")
    return {name: value for name, value in given.items() if name not in replaced}


def corrected(
    run: str, model: Family, batch: Batch, changes: Mapping[str, Any]
) -> tuple[Content, Mapping[str, str]]:
    given = {**_as_given(batch.content, changes), **changes}
    # A blank value removes a tag.
    tags = {**batch.tags, **{tag_name(name): value for name, value in given.pop("tags", {}).items()}}
    record = OneRecord(
        {"run": run, "tags": tags, **{name: given.pop(name) for name in FIELDS if name in given}}
    )
    options = Options.given(given)
    try:
        ((_, cells),) = record.rows()
        return RowParser(model, CellReader(Columns(record, options), options), options).parse(cells)
    except BadRow as problem:
        raise SeqmonError(
            f"Run {run!r}, batch {batch.key!r}: {problem.cause}.\nNothing was changed. {problem.cure}"
        ) from None
