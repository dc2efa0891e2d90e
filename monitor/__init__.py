"""Multistage acceptance sampling and life testing, with computed risks and a replayable audit trail.

Only what `__all__` names is public. Each name is imported on first use, so that applying a plan never
loads NumPy or SciPy, and designing one never loads SQLAlchemy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api import Monitor
    from .demo import run_demo
    from .errors import Conflict, NotAllowed, NotFound, Unavailable
    from .history_results import ScorecardRow, ScorecardTrend, ScorecardView
    from .intake.plan_table import import_plan
    from .lot_results import (
        CheckEntry,
        CheckStatus,
        LotDecision,
        LotDisposition,
        LotDoubt,
        LotIngestSummary,
        LotPlan,
        LotReceipt,
        LotStatus,
        PartDetail,
        PartEntry,
        PartsSummary,
        SkippedCheck,
        StageNumbers,
        StreamStatus,
        Switch,
        UnitsNeeded,
        VariablesNumbers,
    )
    from .plans.calendar_time import with_calendar_time
    from .plans.comparison import Comparison, compare, design_like
    from .plans.demonstration import demonstrate
    from .plans.design import design
    from .plans.errors import SeqmonError
    from .plans.evaluate import Curve, Evaluation, curve, evaluate
    from .plans.plan import Optimality, Plan
    from .plans.planfile import load_plan
    from .plans.schemes.long_run import LongRun
    from .plans.spec import Spec, load_spec
    from .plans.sprt.wald import Sprt, SprtEvaluation, sprt
    from .plans.standards.mil105e import mil_105e
    from .plans.standards.mil414 import mil_414
    from .plans.standards.mil781 import mil_781
    from .queries.decision_search import DecisionPage, FoundDecision
    from .queries.history import Listing
    from .reports.curves import plot
    from .results import (
        BatchRecord,
        Correction,
        Decision,
        Demonstrated,
        Disposition,
        Doubt,
        Finish,
        GroupSummary,
        Hold,
        IngestSummary,
        LifeStatus,
        Look,
        Measured,
        NextStage,
        PathPoint,
        PlanEntry,
        Receipt,
        Reconciliation,
        RunDetail,
        RunStatus,
        RunView,
        ShapeCheck,
        TokenEntry,
        TrailEvent,
        Trend,
        UndoSummary,
        UnitStatus,
        Verification,
        to_json,
    )
    from .upload_results import ColumnPreview, DeliveryEntry, FilePreview, NamedFile, SavedMapping
    from .watching.results import Notification, WatchSummary
    from .web.server import serve

__all__ = [
    "BatchRecord",
    "CheckEntry",
    "CheckStatus",
    "ColumnPreview",
    "Comparison",
    "Conflict",
    "Correction",
    "Curve",
    "Decision",
    "DecisionPage",
    "DeliveryEntry",
    "Demonstrated",
    "Disposition",
    "Doubt",
    "Evaluation",
    "FilePreview",
    "Finish",
    "FoundDecision",
    "GroupSummary",
    "Hold",
    "IngestSummary",
    "LifeStatus",
    "Listing",
    "LongRun",
    "Look",
    "LotDecision",
    "LotDisposition",
    "LotDoubt",
    "LotIngestSummary",
    "LotPlan",
    "LotReceipt",
    "LotStatus",
    "Measured",
    "Monitor",
    "NamedFile",
    "NextStage",
    "NotAllowed",
    "NotFound",
    "Notification",
    "Optimality",
    "PartDetail",
    "PartEntry",
    "PartsSummary",
    "PathPoint",
    "Plan",
    "PlanEntry",
    "Receipt",
    "Reconciliation",
    "RunDetail",
    "RunStatus",
    "RunView",
    "SavedMapping",
    "ScorecardRow",
    "ScorecardTrend",
    "ScorecardView",
    "SeqmonError",
    "ShapeCheck",
    "SkippedCheck",
    "Spec",
    "Sprt",
    "SprtEvaluation",
    "StageNumbers",
    "StreamStatus",
    "Switch",
    "TokenEntry",
    "TrailEvent",
    "Trend",
    "Unavailable",
    "UndoSummary",
    "UnitStatus",
    "UnitsNeeded",
    "VariablesNumbers",
    "Verification",
    "WatchSummary",
    "compare",
    "curve",
    "demonstrate",
    "design",
    "design_like",
    "evaluate",
    "import_plan",
    "load_plan",
    "load_spec",
    "mil_105e",
    "mil_414",
    "mil_781",
    "plot",
    "run_demo",
    "serve",
    "sprt",
    "to_json",
    "with_calendar_time",
]

# The module of each name. Any other name is in one of `_RESULTS`.
_HOMES = {
    "api": ("Monitor",),
    "demo": ("run_demo",),
    "intake.plan_table": ("import_plan",),
    "plans.schemes.long_run": ("LongRun",),
    "plans.calendar_time": ("with_calendar_time",),
    "plans.comparison": ("Comparison", "compare", "design_like"),
    "plans.demonstration": ("demonstrate",),
    "plans.design": ("design",),
    "plans.errors": ("SeqmonError",),
    "plans.evaluate": ("Curve", "Evaluation", "curve", "evaluate"),
    "plans.sprt.wald": ("Sprt", "SprtEvaluation", "sprt"),
    "plans.plan": ("Optimality", "Plan"),
    "plans.planfile": ("load_plan",),
    "plans.spec": ("Spec", "load_spec"),
    "plans.standards.mil105e": ("mil_105e",),
    "plans.standards.mil414": ("mil_414",),
    "plans.standards.mil781": ("mil_781",),
    "queries.decision_search": ("DecisionPage", "FoundDecision"),
    "queries.history": ("Listing",),
    "reports.curves": ("plot",),
    "errors": ("Conflict", "NotAllowed", "NotFound", "Unavailable"),
    "upload_results": ("ColumnPreview", "DeliveryEntry", "FilePreview", "NamedFile", "SavedMapping"),
    "watching.results": ("Notification", "WatchSummary"),
    "web.server": ("serve",),
}
_RESULTS = ("results", "lot_results", "history_results")

if not TYPE_CHECKING:  # A type checker must still catch a misspelt name.

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module 'seqmon' has no attribute {name!r}")
        homes = [home for home, names in _HOMES.items() if name in names] or _RESULTS
        modules = (import_module(f".{home}", __name__) for home in homes)
        return next(getattr(module, name) for module in modules if hasattr(module, name))

    def __dir__() -> list[str]:
        return __all__
