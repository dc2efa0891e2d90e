"""A batch with some fields changed, checked as any new batch is."""

from collections.abc import Mapping
from typing import Any

from ..errors import BadRow
from ..fields import FAILED, BatchData, BatchFields, Changes
from ..plans.arrhenius import split_unit
from ..plans.errors import SeqmonError
from ..plans.families.base import Family
from ..plans.messages import message
from .options import checked_options
from .submissions import read_given, read_tags


def corrected_fields(where: str, family: Family, data: BatchData, changes: Mapping[str, Any]) -> BatchData:
    if unknown := changes.keys() - Changes.__annotations__:
        raise SeqmonError(
            f"A correction cannot take {min(unknown)!r}. It takes: {', '.join(Changes.__annotations__)}."
        )
    given = {**_fields_kept(data, changes), **changes}
    if "time_unit" in changes and "test_time" not in changes:
        raise BadRow(
            "its time is stored in the plan's unit already", message("Give {test_time} with {time_unit}.")
        )
    options = checked_options(
        {name: value for name, value in given.items() if name not in BatchFields.__annotations__}
    )
    new = read_given(where, family, given, options)
    new = new._replace(limit_columns=data.limit_columns if new.values else None)
    return new._replace(non_relevant=min(data.non_relevant or 0, new.failures or 0) or None)


def corrected_tags(tags: Mapping[str, str], changes: Mapping[str, Any]) -> dict[str, str]:
    """A blank value removes a tag."""
    return {name: value for name, value in {**tags, **read_tags(changes.get("tags"))}.items() if value}


def _fields_kept(data: BatchData, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The fields and options that gave this data, less those that the changes take the place of."""
    given = {
        **data._asdict(),
        "value": data.values and data.values[: len(data.values) // (data.quantity or 1)],
    }
    replaced = {"values", "non_relevant", "limit_columns"}
    is_result = (
        data.values is None and data.samples == (data.quantity or 1) and data.failures in (0, data.samples)
    )
    if "acceleration" in changes:
        replaced |= {"temperature", "arrhenius", "use_temperature"}
    elif data.temperature or "temperature" in changes:
        replaced |= {"acceleration"}
        if data.temperature:  # Its number and its unit can each be corrected alone.
            given["temperature"], given["temperature_unit"] = split_unit(data.temperature)
    if data.test_time is not None:
        given["layout"] = data.layout or "intervals"
        if "quantity" in changes and data.result == FAILED and data.failures == (data.quantity or 1):
            replaced |= {"failures"}
        # Only on a meter's running or removed reading are the failures a field of their own.
        if "result" in changes and (data.layout != "meters" or data.result == FAILED or not data.failures):
            replaced |= {"failures"}
        if "failures" in changes and (data.layout != "meters" or data.failure_ends):
            replaced |= {"result"}
    elif "result" in changes and data.samples == (data.quantity or 1):
        replaced |= {"samples", "failures", "value", "lsl", "usl"}
    elif "samples" in changes or "failures" in changes:
        replaced |= {"value", "lsl", "usl", "quantity"}
    elif data.values or "value" in changes:
        replaced |= {"samples", "failures"}
    elif is_result:
        given["result"] = "fail" if data.failures else "pass"
        replaced |= {"samples", "failures"} if data.quantity or "quantity" in changes else {"result"}
    return {name: value for name, value in given.items() if name not in replaced}
