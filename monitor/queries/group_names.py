"""The names that `by` takes."""

from collections.abc import Collection, Iterable, Sequence

from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..reports.words import in_a_list
from ..storage import schema
from ..storage.scorecard_queries import has_tag, tag_names
from ..text import tag_name
from ..trail.snapshot import Snapshot

SEVERAL = " + "  # Between the values of a tag that has more than one.


def read_names(by: str | Sequence[str]) -> list[str]:
    names = [tag_name(str(name)) for name in (by if isinstance(by, list | tuple) else str(by).split(","))]
    if not names or "" in names:
        raise SeqmonError(message("{by} needs the names of tags, such as supplier,line."))
    return list(dict.fromkeys(names))


def refuse_unknown(
    snapshot: Snapshot, names: Iterable[str], built_in: Collection[str], *, of_lots: bool
) -> None:
    """A misspelt tag would put everything in one group. This may read every tag, so pass only names not yet seen."""
    tables = (schema.lot_tags, schema.run_tags) if of_lots else (schema.run_tags,)
    for name in names:
        if name in built_in or any(has_tag(snapshot.reader, table, name) for table in tables):
            continue
        known = {each for table in tables for each in tag_names(snapshot.reader, table)}
        choices = in_a_list([*built_in, *sorted(known.difference(built_in))], 30)
        owner = "lot or run" if of_lots else "run"
        raise SeqmonError(message("No {} has the tag {!r}. {by} takes {}.", owner, name, choices))
