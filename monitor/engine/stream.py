"""A stream: the history of one part, supplier and check, which sets the severity of its next lot."""

from collections.abc import Callable, Iterable, Mapping
from itertools import accumulate, islice
from typing import Any, NamedTuple

from ..plans.schemes.switching import Entry, Result, Rules, Setting, State, step
from ..plans.standards.attribute_tables import NORMAL
from ..text import plain_name, supplier_key

_ENTRIES: dict[str, Any] = {"result": Result, "setting": Setting, "rules": Rules}


class StreamKey(NamedTuple):
    part: str
    supplier: str
    check: str

    @classmethod
    def of(cls, part: str, supplier: str | None, check: str) -> "StreamKey":
        return cls(part, supplier_key(supplier), plain_name(check))


class Stream:
    """A new result needs only the saved state. The history is read only when an earlier result changes."""

    def __init__(self, part: str, supplier: str | None, check: str) -> None:
        self.key, self.supplier, self.check = StreamKey.of(part, supplier, check), supplier, check
        self.length = 0
        self.uses = 0  # Its lots that are not void, and the times that a person set it.
        self.announced = NORMAL  # The severity of its last `switch` event.
        self.unsaved: dict[int, Entry | None] = {}  # By place.
        self._state = State()
        self._stored_entries: Callable[[], Iterable[Entry | None]] = tuple
        self._history: list[Entry | None] | None = None
        self._states = [State()]  # Before each entry of `_history`, as far as they are known to hold.

    @property
    def state(self) -> State:
        if self._history is None:
            return self._state
        known = len(self._states) - 1
        self._states += islice(accumulate(self._history[known:], step, initial=self._states[-1]), 1, None)
        return self._states[-1]

    def add(self, entry: Entry) -> int:
        """Returns the entry's place."""
        if self._history is None:
            self._state = step(self._state, entry)
        else:
            self._history.append(entry)
        self.unsaved[self.length] = entry
        self.length += 1
        return self.length - 1

    def replace(self, place: int, entry: Entry | None) -> None:
        if self._history is None:
            entries = {**dict(enumerate(self._stored_entries())), **self.unsaved}
            self._history = [entries[each] for each in range(self.length)]
        self._history[place] = self.unsaved[place] = entry
        del self._states[place + 1 :]

    def save(self) -> dict[str, Any]:
        return {"length": self.length, "uses": self.uses, "state": self.state}

    def restore(self, saved: Mapping[str, Any], entries: Callable[[], Iterable[Entry | None]]) -> None:
        rules, *others = map(_as_tuples, saved["state"])
        self._state = State(Rules(*rules), *others)
        self.length, self.uses, self.announced = saved["length"], saved["uses"], self._state.severity
        self._stored_entries = entries


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def entry_to_json(entry: Entry | None) -> dict[str, Any]:
    return {name: entry for name, kind in _ENTRIES.items() if type(entry) is kind}


def entry_from_json(saved: Mapping[str, Any]) -> Entry | None:
    return next((_ENTRIES[name](*values) for name, values in saved.items()), None)
