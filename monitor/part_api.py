"""The methods of `Monitor` for parts and their switching streams."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from .fields import Name, Number, PartOptions
from .intake.options import checked
from .lot_results import PartDetail, PartEntry, PartsSummary, StreamStatus
from .plans.arguments import check_optional_path, check_type
from .plans.errors import SeqmonError
from .plans.files import FilePath
from .tables.given import open_tables
from .tables.records import Records
from .trail.session import Session

if TYPE_CHECKING:
    from .plans.schemes.long_run import LongRun

Rows = Iterable[Mapping[str, Any]]


class PartMethods:
    """A base of `Monitor`. Its methods import what they need, so that a plain `record` starts quickly."""

    _session: Session

    def add_parts(
        self,
        data: FilePath | Rows,
        *,
        tables: Mapping[str, Rows | os.PathLike[str]] | None = None,
        **options: Unpack[PartOptions],
    ) -> PartsSummary:
        """Store the parts of a parts table. A part that has changed gets a new version; lots keep their own.

        Args:
            data: A path, or dictionaries whose keys are the columns. It has one row for each check.
            tables: The rows or the `Path` of each table that the column `table` names, in place of files beside
                the parts table.
            **options: The flags of `seqmon part add`, such as `sheet`, `map` and `dry_run`.

        Returns:
            Every part of the table, and which of them were stored.

        Raises:
            SeqmonError: Some rows are bad. The message lists them.
        """
        from .intake.part_table import expected_part_columns
        from .queries.parts import part_entry
        from .recording.parts import add_parts

        if tables is not None:
            check_type(Mapping, "a dictionary of tables by name", tables=tables)
        chosen = checked(PartOptions, options)
        folder = Path(data).parent if isinstance(data, str | os.PathLike) else Path()
        with ExitStack() as stack:
            opened = open_tables(
                data,
                chosen,
                lambda: expected_part_columns(chosen),
                stack,
                lambda rows: Records(rows, "the parts table", "row"),
            )
            if len(opened) != 1:
                raise SeqmonError("Give one parts table, with a row for each check.")
            outcome = add_parts(self._session, opened[0], folder, tables or {}, chosen)
        return PartsSummary(
            parts=list(map(part_entry, outcome.parts)),
            stored=outcome.stored,
            warnings=outcome.warnings,
            dry_run=bool(chosen.get("dry_run")),
        )

    def parts(self) -> list[PartEntry]:
        """Return the latest version of every part, in order of name."""
        from .queries.parts import part_entries

        with self._session.read() as snapshot:
            return part_entries(snapshot)

    def part(self, part: Name, *, lot_size: Number | None = None) -> PartDetail:
        """Describe a part.

        Args:
            part: Its name.
            lot_size: Add the plans that a lot of this size gets at each severity, with their true risks.

        Returns:
            Its latest version.

        Raises:
            NotFound: There is no such part.
            SeqmonError: A check has no plan for that size.
        """
        from .queries.parts import part_detail

        with self._session.read() as snapshot:
            found = snapshot.existing_part(part)
        return part_detail(found, lot_size)

    def evaluate_part(
        self,
        part: Name,
        *,
        lot_size: Number,
        check: Name | None = None,
        at: Number | Sequence[Number] | None = None,
        plot: FilePath | None = None,
    ) -> list["LongRun"]:
        """Work out how one check behaves over many lots, with its switching rules and skip-lot.

        Args:
            part: The part.
            lot_size: The size of each lot.
            check: The check. A part with only one needs none.
            at: Values of the process's parameter, such as "1%". The default spans the curve.
            plot: A .png, .svg or .pdf file to draw the curves to as well.

        Returns:
            The long-run figures at each value.

        Raises:
            NotFound: There is no such part or check.
            SeqmonError: A value is impossible, or the file cannot be written.
        """
        from .plans.schemes.long_run import long_run, values_to_show
        from .queries.parts import named_check_plans

        check_optional_path(plot=plot)
        with self._session.read() as snapshot:
            own, choices = named_check_plans(snapshot, part, check, lot_size)
        fraction = None if own.skip_fraction is None else float(own.skip_fraction)
        results = long_run(choices, own.rules, fraction, values_to_show(choices, at))
        if plot is not None:
            from .reports.curves import write_figure
            from .reports.scheme_curves import scheme_figure

            write_figure(plot, lambda: scheme_figure(own.name, choices, own.rules, fraction))
        return results

    def switching(self, *, part: Name | None = None, supplier: Name | None = None) -> list[StreamStatus]:
        """List the streams, each of which is one part, supplier and check.

        Args:
            part, supplier: Only those of this part, or from this supplier.

        Returns:
            The severity of each one's next lot, its cause, and what would change it.

        Raises:
            NotFound: There is no such part.
        """
        from .queries.parts import streams

        with self._session.read() as snapshot:
            return list(streams(snapshot, part, supplier))

    def set_switching(
        self,
        part: Name,
        severity: str,
        *,
        reason: str,
        supplier: Name | None = None,
        check: Name | None = None,
    ) -> list[StreamStatus]:
        """Set the severity of streams by hand, and clear their counters. This also resumes a discontinued stream.

        Args:
            part: The part.
            severity: "normal" or "tightened".
            reason: Why. It is kept in the trail.
            supplier: The default is every supplier that has delivered the part.
            check: The default is every check that has such a plan.

        Returns:
            The streams that were set.

        Raises:
            NotFound: There is no such part or check.
            SeqmonError: The checks have no tightened plan.
        """
        from .queries.parts import stream_status
        from .recording.lot_amend import set_severity

        streams, warnings = set_severity(self._session, part, severity, supplier, check, reason)
        return [stream_status(stream, own, warnings) for stream, own in streams]
