"""When a life test can stop, if nothing more fails."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from math import ceil

from ..fields import RUNNING, SECONDS_IN
from ..plans.exact import Exact, to_number
from ..plans.families.life import Life
from ..results import Finish
from .timeline import Period, time_to_earn
from .units import Unit


def time_for_each(family: Life, units: Sequence[Unit], size: Exact) -> Exact:
    """The time after the last round in which these units earn this size. Some must be running.

    What has been read since counts as it was read, and each running unit goes on at its latest factor.
    """
    periods: list[Period] = []
    for unit in units:
        periods += unit.periods(unit.reading)
        if unit.state == RUNNING:
            age = unit.age_at(unit.reading)
            periods.append(Period(unit.reading - unit.counted, None, age, unit.factor, unit.quantity))
    return time_to_earn(family, periods, size)


def finish(family: Life, units: Sequence[Unit], each: Exact) -> Finish:
    running = [unit for unit in units if unit.state == RUNNING]
    readings = {unit.counted for unit in running}
    return Finish(
        units=sum(unit.quantity for unit in running),
        each=to_number(each),
        reading=to_number(readings.pop() + each) if len(readings) == 1 else None,
        at=_date_after([unit.counted_at for unit in running], each, family.time_unit),
    )


def _date_after(dates: Sequence[str | None], time: Exact, time_unit: str) -> str | None:
    """Rounded up to a minute."""
    if all(dates) and time_unit in SECONDS_IN:
        with suppress(OverflowError):
            latest = datetime.fromisoformat(max(filter(None, dates)))
            seconds = latest.second + ceil(latest.microsecond / 1e6) + time * SECONDS_IN[time_unit]
            then = latest.replace(second=0, microsecond=0) + timedelta(minutes=ceil(seconds / 60))
            return then.isoformat(timespec="microseconds").replace("+00:00", "Z")
    return None
