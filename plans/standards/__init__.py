"""Plans from published standards and from users' own tables."""

from .table_import import import_plan

__all__ = ["import_plan"]
