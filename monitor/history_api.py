"""The methods of `Monitor` that search, sum up and export history."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal, Unpack

from .fields import CONFIDENCE, Filters, Name, Number, ScorecardFilters, SearchFilters
from .history_results import ScorecardRow, ScorecardView
from .plans.arguments import check_path
from .plans.errors import SeqmonError
from .plans.files import FilePath
from .plans.messages import message
from .queries import decision_search, history, look_ups
from .queries.decision_search import DecisionPage
from .queries.decision_search import FoundDecision as FoundDecision
from .queries.summaries import grouped
from .results import BatchRecord, Decision, GroupSummary, TrailEvent
from .trail.session import Session

_LISTS: dict[str, tuple[type, Callable[..., history.Query[Any]]]] = {
    "decisions": (Decision, history.decisions),
    "batches": (BatchRecord, history.batches),
    "events": (TrailEvent, history.events),
}


class HistoryMethods:
    """A base of `Monitor`. Its methods import what they need, so that a plain `record` starts quickly."""

    _session: Session

    def scorecard(
        self,
        by: str | Sequence[str] = "supplier",
        *,
        confidence: Number = CONFIDENCE,
        **filters: Unpack[ScorecardFilters],
    ) -> list[ScorecardRow]:
        """Sum up lots at their first submission, by their date of inspection. A plain run is a lot of one check.

        Args:
            by: "supplier", "part", "month" or any tag. Several go in a list, or have commas between.
            confidence: Of the two-sided limits on PPM.
            **filters: `since`, `until`, `supplier`, `part` and `tags`.

        Returns:
            One row for each group, in the order of their names.

        Raises:
            SeqmonError: No lot or run has such a tag, or a filter makes no sense.
        """
        from .queries.scorecard import scorecard_rows

        with self._session.read() as snapshot:
            return scorecard_rows(snapshot, by, confidence, filters)

    def scorecard_view(
        self,
        by: str | Sequence[str] = "supplier",
        *,
        confidence: Number = CONFIDENCE,
        **filters: Unpack[ScorecardFilters],
    ) -> ScorecardView:
        """Give a scorecard with its total and its trends by month.

        Args:
            by, confidence, **filters: As for `scorecard`.

        Returns:
            All that a scorecard's page shows, from one snapshot.

        Raises:
            SeqmonError: No lot or run has such a tag, or a filter makes no sense.
        """
        from .queries.scorecard import scorecard_view

        with self._session.read() as snapshot:
            return scorecard_view(snapshot, by, confidence, filters)

    def export_scorecard(
        self,
        path: FilePath,
        by: str | Sequence[str] = "supplier",
        *,
        confidence: Number = CONFIDENCE,
        **filters: Unpack[ScorecardFilters],
    ) -> ScorecardView:
        """Write a scorecard as a workbook, or as one self-contained page with its trends.

        Args:
            path: A name that ends in .xlsx or .html. An existing file is replaced.
            by, confidence, **filters: As for `scorecard`.

        Returns:
            What was written.

        Raises:
            SeqmonError: The file cannot be written, there is no such tag, or a filter makes no sense.
        """
        from .reports.scorecard_files import writer_for

        check_path(path=path)
        write = writer_for(path)
        write(path, view := self.scorecard_view(by, confidence=confidence, **filters))
        return view

    def export_history(
        self,
        path: FilePath,
        of: Literal["decisions", "batches", "events"] = "decisions",
        *,
        by: str | Sequence[str] | None = None,
        limit: int | None = None,
        **filters: Unpack[Filters],
    ) -> int:
        """Write history as a workbook, oldest first.

        Args:
            path: A name that ends in .xlsx. An existing file is replaced.
            of: What to list.
            by, limit, **filters: As for `history`. Only decisions can be summed up `by` tags.

        Returns:
            The number of rows.

        Raises:
            SeqmonError: The file cannot be written, a sheet cannot hold the rows, or a filter makes no sense.
        """
        from .reports.workbook import write_records

        check_path(path=path)
        if not isinstance(of, str) or of not in _LISTS:
            raise SeqmonError(f"There is no history of {of!r}. Choose from: {', '.join(_LISTS)}.")
        if by is not None and of != "decisions":
            raise SeqmonError(message("{by} sums up decisions, not {}. Leave one of them out.", of))
        with self._session.read() as snapshot:
            if by is not None:
                groups = grouped(snapshot, by, filters)[: limit and history.natural(limit, "limit")]
                return write_records(path, "Summary", GroupSummary, groups)
            kind, query = _LISTS[of]
            return write_records(path, of.capitalize(), kind, query(snapshot, filters).stream(limit))

    def search_decisions(
        self,
        *,
        page: int = 1,
        page_size: int = 50,
        up_to: int | None = None,
        **filters: Unpack[SearchFilters],
    ) -> DecisionPage:
        """Find decisions on lots and on runs as a person would ask for them: in any letter case, by part of a name.

        Args:
            page, page_size: Which page to give, from 1. Past the end, it is the last.
            up_to: The `up_to` of the first page, so that new decisions do not shift the later ones.
            **filters: `search`, `of`, `verdict`, `part`, `supplier`, `tags`, `since`, `until`, `recorded`, `standing`.

        Returns:
            One page, newest first by when the data was observed, and how many there are in all.

        Raises:
            SeqmonError: A filter or a number makes no sense.
        """
        with self._session.read() as snapshot:
            return decision_search.one_page(snapshot, filters, page, page_size, up_to)

    def stream_search(self, **filters: Unpack[SearchFilters]) -> Iterator[FoundDecision]:
        """Stream every match from one snapshot. The filters and errors are those of `search_decisions`."""
        with self._session.read() as snapshot:
            yield from decision_search.every_page(snapshot, filters)

    def tag_names(self) -> list[str]:
        """Return the name of every tag that a lot or run has, in order."""
        with self._session.read() as snapshot:
            return look_ups.tag_names(snapshot)

    def unreconciled_runs(self) -> list[str]:
        """Return the names of the runs that are marked as awaiting `reconcile`, without replaying the trail."""
        with self._session.read() as snapshot:
            return look_ups.unreconciled_runs(snapshot)

    def switching_reason(self, part: Name, supplier: Name | None, check: Name) -> str | None:
        """Say why a person set a stream's severity.

        Args:
            part, supplier, check: The stream. `supplier` is None for lots that name none.

        Returns:
            The reason that `set_switching` was given, or None if no such setting stands.
        """
        with self._session.read() as snapshot:
            return look_ups.switching_reason(snapshot, part, supplier, check)
