"""Runs as they stood at an earlier point of the trail."""

from bisect import bisect_left
from datetime import date, datetime, timedelta

from ..engine.run import Run
from ..intake.times import read_time
from ..plans.errors import SeqmonError
from ..plans.exact import whole
from ..storage.chain import utc_text
from ..storage.reader import Reader
from ..tables.records import cell_text
from ..trail.replay import Replay
from ..trail.stored_plans import Catalog

Moment = str | int | date


def natural(value: object, what: str) -> int:
    if not 0 <= (number := whole(value)) < 10**18:
        raise SeqmonError(f"The {what} must be a whole number from 0, of at most 18 digits.")
    return number


def just_after(moment: Moment) -> str:
    """The first time that is past a moment. A date alone includes the whole of that day."""
    text = cell_text(moment)
    start = datetime.fromisoformat(read_time(text))
    is_day = ":" not in text and start.time() == datetime.min.time()
    try:
        return utc_text(start + timedelta(days=is_day, microseconds=not is_day))
    except OverflowError:
        return "9999-12-31T24"


def seq_as_of(reader: Reader, moment: Moment) -> int:
    """A bare integer is a seq. The time recorded never falls, so a time is found by bisection."""
    if (text := cell_text(moment)).isascii() and text.isdigit():
        return natural(text, "seq")

    def recorded_at(seq: int) -> str:
        return next((event.recorded_at for event in reader.events_between(seq, seq)), "")

    return bisect_left(range(1, reader.head().seq + 1), just_after(moment), key=recorded_at)


def run_as_of(reader: Reader, catalog: Catalog, name: str, seq: int) -> Run | None:
    """None before the run began. Data whose verdict lies just beyond `seq` is left out with it."""
    replay = Replay(reader, lambda plan_id: catalog.stored(reader, plan_id))
    if not sum(1 for _ in replay.through(reader.run_events(name, seq))):
        return None
    following = next(reader.events_between(seq + 1, seq + 1), None)
    is_mid_group = (
        following is not None and following.kind == "batch" and '"with_previous":true' in following.payload
    )
    if replay.awaits_decision or (is_mid_group and following and following.run == name):
        return run_as_of(reader, catalog, name, replay.cause_seq - 1)
    return replay.run
