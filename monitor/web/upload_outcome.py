"""What a file does or would do, in one form for the three kinds."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..api import Monitor
from ..lot_results import CheckStatus, LotIngestSummary, LotStatus, PartsSummary
from ..reports import words
from ..results import IngestSummary, RunStatus
from ..upload_results import NamedFile
from .acting import stamp
from .upload_wording import UPLOAD, doubt_words

MAX_LISTED = 100
_FIRST = ("reject", "held", "new version")  # What the user must not miss, however long the list.


class Line(NamedTuple):
    """A run, lot or part as the file leaves it."""

    name: str
    standing: str
    text: str
    has_doubt: bool = False


@dataclass(frozen=True)
class Outcome:
    """`facts` is a hash of all that was found, of which the lists may hold only the first."""

    counts: dict[str, int]
    has_news: bool
    lines: list[Line]
    standings: dict[str, int]
    doubts: list[str]
    warnings: list[str]
    facts: str
    differed: bool = False  # From the dry run that was seen. Only a file that is stored in parts can.

    @property
    def stamp(self) -> str:
        return stamp(self.facts, self.warnings)


def first_of(texts: Sequence[str], most: int = 200) -> list[str]:
    rest = len(texts) - most
    return [*texts[:most], f"And {rest:,} more."] if rest > 0 else list(texts)


class _Counts(NamedTuple):
    """By their labels."""

    new: dict[str, int]
    others: dict[str, int]


def _outcome(
    counts: _Counts, lines: list[Line], doubts: list[str], warnings: list[str], *facts: object
) -> Outcome:
    every = {**counts.new, **counts.others}
    in_order = sorted(lines, key=lambda line: not (line.has_doubt or line.standing in _FIRST))
    return Outcome(
        {name: count for at, (name, count) in enumerate(every.items()) if count or not at},
        any(counts.new.values()),
        in_order[:MAX_LISTED],
        dict(Counter(line.standing for line in in_order)),
        first_of(doubts, 20),
        first_of(list(dict.fromkeys(map(UPLOAD.of, warnings)))),
        stamp(every, lines, *facts),
    )


def _counts(summary: IngestSummary | LotIngestSummary) -> _Counts:
    others = {
        "Already recorded": summary.duplicates,
        "After the verdict": summary.after_decision,
        "Rows left out": summary.skipped,
        "Repeats left out": summary.repeats,
    }
    return _Counts({"New entries": summary.recorded}, others)


def _line(name: str, status: RunStatus | LotStatus) -> Line:
    return Line(name, status.verdict or status.state, UPLOAD.of(status.message), bool(status.doubts))


def _doubts(title: str, status: RunStatus | LotStatus, dry_run: bool) -> list[str]:
    return [f"{title}. {doubt_words(doubt, is_stored=not dry_run)}" for doubt in status.doubts]


def _run_facts(run: RunStatus) -> tuple[object, ...]:
    return run.fingerprint, run.size, run.failures, run.estimate


def _of_runs(summary: IngestSummary) -> Outcome:
    return _outcome(
        _counts(summary),
        [_line(run.run, run) for run in summary.runs],
        [text for run in summary.runs for text in _doubts(f"Run {run.run}", run, summary.dry_run)],
        summary.warnings,
        [(*_run_facts(run), run.shippable, run.doubts) for run in summary.runs],
    )


def _left_to_chance(summary: LotIngestSummary, monitor: Monitor) -> dict[str, list[str]]:
    """By new lot, the checks without data that skip-lot may pass over. Each opening draws for them afresh."""
    may_skip = {
        (part.part, each.check) for part in monitor.parts() for each in part.checks if each.skip_after
    }
    opened = set(summary.opened)
    return {
        lot.lot: [
            each.check
            for each in lot.checks
            if (lot.part, each.check) in may_skip and not (isinstance(each, CheckStatus) and each.size)
        ]
        for lot in summary.lots
        if lot.lot in opened
    }


def _before_the_draw(lot: LotStatus, checks: Sequence[str]) -> Line:
    text = f"Skip-lot may pass over {words.in_a_list(checks)}. That is drawn when the file is stored."
    return Line(lot.lot, "reject" if lot.verdict == "reject" else "to be drawn", text, bool(lot.doubts))


def _of_lots(summary: LotIngestSummary, monitor: Monitor) -> Outcome:
    """No draw is shown before it counts, and none can make the outcome differ: that would be a second try at it."""
    by_chance = _left_to_chance(summary, monitor)
    lines = [_line(lot.lot, lot) for lot in summary.lots]
    certain = [
        _before_the_draw(lot, checks) if (checks := by_chance.get(lot.lot)) else line
        for lot, line in zip(summary.lots, lines, strict=True)
    ]
    facts = [
        (*_run_facts(each), each.verdict)
        for lot in summary.lots
        for each in lot.checks
        if isinstance(each, CheckStatus) and each.check not in by_chance.get(lot.lot, ())
    ]
    counts = _counts(summary)
    counts.new["New lots"] = len(summary.opened)
    doubts = [text for lot in summary.lots for text in _doubts(f"Lot {lot.lot}", lot, summary.dry_run)]
    warnings = [*summary.warnings, *(switch.message for switch in summary.switches)]
    outcome = _outcome(counts, certain, doubts, warnings, facts, [lot.doubts for lot in summary.lots])
    return (
        outcome
        if summary.dry_run
        else replace(_outcome(counts, lines, doubts, warnings), facts=outcome.facts)
    )


def _of_parts(summary: PartsSummary, monitor: Monitor) -> Outcome:
    stored, lines = set(summary.stored), []
    for part in summary.parts:
        standing = "unchanged" if part.part not in stored else "new" if part.version == 1 else "new version"
        checks = words.in_a_list([each.check for each in part.checks])
        text = f"{words.counted(len(part.checks), 'check')}: {checks}."
        lines.append(Line(part.part, standing, f"{part.description}. {text}" if part.description else text))
    found = Counter(line.standing for line in lines)
    counts = _Counts(
        {"New parts": found["new"], "New versions": found["new version"]}, {"Unchanged": found["unchanged"]}
    )
    named = {each.plan for part in summary.parts for each in part.checks}
    plans = [each.fingerprint for each in monitor.plans() if each.name in named]
    return _outcome(counts, lines, [], summary.warnings, summary.parts, plans)


def read_in(
    monitor: Monitor,
    kind: str,
    file: NamedFile,
    tables: Mapping[str, NamedFile],
    options: Mapping[str, Any],
    *,
    dry_run: bool,
) -> Outcome:
    given: dict[str, Any] = {**options, "dry_run": dry_run}
    if kind == "parts":
        return _of_parts(monitor.add_parts(file, tables=tables, **given), monitor)
    given.setdefault("source", file.name)
    if kind == "lots":
        return _of_lots(monitor.ingest_lots(file, **given), monitor)
    return _of_runs(monitor.ingest(file, **given))


def compared(outcome: Outcome, seen: Outcome) -> Outcome:
    return replace(outcome, differed=outcome.facts != seen.facts)


def differences(seen: Outcome, now: Outcome) -> list[str]:
    found = [
        f"{name}: {now.counts.get(name, 0):,}, not {seen.counts.get(name, 0):,}."
        for name in {**seen.counts, **now.counts}
        if seen.counts.get(name) != now.counts.get(name)
    ]
    before = {line.name: line for line in seen.lines}
    for line in now.lines:
        if (old := before.get(line.name, line)).standing != line.standing:
            found.append(f"{line.name}: {line.standing}, not {old.standing}.")
        elif old != line:
            found.append(f"{line.name}: {line.text}")
    return first_of(found, 10)
