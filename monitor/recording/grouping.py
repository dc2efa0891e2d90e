"""Which rows of one delivery the engine must take together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ..engine.batch import BY_UNIT, FAILED, RUNNING
from ..engine.run import Run
from ..intake.problems import BadRow
from ..service.arrivals import Arrival


class Grouping:
    """A failure that adds no time goes with the row before it, so that both count in the same stage.

    Rows by unit are put aside in `by_unit` until the whole delivery is known.
    """

    def __init__(self) -> None:
        self.by_unit: defaultdict[str, list[Arrival]] = defaultdict(list)
        self._held: dict[str, list[Arrival]] = {}

    def groups(self, arrivals: Iterable[Arrival], *, is_last: bool) -> Iterator[list[Arrival]]:
        held = self._held
        for arrival in arrivals:
            content = arrival.content
            if "test_time" not in content or "cumulative" in content:
                yield [arrival]
            elif content.get("layout") in BY_UNIT:
                self.by_unit[arrival.run].append(arrival)
            elif content["test_time"] == 0 and content["failures"] and arrival.run in held:
                held[arrival.run].append(arrival)
            else:
                if arrival.run in held:
                    yield held.pop(arrival.run)
                held[arrival.run] = [arrival]
        if is_last:
            self._held = {}
            yield from held.values()


def _only_strangers_failing(run: Run, arrivals: Sequence[Arrival]) -> bool:
    if any(each.content["result"] != FAILED for each in arrivals):
        return False
    seen = {unit.name for unit in run.state.units if unit.seen_running}
    return not any(each.content.get("unit") in seen for each in arrivals)


def by_date(run: Run, arrivals: list[Arrival], is_complete: bool) -> Iterator[list[Arrival]]:
    """Rows with one `at` together, in its order, and undated rows last. Take each before asking for the next."""
    if not is_complete and _only_strangers_failing(run, arrivals):
        raise BadRow(
            f"run {run.name!r} is given only failures, of units never seen running, so the hours of the units "
            "that still run would be missing",
            "List all units first, or say with --complete that no others are on test.",
        )

    def date(arrival: Arrival) -> str:
        return arrival.content.get("at", "undated")

    waiting: list[Arrival] = []
    for _, same_date in groupby(sorted(arrivals, key=date), date):
        waiting += same_date
        # Before any unit is listed, such failures would close a round by themselves.
        is_listed = is_complete or any(unit.state == RUNNING for unit in run.state.units)
        if is_listed or not _only_strangers_failing(run, waiting):
            yield waiting
            waiting = []
    if waiting:
        yield waiting
