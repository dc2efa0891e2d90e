"""A run's entries and changes, in the words of the inspector who makes them."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from ..plans.exact import from_stored, spell
from ..results import BatchRecord, TrailEvent
from .doubt_text import CURES
from .wording import PAGES
from .words import amount, counted, in_a_list, moment

# The usual cures are written for whoever loads a file.
_CURES = {
    "repeated-unit": "Check the serial number. A unit is counted once, so correct or void its other entry.",
    "settings-changed": "Check which setting is right, and void the entries that have the wrong one.",
    "dates-backwards": "Correct the dates.",
    "late-unit": "Check the unit's name, and whether it was on test all along.",
}
_CHANGES = {
    "batch_undone": "undid an entry",
    "undo": "undid a file",
    "abandon": "abandoned the run",
    "close": "closed the test",
    "clear": "cleared a doubt",
    "reconcile": "reconciled the run",
    "rebase": "changed the run's starting counter",
}


def plain_number(stored: int | str) -> str:
    """A time such as 100 minutes is stored as 5/3 hours."""
    number = from_stored(stored)
    text = spell(number)
    return f"{float(Fraction(number)):.10g}" if "/" in text else text


def entry_names(entries: Iterable[BatchRecord]) -> dict[str, str]:
    """What the pages call each of these entries, by its key."""
    return {each.key: f"entry {each.seq}" for each in entries}


def in_page_words(text: object, entries: Mapping[str, str]) -> str:
    """A message of the monitor's, with each of these keys replaced by what the page calls its entry."""
    words = PAGES.of(text)
    for kind, cure in _CURES.items():
        for usual in CURES[kind][::-1]:
            words = words.replace(PAGES.of(usual), cure)
    for key, name in sorted(entries.items(), key=lambda each: -len(each[0])):
        if key in words or repr(key) in words:
            spelt = rf"(?:{re.escape(repr(key))}|{re.escape(key)}(?![\w#/-]))"
            # A name such as "entry 12" has no backslash, which `re.sub` would take for an escape.
            words = re.sub(f"batch {spelt}", name, re.sub(f"Batch {spelt}", name.capitalize(), words))
        if len(key) > 12:  # A short key could be part of any other word.
            words = words.replace(repr(key), name).replace(key, name)
    return words.replace("Correct the row.", "Check what you typed.")


def found_text(fields: Mapping[str, Any], failure_word: str, time_unit: str) -> str:
    """What one entry says, such as "2 defectives in 40"."""
    failures = fields.get("failures", 0)
    if "values" in fields:
        text = in_a_list([plain_number(each) for each in fields["values"]], 30)
        text += f" (group {fields['group']})" if "group" in fields else ""
        text += f": {amount(failures)} outside the limits" if failures else ""
    elif "test_time" in fields:
        time = f"{plain_number(fields['test_time'])} {time_unit}"
        if result := fields.get("result"):
            text = f"{result} at {time}" + (", taken off test" if fields.get("failure_ends") else "")
            text += f", {counted(failures, 'failure')}" if failures != (result == "failed") else ""
        else:
            text = f"{counted(failures, 'failure')} {'after' if fields.get('layout') else 'in'} {time}"
        if "acceleration" in fields:
            text += f" ({fields.get('temperature') or 'factor ' + plain_number(fields['acceleration'])})"
        text += f", {fields['quantity']:,} like units" if "quantity" in fields else ""
        text += f", {fields['non_relevant']} non-relevant" if "non_relevant" in fields else ""
    elif fields.get("samples") == 1 and failure_word == "defective" and not fields.get("cumulative"):
        text = "fail" if failures else "pass"
    else:
        text = f"{counted(failures, failure_word)} in {plain_number(fields.get('samples', 0))}"
    text += " on the counter" if fields.get("cumulative") else ""
    return f"{fields['unit']}: {text}" if "unit" in fields else text


def change_text(event: TrailEvent, failure_word: str, time_unit: str) -> str:
    """Who did what, when and why."""
    payload = event.payload
    match event.kind:
        case "batch":
            did = f"entered {found_text(payload['fields'], failure_word, time_unit)}"
        case "correction":
            found = found_text(payload["fields"], failure_word, time_unit)
            did = f"voided the entry {found}" if payload.get("void") else f"corrected an entry to {found}"
        case "split":
            before = counted(payload["failures_before"], failure_word)
            did = f"settled the hold, with {before} up to stage {payload['stage']}"
        case "disposition":
            did = f"recorded the disposition {payload['action']}"
        case "decision":
            verdict = payload.get("verdict")
            did = f"brought the verdict {verdict}" if verdict else "made a change that withdrew the verdict"
        case kind:
            did = _CHANGES.get(kind, "changed the run")
    reason = f" Reason: {payload['reason']}" if payload.get("reason") else ""
    return f"At {moment(event.at)[:16]} UTC, {event.actor} {did}.{reason}"
