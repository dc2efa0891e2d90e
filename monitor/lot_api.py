"""The methods of `Monitor` for lots."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from datetime import date
from typing import TYPE_CHECKING, Unpack

from .fields import (
    LotBatchOptions,
    LotDecisionFilters,
    LotFilters,
    LotOptions,
    Moment,
    Name,
    NewLotBatch,
    Number,
)
from .intake.options import checked, with_options_file
from .lot_results import LotDecision, LotIngestSummary, LotReceipt, LotStatus
from .plans.arguments import check_boolean, check_list, check_optional_function, check_optional_path
from .plans.errors import SeqmonError
from .plans.files import FilePath
from .queries.history import Listing
from .recording.ingest import Progress, no_progress
from .recording.keys import key_or_new, naming_key_on_outage
from .tables.given import Data, open_tables
from .trail.session import Session

if TYPE_CHECKING:
    from .recording.lot_amend import LotChange


class LotMethods:
    """A base of `Monitor`. Its methods import what they need, so that a plain `record` starts quickly."""

    _session: Session

    def open_lot(
        self,
        lot: Name,
        *,
        part: Name,
        lot_size: Number,
        supplier: Name | None = None,
        at: str | date | None = None,
        tags: Mapping[str, Name] | None = None,
    ) -> LotReceipt:
        """Receive a lot, and pick each check's plan. Opening it again in the same way is a duplicate.

        Args:
            lot: Its name.
            part: A stored part.
            lot_size: The units in it.
            supplier: Each supplier of a part has its own switching history.
            at, tags: When it was received, and tags to filter by.

        Returns:
            The lot's status, whose message says what to pull.

        Raises:
            Conflict: The lot is open with another part, size or supplier.
            NotFound: There is no such part.
        """
        from .intake.lot_rows import GivenLots
        from .queries.lot_summary import lot_receipt
        from .recording.lot_record import record_lots

        head = {"lot": lot, "part": part, "lot_size": lot_size, "supplier": supplier, "at": at, "tags": tags}
        return lot_receipt(record_lots(self._session, [GivenLots({0: head})]), None)

    def record_lot(
        self,
        lot: Name,
        *,
        check: Name | None = None,
        key: Name | None = None,
        **batch: Unpack[LotBatchOptions],
    ) -> LotReceipt:
        """Count one batch for one check of an open lot. Data that would raise a doubt is refused.

        Args:
            lot: The lot.
            check: The check. A part with only one needs none.
            key: Identifies the batch in its check. Without it one is made up, so a repeated call counts twice.
            **batch: The data and options of `record`, such as `samples` and `failures`, `result` or `value`.

        Returns:
            The batch's key, what became of it, and the lot's status.

        Raises:
            Conflict: The key came before with other content.
            NotFound: There is no such lot.
            SeqmonError: The batch is impossible, or does not fit its check.
        """
        from .intake.lot_rows import GivenLots
        from .queries.lot_summary import lot_receipt
        from .recording.lot_record import record_lots

        key = key_or_new(key)
        given = GivenLots({0: {**checked(LotBatchOptions, batch), "lot": lot, "check": check, "key": key}})
        with naming_key_on_outage(key):
            return lot_receipt(record_lots(self._session, [given]), key)

    def record_lots(self, batches: Iterable[NewLotBatch]) -> LotIngestSummary:
        """Open lots and count their batches from a list, whole or not at all.

        Args:
            batches: Dictionaries of the arguments of `open_lot` and `record_lot`. One with data needs a `key`.

        Returns:
            What was counted, and the status of each lot that they name.

        Raises:
            Conflict: A key or a lot came before with other content.
            SeqmonError: Some batches are bad. The message numbers them from 1.
        """
        from .intake.lot_rows import GivenLots
        from .queries.lot_summary import lot_summary
        from .recording.lot_record import record_lots

        check_list("a list of dictionaries", batches=batches)
        return lot_summary(
            record_lots(self._session, [GivenLots(dict(enumerate(batches, 1)))]), dry_run=False
        )

    def ingest_lots(
        self,
        data: Data,
        *,
        options_file: FilePath | None = None,
        progress: Progress | None = None,
        **options: Unpack[LotOptions],
    ) -> LotIngestSummary:
        """Open the lots in files, or in a table given as dictionaries, and count their rows.

        Args:
            data: A path ("-" is standard input), a list of paths, or dictionaries whose keys are the columns.
            options_file: A TOML file of options. Keywords override it.
            progress: Called with a line of text now and then.
            **options: The flags of `seqmon lot ingest`, such as `lot`, `part`, `key` and `map`.

        Returns:
            What was counted, each lot's status, the switches, and the units that are still needed.

        Raises:
            Conflict: A key, source or lot came before with other content.
            NotFound: A row names a part that is not stored.
            SeqmonError: An option or some rows are bad. The message lists the rows.
        """
        from .intake.lot_table import expected_lot_columns, lot_tables
        from .queries.lot_summary import lot_summary
        from .recording.lot_record import check_names, record_lots

        check_optional_path(options_file=options_file)
        check_optional_function(progress=progress)
        given = options if options_file is None else with_options_file(options_file, options, LotOptions)
        chosen = checked(LotOptions, given)
        dry_run = bool(chosen.get("dry_run"))
        with ExitStack() as stack:
            tables = open_tables(
                data, chosen, lambda: expected_lot_columns(chosen, check_names(self._session)), stack
            )
            outcome = record_lots(
                self._session, lot_tables(tables, chosen), dry_run=dry_run, progress=progress or no_progress
            )
        return lot_summary(outcome, dry_run=dry_run)

    def resubmit_lot(
        self,
        lot: Name,
        *,
        reason: str,
        lot_size: Number | None = None,
        all: bool = False,
        tightened: bool = False,
    ) -> LotStatus:
        """Inspect a rejected lot again, after rework or sorting. The new results do not count for switching.

        Args:
            lot: The lot.
            reason: What was done to it. It is kept in the trail.
            lot_size: The default is its size, less the units that were scrapped or returned.
            all: Repeat every check, not only those that rejected.
            tightened: Use the tightened plans, where the checks have them.

        Returns:
            The lot's status, whose message says what to pull.

        Raises:
            NotFound: There is no such lot.
            SeqmonError: The lot is not rejected, or has too few units left.
        """
        from .recording.lot_amend import resubmit

        check_boolean(all=all, tightened=tightened)
        return _status(
            resubmit(
                self._session, lot, lot_size, every_check=bool(all), tightened=bool(tightened), reason=reason
            )
        )

    def dispose_lot(
        self, lot: Name, action: str, *, reason: str, quantity: Number | None = None, replace: bool = False
    ) -> LotStatus:
        """Say what is done with a lot, or with some of its units. It never alters the verdict.

        Args:
            lot: The lot.
            action: "release", "waive", "rework", "sort", "return" or "scrap".
            reason: Why. It is kept in the trail.
            quantity: The default is every unit that no disposition with a quantity covers.
            replace: Take back this submission's earlier dispositions.

        Returns:
            The lot's status.

        Raises:
            NotFound: There is no such lot.
            SeqmonError: The quantities would exceed the lot, or a lot that is not accepted would be released.
        """
        from .recording.lot_amend import dispose

        check_boolean(replace=replace)
        return _status(dispose(self._session, lot, action, quantity, replace=bool(replace), reason=reason))

    def clear_lot(self, lot: Name, *, reason: str, kind: str | None = None) -> LotStatus:
        """Clear the doubts of a lot and of its checks.

        Args:
            lot: The lot.
            reason: What was checked. It is kept in the trail.
            kind: Only the doubts of this kind, such as "discontinued".

        Returns:
            The lot's status.

        Raises:
            NotFound: There is no such lot.
            SeqmonError: The lot never had such a doubt.
        """
        from .recording.lot_amend import clear

        return _status(clear(self._session, lot, kind, reason))

    def void_lot(self, lot: Name, *, reason: str) -> LotStatus:
        """Take back a lot that was opened by mistake. It leaves its streams, and its name may be used again.

        Args:
            lot: The lot.
            reason: Why. It is kept in the trail.

        Returns:
            The lot's status.

        Raises:
            NotFound: There is no such lot.
            SeqmonError: One of its checks has rejected it.
        """
        from .recording.lot_amend import void

        return _status(void(self._session, lot, reason))

    def lot_status(self, lot: Name, *, as_of: Moment | None = None) -> LotStatus:
        """Say where one lot stands.

        Args:
            lot: The lot.
            as_of: Answer from the trail as it stood at this time or seq.

        Returns:
            Its verdict, its checks, and whether it may ship.

        Raises:
            NotFound: There is no such lot, or it had not been opened then.
        """
        from .queries.lots import status_of_lot

        with self._session.read() as snapshot:
            return status_of_lot(snapshot, lot, as_of)

    def lots(
        self, *, as_of: Moment | None = None, limit: int | None = None, **filters: Unpack[LotFilters]
    ) -> Listing[LotStatus]:
        """List the lots, with the most recently changed last.

        Args:
            as_of: Answer from the trail as it stood at this time or seq.
            limit: The most to stream.
            **filters: `part`, `supplier`, `state`, `verdict`, `undisposed`, `tags`, `search`, and `since` and
                `until` for the time received.

        Returns:
            A stream of statuses. It raises `SeqmonError` for a filter that makes no sense.
        """
        from .queries.lots import lots

        return Listing(self._session, lambda snapshot: lots(snapshot, filters, as_of), limit)

    def lot_decisions(
        self, *, limit: int | None = None, **filters: Unpack[LotDecisionFilters]
    ) -> Listing[LotDecision]:
        """List the lots' verdicts as they were given, oldest first. Follow them as a feed with the listing's `page`.

        Args:
            limit: The most to stream.
            **filters: `lot`, `part`, `supplier`, `verdict`, `tags`, and `since` and `until` for the time recorded,
                or with `observed` for the date of inspection.

        Returns:
            A stream of decisions. It raises `SeqmonError` for a filter that makes no sense.
        """
        from .queries.lots import lot_decisions

        return Listing(self._session, lambda snapshot: lot_decisions(snapshot, filters), limit)

    def lot_report(self, lot: Name, path: FilePath | None = None, *, certificate: bool = False) -> str:
        """Make one self-contained HTML document on a lot.

        Args:
            lot: The lot.
            path: A file ending in .html to write it to as well.
            certificate: One page for a customer, in place of the full report.

        Returns:
            The HTML.

        Raises:
            NotFound: There is no such lot.
            SeqmonError: The file cannot be written, or a certificate is asked for a lot that may not ship.
        """
        from .queries.lots import lot_view
        from .reports.html import render, write_report
        from .reports.lot_text import shipping_line

        check_optional_path(path=path)
        check_boolean(certificate=certificate)

        def make() -> str:
            with self._session.read() as snapshot:
                view = lot_view(snapshot, lot, in_full=not certificate)
            if certificate and not view.lot.shippable:
                raise SeqmonError(f"Lot {view.lot.lot!r} gets no certificate. {shipping_line(view.lot)}")
            return render("certificate.html" if certificate else "lot_report.html", view=view)

        return write_report(path, make)


def _status(change: "LotChange") -> LotStatus:
    from .queries.lot_status import lot_status

    return lot_status(change.result, change.warnings)
