"""Plans that others wrote."""

from .table_import import import_plan

__all__ = ["import_plan"]
