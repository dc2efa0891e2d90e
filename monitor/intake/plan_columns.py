"""Which columns of a stage table hold the sizes, Ac and Re."""

import re
from typing import NamedTuple

from ..plans.errors import SeqmonError
from ..tables.header import ExpectedColumns
from ..tables.table import Table
from ..text import plain_name

_SIZE = ("size", "sample_size", "samples", "n")
_AMOUNTS = (*_SIZE, "sample", "units")
_ACCEPT = ("accept", "ac", "acc", "accept_number", "acceptance_number", "acceptance_no", "acceptance")
_REJECT = ("reject", "re", "rej", "reject_number", "rejection_number", "rejection_no", "rejection")
_TOTAL = (
    *("cumulative", "cum", "total"),
    *(f"{word}_{amount}" for word in ("cumulative", "cum", "total", "combined") for amount in _AMOUNTS),
    *(f"{amount}_{word}" for word in ("cumulative", "cum", "total") for amount in _AMOUNTS),
)
_ADDED = ("stage_size", "stage_sample_size", "size_per_stage", "add", *(f"add_{each}" for each in _AMOUNTS))
_NAMES = {*_SIZE, *_ACCEPT, *_REJECT, *_TOTAL, *_ADDED}
EXPECTED = ExpectedColumns(_NAMES, set(), _NAMES)


class PlanColumns(NamedTuple):
    accept: int
    reject: int
    total: int | None  # The cumulative size.
    added: int | None  # The stage's own size.
    unclear: int | None  # A size that could be either.
    unit: str | None  # As `plan show` names it, in "Add hours" and "Total hours".


def plan_columns(table: Table) -> PlanColumns:
    names = [plain_name(re.sub(r"\W+", " ", column)) for column in table.columns]
    unit = next(
        (name[6:] for name in names if name.startswith("total_") and f"add_{name[6:]}" in names), None
    )

    def place(*known: str, main: str | None = None) -> int | None:
        found = [at for at, name in enumerate(names) if name == main]
        found = found or [
            at for at, name in enumerate(names) if name in known or _without_symbol(name) in known
        ]
        if len(found) > 1:
            first, second = (table.columns[at] for at in found[:2])
            raise SeqmonError(
                f"{table.name}: the columns {first!r} and {second!r} mean the same. "
                "The header must name size, accept and reject once each."
            )
        return found[0] if found else None

    accept, reject = place(*_ACCEPT, main="accept"), place(*_REJECT, main="reject")
    total, added = place(*_TOTAL, f"total_{unit}"), place(*_ADDED, f"add_{unit}")
    unclear = place(*_SIZE, main="size")
    if total is None and unclear is not None and names[unclear] == "size" and added is None:
        if hints := [name for name in names if re.search("[ck]umul|(^|_)cum(_|$)", name)]:
            total = names.index(hints[0])  # Whatever else its name says, it must agree with the sizes.
        else:
            total, unclear = unclear, None
    if accept is None or reject is None or (total, added, unclear) == (None, None, None):
        raise SeqmonError(
            f"{table.name}: the header must name size, accept and reject once each (or Cumulative sample size, "
            f"Ac and Re), but it has: {', '.join(table.columns)[:200]}. Rename the columns."
        )
    unit = table.columns[total][len("Total ") :] if unit and total is not None else None
    return PlanColumns(accept, reject, total, added, unclear, unit)


def _without_symbol(name: str) -> str:
    """As in "Acceptance number (Ac)" and "Sample size, n"."""
    return re.sub(r"_(ac|re|n)$", "", name)
