"""The JSON API for summaries of history."""

from typing import Annotated

from fastapi import Query, Response

from . import models
from .replies import reply
from .token_route import CallersMonitor, token_router

api = token_router()


@api.get("/api/v1/scorecard", response_model=models.ScorecardList)
def get_scorecard(query: Annotated[models.ScorecardQuery, Query()], monitor: CallersMonitor) -> Response:
    """Lots at their first submission, in groups. `since` and `until` go by the date of inspection."""
    return reply(models.ScorecardList(monitor.scorecard(**models.filters_in(query))))
