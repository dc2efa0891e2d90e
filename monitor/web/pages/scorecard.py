"""The scorecard, and its downloads."""

from typing import Any

from starlette.responses import Response

from ...fields import ScorecardFilters
from ...plans.errors import SeqmonError
from ...reports.scorecard_files import scorecard_page
from ...reports.scorecard_tables import flat_scorecard
from ..downloads import chosen_format, csv_content, download, written_by
from ..searching import WrongFilters, check_filters, filled, tags_in
from ..site import page
from ..visit import Visit

_BUILT_IN = {"supplier": "Supplier", "part": "Part", "month": "Month"}


def _given(visit: Visit) -> dict[str, str]:
    return filled(visit, "by", "then", "since", "until", "supplier", "part", "tag")


def _groups(visit: Visit) -> dict[str, str]:
    return _BUILT_IN | {name: f"Tag: {name}" for name in visit.monitor.tag_names() if name not in _BUILT_IN}


def _request(given: dict[str, str], groups: dict[str, str]) -> tuple[list[str], ScorecardFilters]:
    check_filters(given)
    if unknown := [name for name in ("by", "then") if name in given and given[name] not in groups]:
        raise WrongFilters(dict.fromkeys(unknown, "No lot or run has that tag. Choose one from the list."))
    by = [given.get("by", "supplier"), *([given["then"]] if "then" in given else [])]
    return by, ScorecardFilters(
        since=given.get("since"),
        until=given.get("until"),
        supplier=given.get("supplier"),
        part=given.get("part"),
        tags=tags_in(given),
    )


@page("/scorecard")
def scorecard(visit: Visit) -> Response:
    given, groups = _given(visit), _groups(visit)
    shown: dict[str, Any] = {"given": given, "groups": groups}
    try:
        by, filters = _request(given, groups)
        view = visit.monitor.scorecard_view(by, **filters)
    except SeqmonError as error:
        return visit.page("scorecard.html", "Scorecard", error, card=None, **shown)
    return visit.page("scorecard.html", "Scorecard", card=scorecard_page(view), **shown)


@page("/scorecard/download")
def download_scorecard(visit: Visit) -> Response:
    suffix, monitor = chosen_format(visit.text("format"), "csv", "xlsx", "html"), visit.monitor
    try:
        by, filters = _request(_given(visit), _groups(visit))
    except WrongFilters:
        return scorecard(visit)
    if suffix == "csv":
        content = csv_content(flat_scorecard(monitor.scorecard_view(by, **filters)))
    else:
        content = written_by(lambda path: monitor.export_scorecard(path, by, **filters), suffix)
    return download(f"scorecard by {' '.join(by)}", suffix, content)
