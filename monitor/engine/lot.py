"""A lot: its checks, its one verdict and its dispositions, from its own events."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.plan import ACCEPT, REJECT
from . import events
from .dispositions import EARLIER, IN_FORCE, LAPSED, Portion, in_force, make_room, units_gone, units_to_ship
from .events import Finding, Pick

SKIPPED = Finding("skipped")


@dataclass(slots=True)
class LotCheck:
    """One check in one submission."""

    pick: Pick
    submission: int
    lot_size: int  # The size that its plan was picked for.
    finding: Finding
    place: int | None = None  # Of its result in its stream, once it has been decided.
    in_doubt: bool = False

    @property
    def is_skipped(self) -> bool:
        return self.finding == SKIPPED

    @property
    def counts_for_switching(self) -> bool:
        return self.submission == 1 and not self.pick.discontinued


def _verdict_of(checks: Iterable[LotCheck]) -> str | None:
    verdicts = {ACCEPT if each.is_skipped else each.finding.verdict for each in checks}
    return REJECT if REJECT in verdicts else ACCEPT if verdicts == {ACCEPT} else None


@dataclass(eq=False)
class Lot:
    name: str
    part: str = ""
    version: int = 0
    supplier: str | None = None
    received: int = 0  # Its size at the first submission.
    size: int = 0
    at: str | None = None
    opened_at: str = ""
    tags: Mapping[str, str] = field(default_factory=dict)
    source: str | None = None
    submission: int = 1
    history: list[LotCheck] = field(default_factory=list)  # The checks of every submission.
    dispositions: list[Portion] = field(default_factory=list)
    verdict: str | None = None  # As last recorded.
    decisions: int = 0
    draws: dict[str, int] = field(default_factory=dict)  # By check. They outlive a void.
    is_void: bool = False
    is_undone: bool = False
    is_cleared: bool = False
    resubmitted_by: list[str | bool] | None = None  # The last resubmission's actor, reason and flags.

    @property
    def checks(self) -> list[LotCheck]:
        """Each check as it now counts, in the part's order."""
        return list({each.pick.check: each for each in self.history}.values())

    def check_named(self, name: str) -> LotCheck:
        return next(each for each in reversed(self.history) if each.pick.check == name)

    def check_of(self, run: str) -> LotCheck | None:
        """Also of an earlier submission. A void lot follows no run."""
        return None if self.is_void else next((each for each in self.history if each.pick.run == run), None)

    def is_replaced(self, run: str) -> bool:
        """Whether a resubmission has given the run's check another."""
        return (check := self.check_of(run)) is not None and check is not self.check_named(check.pick.check)

    @property
    def due_verdict(self) -> str | None:
        if self.is_void or (self.is_undone and all(each.is_skipped for each in self.checks)):
            return None
        return _verdict_of(self.checks)

    @property
    def first_verdict(self) -> str | None:
        """That of its first submission, by the data as it now stands."""
        if self.submission == 1 or self.is_void:
            return self.verdict
        return _verdict_of(each for each in self.history if each.submission == 1)

    @property
    def state(self) -> str:
        if self.is_void or self.verdict:
            return "void" if self.is_void else "decided"
        return "held" if any(each.finding.state == "held" for each in self.checks) else "open"

    @property
    def undecided(self) -> list[str]:
        return [each.pick.check for each in self.checks if each.finding.state in ("open", "held")]

    @property
    def discontinued(self) -> list[str]:
        """The checks for which that doubt stands."""
        if self.is_cleared or self.is_void:
            return []
        return [each.pick.check for each in self.history if each.pick.discontinued]

    @property
    def portions(self) -> list[Portion]:
        """The dispositions of this submission."""
        return [each for each in self.dispositions if each.submission == self.submission]

    @property
    def shippable_quantity(self) -> int:
        if self.is_void or self.discontinued or any(each.in_doubt for each in self.checks):
            return 0
        return units_to_ship(self.portions, self.size, is_accepted=self.verdict == self.due_verdict == ACCEPT)

    def ships(self, run: str) -> bool:
        return self.shippable_quantity > 0 and any(each.pick.run == run for each in self.checks)

    @property
    def units_left(self) -> int:
        return self.size - units_gone(self.portions)

    def conclusions(self) -> Iterator[events.LotDecided]:
        if (verdict := self.due_verdict) != self.verdict:
            yield events.LotDecided(
                self.name, self.decisions + 1, self.submission, self.part, self.supplier, verdict
            )

    def refuse_if_void(self) -> None:
        if self.is_void:
            raise SeqmonError(message("Lot {!r} is void. To use its name again, {open_lot()}.", self.name))

    def apply(self, event: events.LotEvent, actor: str, at: str) -> None:
        """Raises for an event that the rules do not allow, and then changes nothing."""
        if not isinstance(event, events.LotOpened | events.LotDecided):
            self.refuse_if_void()
        match event:
            case events.LotOpened():
                self._open(event, at)
            case events.CheckOpened():
                check = self.check_named(event.check)
                # Data that follows a resubmission must not count for switching.
                check.pick, check.finding, check.submission = (
                    check.pick._replace(run=event.run),
                    Finding(),
                    self.submission,
                )
                self._lapse()
            case events.CheckJudged():
                self._judge(event)
            case events.LotDecided():
                self.verdict, self.decisions = event.verdict, event.number
            case events.Resubmitted():
                self._resubmit(event, actor)
            case events.LotDisposed():
                self._dispose(event, actor, at)
            case events.LotCleared():
                self.is_cleared = True
            case events.OpeningUndone():
                self.is_undone = True
                if self.due_verdict != self.verdict:
                    self._lapse()
            case events.LotVoided():
                if rejected := next((each for each in self.history if each.finding.verdict == REJECT), None):
                    cure = message("If its data is wrong, put that right first with {correct()}.")
                    raise SeqmonError(
                        message(
                            "Lot {!r} cannot be voided, because its run {!r} rejected it. {}",
                            self.name,
                            rejected.pick.run,
                            cure,
                        )
                    )
                self.is_void = True
                for check in self.history:
                    check.in_doubt = False

    def _open(self, event: events.LotOpened, at: str) -> None:
        if self.history and not self.is_void:
            raise SeqmonError(f"Lot {self.name!r} is open already.")
        fresh = Lot(
            self.name,
            event.part,
            event.version,
            event.supplier,
            event.lot_size,
            event.lot_size,
            event.at,
            at,
            event.tags,
            event.source,
        )
        vars(self).update(vars(fresh), decisions=self.decisions, draws=self.draws)
        self.draws.update((pick.check, pick.draw) for pick in event.picks if pick.draw is not None)
        self._add_checks(event.picks)

    def _add_checks(self, picks: tuple[Pick, ...]) -> None:
        self.history += [
            LotCheck(pick, self.submission, self.size, SKIPPED if pick.skipped else Finding())
            for pick in picks
        ]

    def _judge(self, event: events.CheckJudged) -> None:
        if (check := self.check_of(event.run)) is None:
            raise SeqmonError(f"Lot {self.name!r} has no run {event.run!r}.")
        before, check.finding = check.finding, event.finding
        if before.verdict != event.finding.verdict and not self.is_replaced(event.run):
            self._lapse()

    def _lapse(self) -> None:
        for portion in in_force(self.portions):
            portion.standing = LAPSED if portion.ships else IN_FORCE

    def earlier_runs(self, check: str) -> list[str | None]:
        """The check's runs before its present one, with None where it was skipped."""
        return [each.pick.run for each in self.history if each.pick.check == check][:-1]

    def check_resubmission(self, lot_size: int) -> None:
        if self.verdict != REJECT:
            has = "was accepted" if self.verdict else f"is {self.state}, with no verdict"
            raise SeqmonError(f"Lot {self.name!r} {has}. Only a rejected lot can be resubmitted.")
        if not self.units_left:
            raise SeqmonError(
                f"Lot {self.name!r} was wholly scrapped or returned. Open a new delivery as a new lot. "
                "If that disposition was a mistake, replace it."
            )
        if lot_size > self.units_left:
            raise SeqmonError(
                message(
                    "Lot {!r} has only {:,} units left. Give that {lot_size} or a smaller one.",
                    self.name,
                    self.units_left,
                )
            )

    def _resubmit(self, event: events.Resubmitted, actor: str) -> None:
        self.check_resubmission(event.lot_size)
        for portion in in_force(self.portions):
            portion.standing = EARLIER
        self.submission, self.size, self.verdict = self.submission + 1, event.lot_size, None
        self.resubmitted_by = [actor, event.reason, event.every_check, event.tightened]
        self._add_checks(event.picks)

    def _dispose(self, event: events.LotDisposed, actor: str, at: str) -> None:
        if event.action == "release" and self.verdict != ACCEPT:
            raise SeqmonError(
                f"Lot {self.name!r} is {'rejected' if self.verdict else self.state + ', with no verdict'}, so it "
                "cannot be released. To ship it all the same, use `waive` and say why."
            )
        quantity = make_room(self.portions, self.size, event)
        about = (event.action, event.reason, actor, at, event.verdict, event.undecided)
        self.dispositions.append(Portion(*about, self.submission, event.quantity, quantity))

    def save(self) -> dict[str, Any]:
        """As JSON. Any change to it needs a migration."""
        history = [
            [each.pick.to_json(), each.submission, each.lot_size, each.finding, each.place, each.in_doubt]
            for each in self.history
        ]
        saved = {each.name: value for each in fields(self) if (value := getattr(self, each.name))}
        return {**saved, "history": history, "dispositions": list(map(vars, self.dispositions))}

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "Lot":
        history = [
            LotCheck(Pick.from_json(pick), submission, size, Finding(*finding), *others)
            for pick, submission, size, finding, *others in saved["history"]
        ]
        return cls(
            **{
                **saved,
                "history": history,
                "dispositions": [Portion(**each) for each in saved["dispositions"]],
            }
        )
