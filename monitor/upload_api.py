"""The methods of `Monitor` for files that people bring: a first look, saved mappings, and past deliveries."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, Unpack

from .fields import DATA_FIELDS, FileOptions, LotOptions, Options, PartOptions
from .intake.options import checked, listed
from .plans.arguments import check_path, check_type
from .plans.errors import SeqmonError
from .plans.files import FilePath
from .queries.history import natural
from .recording import ingest
from .recording.deliveries import newest_deliveries
from .text import required
from .trail.session import Session
from .upload_results import FILE_KINDS, DeliveryEntry, FilePreview, SavedMapping

_OPTIONS: dict[str, type] = {"parts": PartOptions, "lots": LotOptions, "runs": Options}


class UploadMethods:
    """A base of `Monitor`. Its methods import what they need, so that a plain `record` starts quickly."""

    _session: Session

    def preview(
        self, file: FilePath, kind: str, *, results: str | None = None, **options: Unpack[FileOptions]
    ) -> FilePreview:
        """Look at a file's columns, and suggest what each one holds. Nothing is stored.

        Args:
            file: A path.
            kind: "parts", "lots" or "runs".
            results: The name of a column of results, where the header cannot be found without it.
            **options: `sheet`, `columns`, `delimiter` and `encoding`, as for `ingest`.

        Returns:
            Its columns with a few values of each, or the problem that keeps it from being read.

        Raises:
            SeqmonError: The file cannot be opened, or an option is bad.
        """
        from .intake.preview import preview
        from .recording.lot_record import check_names

        check_path(file=file)
        kind, chosen, has_trail = (
            _checked_kind(kind),
            checked(FileOptions, options),
            self._session.has_trail(),
        )
        checks = check_names(self._session) if kind == "lots" and has_trail else ()
        known = [name for each in self.mappings() if each.kind == kind for name in _result_columns(each)]
        return preview(file, kind, chosen, checks, [*known, *listed(results)], ingest.ROWS_IN_ONE_COMMIT)

    def deliveries(self, *, source: str | None = None, limit: int | None = None) -> list[DeliveryEntry]:
        """List the files that were ingested, newest first. One that brought nothing new is not among them.

        Args:
            source: Only the deliveries of this source.
            limit: The most to give.

        Returns:
            Who sent each and when, its number of batches, and whether it was undone.
        """
        with self._session.read() as snapshot:
            newest = newest_deliveries(snapshot, None if source is None else required(source, "source"))
            return list(islice(newest, limit and natural(limit, "limit")))

    def mappings(self) -> list[SavedMapping]:
        """Return the saved mappings, in order of name."""
        from .trail import mappings

        if not self._session.has_trail():
            return []
        with self._session.read() as snapshot:
            return list(mappings.by_name(snapshot.reader).values())

    def save_mapping(
        self, name: str, kind: str, *, columns: Sequence[str], options: Mapping[str, Any]
    ) -> SavedMapping:
        """Keep the options for files with these columns, in place of any mapping of the same name.

        Args:
            name: The mapping's name.
            kind: "parts", "lots" or "runs".
            columns: The file's header.
            options: The keywords of `add_parts`, `ingest_lots` or `ingest`.

        Returns:
            The mapping.

        Raises:
            NotAllowed: An inspector may neither save one for parts nor replace another person's.
            SeqmonError: An option is bad.
        """
        from .trail import mappings

        check_type(Mapping, "a dictionary", options=options)
        chosen: Mapping[str, Any] = checked(_OPTIONS[_checked_kind(kind)], options)
        return mappings.save(self._session, required(name, "mapping's name"), kind, listed(columns), chosen)

    def remove_mapping(self, name: str) -> SavedMapping:
        """Forget a mapping. What was read with it stays as it is.

        Args:
            name: The mapping's name.

        Returns:
            The mapping as it was.

        Raises:
            NotAllowed: An inspector may not remove another person's.
            NotFound: There is no such mapping.
        """
        from .trail import mappings

        return mappings.remove(self._session, required(name, "mapping's name"))


def _checked_kind(kind: str) -> str:
    if kind not in FILE_KINDS:
        raise SeqmonError(
            f"There is no kind of file {str(kind)[:40]!r}. Choose from: {', '.join(FILE_KINDS)}."
        )
    return kind


def _result_columns(mapping: SavedMapping) -> Iterator[str]:
    yield from listed(mapping.options.get("values"))
    for field, column in mapping.options.get("map", {}).items():
        if field in (*DATA_FIELDS, "scheme"):
            yield column
