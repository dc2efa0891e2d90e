"""Driving the engine without a database."""

import json

from seqmon.engine.events import BatchRecorded, RunOpened
from seqmon.engine.run import Run, latest_rules
from seqmon.fields import BatchData


def new_run(plan):
    return Run("run", RunOpened("id", None, plan.fingerprint, latest_rules(plan)), plan)


def batch(key="k", **fields):
    return BatchRecorded(key, BatchData.from_json(fields))


def reloaded(run):
    """A copy made through its saved state."""
    return Run.restored(
        run.name, run.plan, run.plan_id, (None, None), None, json.loads(json.dumps(run.save()))
    )
