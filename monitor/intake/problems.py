"""Collecting bad rows, so that one refusal lists them all."""

from ..plans.errors import SeqmonError

MAX_LISTED = 20


class BadRow(SeqmonError):
    """What is wrong with one row, and what to do about it. The caller knows where it is."""

    def __init__(
        self, cause: str, cure: str = "Correct the row.", kind: type[SeqmonError] = SeqmonError
    ) -> None:
        super().__init__(f"{cause[:1].upper()}{cause[1:]}. {cure}")
        self.cause, self.cure, self.kind = cause, cure, kind


class Problems:
    def __init__(self) -> None:
        self._found: list[tuple[str, BadRow]] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, where: str, problem: BadRow) -> None:
        if len(self._found) == MAX_LISTED:
            self.raise_any(f"There are more; these are the first {MAX_LISTED}.")
        self._found.append((where, problem))

    def raise_any(self, *remarks: str) -> None:
        if not self._found:
            return
        lines = [f"{where}: {problem.cause}." for where, problem in self._found]
        cures = dict.fromkeys(problem.cure for _, problem in self._found)
        kinds = {problem.kind for _, problem in self._found}
        kind = kinds.pop() if len(kinds) == 1 else SeqmonError
        raise kind("\n".join([*lines, *remarks, " ".join(["Nothing was recorded.", *cures])]))
