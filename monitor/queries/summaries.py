"""Decided runs summed up by their tags."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..engine.run import Run
from ..fields import Filters
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.plan import REJECT, size_parts
from ..results import GroupSummary
from ..trail.snapshot import Snapshot, chunks
from . import history
from .group_names import SEVERAL, read_names, refuse_unknown


@dataclass
class _Sums:
    verdicts: Counter[str] = field(default_factory=Counter)
    needed: float = 0
    inspected: float = 0
    single: float | None = 0

    def add(self, run: Run) -> None:
        if (decision := run.progress.decision) is None:
            return
        self.verdicts[decision.verdict] += 1
        self.needed += sum(decision.size) if isinstance(decision.size, list) else decision.size
        self.inspected += float(run.accumulator.size)
        single = run.plan.single_size
        self.single = (
            None if single is None or self.single is None else self.single + float(sum(size_parts(single)))
        )


def grouped(snapshot: Snapshot, by: str | Sequence[str], filters: Filters) -> list[GroupSummary]:
    """Each run counts once, by the verdict that stands. Hours and units are never added together."""
    names = read_names(by)
    if filters.get("as_of") is not None:
        raise SeqmonError(
            message("{by} sums up the verdicts that stand now. Give {until} instead of {as_of}.")
        )
    decisions = history.decisions(snapshot, filters).stream()
    sums: defaultdict[tuple[tuple[str, ...], str], _Sums] = defaultdict(_Sums)
    for chunk in chunks(
        (each.run for each in decisions if each.verdict is not None and not each.superseded), 1000
    ):
        values = defaultdict(list)
        for name, tag, value in snapshot.reader.tags_of(chunk, names):
            values[name, tag].append(value)
        for run in map(snapshot.saved_run, snapshot.reader.runs_named(chunk)):
            values[run.name, "plan"] = [run.plan_name or run.plan.fingerprint[:12]]
            values[run.name, "run"] = [run.line or run.name]
            group = tuple(SEVERAL.join(sorted(values[run.name, tag])) for tag in names)
            sums[group, run.accumulator.size_unit].add(run)
    seen = {name for group, _ in sums for name, value in zip(names, group, strict=True) if value}
    refuse_unknown(snapshot, [name for name in names if name not in seen], ("plan", "run"), of_lots=False)
    return [
        GroupSummary(
            group={name: value or None for name, value in zip(names, group, strict=True)},
            unit=unit,
            runs=(runs := each.verdicts.total()),
            verdicts=dict(each.verdicts),
            reject_rate=each.verdicts[REJECT] / runs,
            average_sample=each.needed / runs,
            inspected=each.inspected,
            saved=None if each.single is None else each.single - each.needed,
        )
        for (group, unit), each in sorted(sums.items(), key=lambda item: item[0])
    ]
