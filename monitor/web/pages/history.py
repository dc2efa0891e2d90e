"""Past decisions on lots and on runs, and their downloads."""

from typing import Any, cast

from starlette.responses import Response

from ...fields import SearchFilters
from ...history_api import FoundDecision
from ...plans.errors import SeqmonError
from ...reports.flat_rows import flat_rows
from ...reports.workbook import write_records
from ..downloads import chosen_format, csv_content, download, written_by
from ..searching import PAGE_SIZE, Paging, WrongFilters, check_filters, filled, number_in, tags_in
from ..site import page
from ..visit import Visit

_KINDS = {"lots": "Lots", "runs": "Runs outside lots", "checks": "Each check of a lot"}
_AS_TYPED = ("search", "of", "verdict", "part", "supplier", "since", "until")


def _given(visit: Visit) -> dict[str, str]:
    given = filled(visit, *_AS_TYPED, "tag", "dates", "standing")
    # Links to the first release's page name a run or a plan, which the search now finds.
    if "search" not in given and (name := visit.text("run") or visit.text("plan")):
        given["search"] = visit.typed["search"] = name
    return given


def _filters(given: dict[str, str]) -> SearchFilters:
    check_filters(given)
    if given.get("of", "lots") not in _KINDS:
        raise WrongFilters({"of": "Choose one from the list."})
    filters: dict[str, Any] = {name: given[name] for name in _AS_TYPED if name in given}
    filters.update(
        tags=tags_in(given), recorded=given.get("dates") == "recorded", standing="standing" in given
    )
    return cast(SearchFilters, filters)


@page("/history")
def history(visit: Visit) -> Response:
    given = _given(visit)
    shown: dict[str, Any] = {"given": given, "kinds": _KINDS}
    try:
        found = visit.monitor.search_decisions(
            page=number_in(visit, "page") or 1,
            page_size=PAGE_SIZE,
            up_to=number_in(visit, "up_to"),
            **_filters(given),
        )
    except SeqmonError as error:
        return visit.page("history.html", "History", error, found=None, **shown)
    return visit.page("history.html", "History", found=found, paging=Paging(found.page, found.total), **shown)


@page("/history/download")
def download_history(visit: Visit) -> Response:
    suffix, given = chosen_format(visit.text("format"), "csv", "xlsx"), _given(visit)
    try:
        found = visit.monitor.stream_search(**_filters(given))
    except WrongFilters:
        return history(visit)
    if suffix == "csv":
        content = csv_content(flat_rows(FoundDecision, found))
    else:
        content = written_by(lambda path: write_records(path, "Decisions", FoundDecision, found), suffix)
    named = (given.get(name, "") for name in ("part", "supplier", "verdict"))
    return download(" ".join(["history", *named]), suffix, content)
