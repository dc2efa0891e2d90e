"""Driving the engine without a database."""

import json

from seqmon.engine.events import BatchRecorded, RunOpened
from seqmon.engine.run import RULES, Run
from seqmon.fields import BatchData


def new_run(plan):
    return Run("run", RunOpened("id", None, plan.fingerprint, RULES), plan)


def batch(key="k", **fields):
    return BatchRecorded(key, BatchData.from_json(fields))


def reloaded(run):
    """A copy made through its saved state."""
    return Run.restored(
        run.name, run.plan, run.plan_id, (None, None), None, json.loads(json.dumps(run.save()))
    )
