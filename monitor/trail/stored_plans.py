"""Finding the plan that a request or a run names."""

import os
from copy import copy
from typing import NamedTuple

from ..engine.events import payload_values
from ..errors import NotFound
from ..fields import PlanReference
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.plan import Plan
from ..plans.planfile import from_checked_document, load_plan, to_document
from ..storage.reader import Reader
from ..text import required


class NamedPlan(NamedTuple):
    """`plan_id` is the plan file's checksum, since one stage table can come with different zones and risks."""

    plan_id: str
    plan: Plan
    name: str | None = None


class PlanFinder:
    """Stored plans never change, so each is parsed once."""

    def __init__(self) -> None:
        self._parsed: dict[str, Plan] = {}
        self.reads_files = True

    def without_files(self) -> "PlanFinder":
        """For callers from the network, who must not read the server's files."""
        restricted = copy(self)
        restricted.reads_files = False
        return restricted

    def outside_database(self, reference: PlanReference) -> Plan | None:
        """The plan itself or its file; None for what can only be a name."""
        if isinstance(reference, Plan):
            return reference
        if not isinstance(reference, str | os.PathLike):
            raise SeqmonError(f"A plan is a Plan, a file or a name, not {type(reference).__name__}.")
        if not self.reads_files:
            return None
        if isinstance(reference, os.PathLike) or os.path.isfile(reference):  # noqa: PTH113  It never raises.
            return load_plan(reference)
        return None

    def no_such_plan(self, reference: object) -> NotFound:
        name = str(reference)[:200]
        if not self.reads_files:
            return NotFound(message("There is no stored plan named {!r}. Store it with {add_plan()}.", name))
        return NotFound(
            message(
                "There is no plan file and no stored plan named {!r}. Check the path, or see {plans()}.", name
            )
        )

    def stored(self, reader: Reader, plan_id: str) -> Plan:
        if plan_id not in self._parsed:
            try:
                document = payload_values(reader.plan_document(plan_id) or "")
            except SeqmonError:
                document = {}
            if document.get("checksum") != plan_id:
                raise SeqmonError(message("The stored plan {} is damaged. Run {verify()}.", plan_id[:12]))
            self._parsed[plan_id] = from_checked_document(document)
        return self._parsed[plan_id]

    def find(self, reader: Reader, reference: PlanReference) -> NamedPlan:
        if (plan := self.outside_database(reference)) is not None:
            return NamedPlan(to_document(plan)["checksum"], plan)
        name = required(reference, "plan's name", 4096)
        if (plan_id := reader.plan_id_named(name)) is None:
            raise self.no_such_plan(name)
        return NamedPlan(plan_id, self.stored(reader, plan_id), name)
