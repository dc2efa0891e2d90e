"""Plans kept in the database under a name."""

from ..plans.plan import Plan
from ..results import PlanEntry
from ..storage.reader import Reader
from ..text import required
from ..trail.session import Session
from ..trail.stored_plans import PlanReference
from ..trail.transaction import Work, write_part


def find_plan(session: Session, reference: PlanReference) -> Plan:
    if (plan := session.catalog.outside_database(reference)) is not None:
        return plan
    if not session.has_trail():
        raise session.catalog.no_such_plan(reference)
    with session.read() as reader:
        return session.catalog.named(reader, str(reference)).plan


def add_plan(session: Session, reference: PlanReference, name: str) -> PlanEntry:
    name, plan = required(name, "plan's name"), find_plan(session, reference)
    with session.write() as writer:
        named = session.catalog.resolve(writer, plan)
        if writer.plan_id_named(name) != named.plan_id:
            work = Work(writer, session.catalog)
            work.store_plan(named)
            work.stage(None, [("plan_name", {"name": name, "plan_id": named.plan_id})])
            write_part(writer, work.cut())
        return next(entry for entry in plan_entries(session, writer) if entry.name == name)


def plan_entries(session: Session, reader: Reader) -> list[PlanEntry]:
    named = [(row, session.catalog.stored(reader, row.plan_id)) for row in reader.named_plans()]
    return [
        PlanEntry(
            name=row.name,
            fingerprint=plan.fingerprint,
            family=plan.family,
            stages=len(plan.stages),
            actor=row.actor,
            at=row.at,
        )
        for row, plan in named
    ]
