"""A batch with some fields changed, checked as any new batch is."""

from collections.abc import Mapping
from typing import Any

from ..engine.batch import FAILED, Batch, Content, relevant_failures
from ..plans.errors import SeqmonError
from ..plans.families.base import Family
from ..tables.records import OneRecord
from .cells import CellReader
from .columns import Columns
from .options import FIELDS, Options
from .problems import BadRow
from .rows import RowParser, tag_name

_CHANGES = (
    *(name for name in FIELDS if name not in ("run", "plan", "key")),
    *("tags", "cumulative", "fail_value", "pass_value", "lsl", "usl", "layout", "meter_start", "time_unit"),
    *("complete", "day_first", "month_first", "timezone"),
)


def _as_given(content: Content, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The fields and options that gave this content, less those that the changes take the place of."""
    given: dict[str, Any] = {"value" if name == "values" else name: value for name, value in content.items()}
    replaced: tuple[str, ...] = ()
    if "test_time" in content:
        given.setdefault("layout", "intervals")
        replaced = ("non_relevant",)
        # Only on a meter's running or removed reading are the failures a field of their own.
        if "result" in changes and (
            given["layout"] != "meters" or content["result"] == FAILED or not content["failures"]
        ):
            replaced += ("failures",)
        if "failures" in changes and given["layout"] != "meters":
            replaced += ("result",)
    elif "result" in changes and content.get("samples") == 1:
        replaced = ("samples", "failures", "value", "lsl", "usl")
    elif "samples" in changes or "failures" in changes:
        replaced = ("value", "lsl", "usl")
    elif "value" in given or "value" in changes:
        replaced = ("samples", "failures")
    return {name: value for name, value in given.items() if name not in replaced}


def corrected(
    run: str, model: Family, batch: Batch, changes: Mapping[str, Any]
) -> tuple[Content, Mapping[str, str]]:
    if unknown := set(changes) - set(_CHANGES):
        raise SeqmonError(f"A correction cannot take {min(unknown)!r}. It takes: {', '.join(_CHANGES)}.")
    Options.given({"tags": changes.get("tags")})
    given = {**_as_given(batch.content, changes), **changes}
    keeps_time = "test_time" in batch.content and "test_time" not in changes
    if keeps_time:  # It is in the plan's unit already, and may be a fraction that no one could type.
        given["test_time"] = 0
    # A blank value removes a tag.
    tags = {**batch.tags, **{tag_name(name): value for name, value in given.pop("tags", {}).items()}}
    record = OneRecord(
        {"run": run, "tags": tags, **{name: given.pop(name) for name in FIELDS if name in given}}
    )
    options = Options.given(given)
    try:
        ((_, cells),) = record.rows()
        content, new_tags, _ = RowParser(model, CellReader(Columns(record, options), options), options).parse(
            cells
        )
    except BadRow as problem:
        raise SeqmonError(
            f"Run {run!r}, batch {batch.key!r}: {problem.cause}.\nNothing was changed. {problem.cure}"
        ) from None
    if keeps_time:
        content["test_time"] = batch.content["test_time"]
    if ruled_out := min(batch.content.get("non_relevant", 0), content.get("failures", 0)):
        content["non_relevant"] = ruled_out
    return content, new_tags


def with_non_relevant(run: str, batch: Batch, content: Content) -> Content:
    """Rule one more of a batch's failures out of the count. Its hours stay."""
    if "test_time" not in content:
        raise SeqmonError(f"--non-relevant is for life tests. Give run {run!r} the right --failures instead.")
    if not relevant_failures(content):
        raise SeqmonError(f"Batch {batch.key!r} of run {run!r} has no failure that counts. Check the key.")
    return {**content, "non_relevant": content.get("non_relevant", 0) + 1}
