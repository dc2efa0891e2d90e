"""A workbook's sheets, for someone who is to choose among them."""

from dataclasses import dataclass, field

from python_calamine import CalamineWorkbook

from ..fields import FileOptions
from .content import FileContent
from .header import ExpectedColumns
from .layout import BookLayout
from .workbook import SheetTable, _Sheet


@dataclass
class SheetNames:
    filled: list[str] = field(default_factory=list)
    chosen: str | None = None


class ListedSheetTable(SheetTable):
    """It fills in `names` as it opens, so that they are known even if no sheet can be chosen."""

    def __init__(
        self, content: FileContent, options: FileOptions, expected: ExpectedColumns, names: SheetNames
    ) -> None:
        self._names = names
        super().__init__(content, options, expected)

    def _choose(self, book: CalamineWorkbook, layout: BookLayout, wanted: str | None) -> _Sheet:
        self._names.filled = [name for name, sheet in layout.sheets.items() if sheet.cells]
        sheet = super()._choose(book, layout, wanted)
        self._names.chosen = sheet.name
        return sheet
