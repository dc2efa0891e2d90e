"""A scorecard as a page or a workbook."""

import os
from collections.abc import Callable
from typing import NamedTuple

from ..history_results import ScorecardView
from ..plans.errors import SeqmonError
from ..plans.files import FilePath, write_whole
from . import scorecard_tables as text
from .tables import TextTable
from .trend_chart import Chart, trend_chart
from .wording import COMMAND_LINE
from .words import moment

MOST_GROUPS_CHARTED = 8
_FORMATS = {
    **dict.fromkeys(("first_pass_rate", "confidence"), "0.0%"),
    **dict.fromkeys(("inspected", "ppm", "ppm_low", "ppm_high", "single_sample", "saved"), "#,##0"),
}


class ScorecardPage(NamedTuple):
    """What the macro `body` of `scorecard_parts.html` takes."""

    scope: str
    warnings: list[str]
    facts: dict[str, str]
    tables: dict[str, TextTable]
    charts: list[Chart]
    uncharted: int
    months: TextTable
    notes: list[str]


def scorecard_page(view: ScorecardView) -> ScorecardPage:
    total, charted = view.total, view.trends[: 1 + MOST_GROUPS_CHARTED]
    return ScorecardPage(
        scope=text.scope(view),
        warnings=text.warnings(view.rows),
        facts={
            "Lots": f"{total.lots:,}",
            "First-pass acceptance": text.rate_text(total.first_pass_rate),
            "PPM": text.ppm_text(total),
            "Units saved": text.saved_text(total),
        },
        tables=text.scorecard_tables(view) if view.rows else {},
        charts=[trend_chart(trend, charted[0]) for trend in charted],
        uncharted=len(view.trends) - len(charted),
        months=text.months_table(view),
        notes=text.notes(view),
    )


def writer_for(path: FilePath) -> Callable[[FilePath, ScorecardView], None]:
    name = os.fspath(path).lower()
    if not name.endswith((".xlsx", ".html", ".htm")):
        raise SeqmonError(f"{path}: a scorecard's name must end in .xlsx or .html.")
    return _write_workbook if name.endswith(".xlsx") else _write_page


def _write_page(path: FilePath, view: ScorecardView) -> None:
    from .html import render

    write_whole(path, render("scorecard_report.html", view=view, page=scorecard_page(view)).encode())


def _write_workbook(path: FilePath, view: ScorecardView) -> None:
    from .workbook import Sheet, write_workbook

    about = [
        "About this scorecard",
        text.scope(view),
        *map(COMMAND_LINE.of, text.warnings(view.rows)),
        *text.notes(view),
        f"Made at {moment(view.at)} UTC, when the trail's checkpoint was {view.checkpoint}",
    ]
    sheets = [
        Sheet("Scorecard", text.flat_scorecard(view), _FORMATS),
        Sheet("About", [[line] for line in about]),
    ]
    write_workbook(path, sheets)
