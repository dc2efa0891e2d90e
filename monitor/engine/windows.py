"""What is known of where failures fell."""

from collections.abc import Sequence
from typing import NamedTuple

from ..plans.errors import SeqmonError
from ..plans.exact import Exact, spell


class Window(NamedTuple):
    """Failures somewhere after `start` and up to `end`, or at that very point where the two are equal."""

    start: Exact
    end: Exact
    failures: int
    key: str

    def between(self, after: Exact | None, up_to: Exact, one_per_unit: bool) -> tuple[int, int]:
        """The fewest and the most of these failures that can lie in a stretch. None is the beginning."""
        start, end, failures, _ = self
        if end <= up_to and (after is None or (after <= start and after < end)):
            return failures, failures
        overlap = min(end, up_to) - (start if after is None else max(start, after))
        if overlap <= 0:
            return 0, 0
        if one_per_unit:
            return max(0, failures - int(end - start - overlap)), min(failures, int(overlap))
        return 0, failures


def bounds(
    windows: Sequence[Window], after: Exact | None, up_to: Exact, one_per_unit: bool
) -> tuple[int, int]:
    each = [window.between(after, up_to, one_per_unit) for window in windows]
    return sum(fewest for fewest, _ in each), sum(most for _, most in each)


def split(windows: Sequence[Window], key: str, at: Exact, before: int, one_per_unit: bool) -> list[Window]:
    """Apply a person's word that `before` of one batch's failures came by the size `at`."""
    own = [window for window in windows if window.key == key]
    crossing = next((window for window in own if window.start < at < window.end), None)
    if crossing is None:  # A correction to an earlier batch has moved this one off the stage.
        return list(windows)
    fewest, most = bounds(own, None, at, one_per_unit)
    if not fewest <= before <= most:
        raise SeqmonError(
            f"{before} failures of batch {key!r} cannot have come by {spell(at)}: "
            f"the number must be from {fewest} to {most}."
        )
    first = before - sum(window.failures for window in own if window.end <= at)
    halves = [
        crossing._replace(end=at, failures=first),
        crossing._replace(start=at, failures=crossing.failures - first),
    ]
    return [window for window in windows if window is not crossing] + halves
