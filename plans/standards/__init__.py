"""Plans that others wrote."""

from .tables import import_plan

__all__ = ["import_plan"]
