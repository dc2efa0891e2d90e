"""Turning a row into a batch's content and tags, under one family."""

from collections.abc import Mapping
from operator import itemgetter

from ..engine.batch import Content
from ..plans.errors import SeqmonError
from ..plans.exact import canonical_json
from ..plans.families.base import Family
from ..tables.records import TAG_PREFIX
from ..tables.table import Cells
from ..text import MAX_NAME, required, storable
from .cells import CellReader
from .columns import plain_name
from .forms import Form, forms_for
from .options import Options

_NEVER_TAGS = ("run", "plan", "key", "at", "note", "unit")
_MAX_REMEMBERED = 10_000


class RowParser:
    def __init__(self, model: Family, reader: CellReader, options: Options) -> None:
        self._model = model
        self._reader = reader
        index = self._index = reader.columns.index
        self._forms = forms_for(model, reader, options)
        self._data_of = itemgetter(
            *sorted({index[name] for form in self._forms for name in form.fields if name in index})
        )
        self._extras = [field for field in ("at", "note", "unit") if field in index]
        self._tags = {tag_name(name): required(value, "tag's value") for name, value in options.tags.items()}
        # Logs repeat the same few counts, and reading numbers exactly is the slow part.
        self._remembered: dict[object, tuple[Content, str, list[tuple[int, str]]]] = {}

    def parse(self, cells: Cells) -> tuple[Content, Mapping[str, str], str]:
        """The content, the tags, and the content as canonical JSON."""
        data = self._data_of(cells)
        if (known := self._remembered.get(data)) is None:
            form = self._form_of(cells)
            content = form.read(cells)
            known = content, canonical_json(content), self._tag_columns(form, cells)
            if len(self._remembered) < _MAX_REMEMBERED:
                self._remembered[data] = known
        content, fields, tag_columns = known
        if self._extras:
            content = self._with_extras(content, cells)
            fields = canonical_json(content)
        if not tag_columns:
            return content, self._tags, fields
        tags = {name: storable(cells[at], f"tag {name}") for at, name in tag_columns if cells[at]}
        return content, {**self._tags, **tags}, fields

    def _form_of(self, cells: Cells) -> Form:
        for form, following in zip(self._forms, self._forms[1:], strict=False):
            if any(self._reader.has(cells, name) for name in form.fields if name not in following.fields):
                return form
        last = self._forms[-1]
        return last if self._reader.has(cells, last.fields[0]) else self._forms[0]

    def _tag_columns(self, form: Form, cells: Cells) -> list[tuple[int, str]]:
        """Every column that the form leaves unread, under the name that filters will use."""
        columns = self._reader.columns
        used = {at for field, at in self._index.items() if field in form.fields or field in _NEVER_TAGS}
        if columns.table.is_explicit:
            for field, at in self._index.items():
                if at not in used and cells[at]:
                    raise SeqmonError(
                        f"{columns.table.name}: a {self._model.name} plan has no use for {columns.label(field)} "
                        f"beside {columns.label(form.fields[0])}.\nNothing was recorded. Leave it out."
                    )
        names: dict[str, int] = {}
        for at, header in enumerate(columns.table.columns):
            if at not in used:
                name = tag_name(header.removeprefix(TAG_PREFIX) or f"column {at + 1}")
                names[f"{name}_{at + 1}" if name in names else name] = at
        return [(at, name) for name, at in names.items()]

    def _with_extras(self, content: Content, cells: Cells) -> Content:
        content = content.copy()
        if self._reader.has(cells, "at"):
            content["at"] = self._reader.time(cells)
        if self._reader.has(cells, "note"):
            content["note"] = storable(cells[self._index["note"]], "note")
        if self._reader.has(cells, "unit") or content.get("layout") == "meters":
            content["unit"] = required(cells[self._index["unit"]], "unit")
        return content


def tag_name(header: str) -> str:
    """One spelling, so that `Supplier` in a file and `--tag supplier=...` meet."""
    return storable(plain_name(header), "name of a column or tag", MAX_NAME)
