"""Reading a date and time."""

from datetime import UTC, datetime

from ..storage.chain import utc_text
from .problems import BadRow


def read_time(text: str) -> str:
    """The trail's spelling of an ISO 8601 time. Without an offset it is UTC."""
    try:
        moment = datetime.fromisoformat(text)
        return utc_text(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    except (ValueError, OverflowError):
        raise BadRow(f"{text[:40]!r} is not a date and time", "Write it as 2026-03-31 14:05.") from None
