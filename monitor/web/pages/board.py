"""What needs attention now, or on an empty database the first steps."""

from collections.abc import Iterable
from typing import NamedTuple

from starlette.responses import Response

from ...api import Monitor
from ...lot_results import LotStatus
from ...reports.work_list import Item, lot_item, run_item
from ...results import RunStatus
from ..site import page
from ..visit import Visit

MOST_WAITING, MOST_FINISHED = 50, 15


class Group(NamedTuple):
    title: str
    items: list[Item]
    more: int  # How many were left out.


def _group(title: str, *listings: tuple[Iterable[LotStatus | RunStatus], int]) -> Group:
    items = [
        lot_item(each) if isinstance(each, LotStatus) else run_item(each)
        for found, _ in listings
        for each in found
    ]
    return Group(title, items, sum(total for _, total in listings) - len(items))


def _groups(monitor: Monitor, search: str) -> list[Group]:
    def runs(most: int, state: str) -> tuple[list[RunStatus], int]:
        return monitor.runs(state=state, search=search, checks=False).latest(most)

    held = _group(
        "", monitor.lots(state="held", search=search).latest(MOST_WAITING), runs(MOST_WAITING, "held")
    )
    under_way = _group(
        "", monitor.lots(state="open", search=search).latest(MOST_WAITING), runs(MOST_WAITING, "open")
    )
    rejected = _group("", monitor.lots(verdict="reject", undisposed=True, search=search).latest(MOST_WAITING))
    finished = _group(
        "",
        monitor.lots(state="decided", search=search).latest(MOST_FINISHED),
        runs(MOST_FINISHED, "decided"),
        runs(MOST_FINISHED // 3, "abandoned"),
    )
    items = list(
        dict.fromkeys(item for group in (held, rejected, under_way, finished) for item in group.items)
    )
    calm = [each for each in items if not each.needs_person]
    return [
        Group("Needs a person", [each for each in items if each.needs_person], held.more + rejected.more),
        Group("Under way", [each for each in calm if not each.is_over], under_way.more),
        Group("Lately finished", [each for each in calm if each.is_over], finished.more),
    ]


@page("/")
def board(visit: Visit) -> Response:
    monitor, search = visit.monitor, visit.text("search")
    groups = [each for each in _groups(monitor, search) if each.items]
    has = {"plans": bool(monitor.plans()), "parts": bool(monitor.parts())}
    if not (groups or search):
        return visit.page("welcome.html", "Welcome to seqmon", refresh=visit.address, has=has)
    return visit.page("board.html", "Board", refresh=visit.address, groups=groups, has=has)
