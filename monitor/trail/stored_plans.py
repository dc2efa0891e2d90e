"""Finding the plan that a request or a run names."""

import json
import os
from copy import copy
from typing import NamedTuple

from ..errors import NotFound
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.plan import Plan
from ..plans.planfile import from_document, load_plan, to_document
from ..storage.reader import Reader
from ..text import required

PlanReference = Plan | FilePath


class NamedPlan(NamedTuple):
    """`plan_id` is the plan file's checksum: one table can come with different zones and risks."""

    plan_id: str
    plan: Plan
    name: str | None = None


class Catalog:
    """Stored plans never change, so they are parsed once."""

    def __init__(self) -> None:
        self._parsed: dict[str, Plan] = {}
        self._reads_files = True

    def without_files(self) -> "Catalog":
        """For callers from the network, to whom the server's files are closed."""
        restricted = copy(self)
        restricted._reads_files = False
        return restricted

    def outside_database(self, reference: PlanReference) -> Plan | None:
        """The plan itself or its file; None for what can only be a name."""
        if isinstance(reference, Plan):
            return reference
        if not isinstance(reference, str | os.PathLike):
            raise SeqmonError(f"A plan is a Plan, a file or a name, not {type(reference).__name__}.")
        if not self._reads_files:
            return None
        if isinstance(reference, os.PathLike) or os.path.isfile(reference):  # noqa: PTH113  It never raises.
            return load_plan(reference)
        return None

    def no_such_plan(self, reference: object) -> NotFound:
        name = repr(str(reference)[:200])
        if not self._reads_files:
            return NotFound(f"There is no stored plan named {name}. Store it with `seqmon plan add`.")
        return NotFound(
            f"There is no plan file and no stored plan named {name}. Check the path, or see `seqmon plan list`."
        )

    def stored(self, reader: Reader, plan_id: str) -> Plan:
        if plan_id not in self._parsed:
            try:
                document = json.loads(reader.plan_document(plan_id) or "")
            except ValueError:
                document = None
            if not isinstance(document, dict) or document.get("checksum") != plan_id:
                raise SeqmonError(f"The stored plan {plan_id[:12]} is damaged. Run `seqmon audit verify`.")
            self._parsed[plan_id] = from_document(document)
        return self._parsed[plan_id]

    def named(self, reader: Reader, name: str) -> NamedPlan:
        name = required(name, "plan's name", 4096)
        if (plan_id := reader.plan_id_named(name)) is None:
            raise self.no_such_plan(name)
        return NamedPlan(plan_id, self.stored(reader, plan_id), name)

    def resolve(self, reader: Reader, reference: PlanReference) -> NamedPlan:
        if (plan := self.outside_database(reference)) is None:
            return self.named(reader, str(reference))
        return NamedPlan(to_document(plan)["checksum"], plan)
