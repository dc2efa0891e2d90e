"""What is done with the units of one submission of a lot. docs/explanation/lots.md states the rules."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..fields import SHIPPING_ACTIONS
from ..plans.errors import SeqmonError
from ..plans.messages import message
from .events import LotDisposed

_TAKING_AWAY = ("scrap", "return")
IN_FORCE, REPLACED, LAPSED, EARLIER = "in force", "replaced", "lapsed", "earlier submission"


@dataclass
class Portion:
    """One disposition, and the units that it covers."""

    action: str
    reason: str
    actor: str
    at: str
    verdict: str | None
    undecided: list[str]
    submission: int
    given: int | None  # The quantity that was asked for.
    quantity: int = 0
    standing: str = IN_FORCE

    @property
    def ships(self) -> bool:
        return self.action in SHIPPING_ACTIONS

    @property
    def gives_way(self) -> bool:
        """One with no quantity covers whatever the others leave, unless its units are gone."""
        return self.given is None and self.action not in _TAKING_AWAY


def in_force(portions: Iterable[Portion]) -> list[Portion]:
    return [each for each in portions if each.standing == IN_FORCE]


def units_gone(portions: Iterable[Portion]) -> int:
    return sum(each.quantity for each in in_force(portions) if each.action in _TAKING_AWAY)


def units_to_ship(portions: list[Portion], lot_size: int, *, is_accepted: bool) -> int:
    """Once anything was released or waived, only what still is may ship."""
    if any(each.ships and each.standing != REPLACED for each in portions):
        return sum(each.quantity for each in in_force(portions) if each.ships)
    return lot_size - sum(each.quantity for each in in_force(portions)) if is_accepted else 0


def make_room(portions: list[Portion], lot_size: int, event: LotDisposed) -> int:
    """Take the new disposition's units from the earlier ones, and return their number."""
    standing = in_force(portions)
    kept = [] if event.replace else [each for each in standing if not each.gives_way]
    if event.quantity is None and sum(each.quantity for each in kept) == lot_size:
        kept = [each for each in kept if each.action in _TAKING_AWAY]
    free = lot_size - sum(each.quantity for each in kept)
    quantity = free if event.quantity is None else event.quantity
    if not 0 < quantity <= free:
        taken = ", ".join(f"{each.action} {each.quantity:,}" for each in kept)
        cure = message(" If those were wrong or no longer hold, give {replace}.") if kept else ""
        raise SeqmonError(
            message(
                "Lot {!r} has {:,} units{}, so there are not {} left to {}.{}",
                event.lot,
                lot_size,
                f" ({taken})" if kept else "",
                f"{quantity:,}" if quantity else "any",
                event.action,
                cure,
            )
        )
    for each in portions if event.replace else standing:
        if each.gives_way and not event.replace and quantity < free:
            each.quantity = free - quantity
        elif not any(each is other for other in kept):
            each.standing = REPLACED
    return quantity
