"""The views of schema 0004, which are public: docs/reference/sql.md describes every column.

They read batches from the events' payloads, so that recording pays nothing for them. A later schema may add columns
at a view's end, but must keep those that are here.
"""

from abc import ABC, abstractmethod


class _Dialect(ABC):
    """The few expressions that the two databases spell differently. `event` is the alias of a row of `events`."""

    @abstractmethod
    def events(self, event: str) -> str:
        """For a FROM clause."""

    @abstractmethod
    def text(self, event: str, *path: str | int) -> str: ...

    @abstractmethod
    def length(self, event: str, *path: str) -> str:
        """Of a list, or NULL."""

    @abstractmethod
    def readings(self, event: str) -> str:
        """For a FROM clause: `reading`, with `value` and `place`, counted from 1."""

    @abstractmethod
    def number(self, text: str) -> str:
        """From a whole number, a decimal or a fraction such as 5/3."""

    @abstractmethod
    def time(self, text: str) -> str: ...

    place: str


class _SQLite(_Dialect):
    place = "reading.key + 1"

    def events(self, event: str) -> str:
        return f"events {event}"

    def _path(self, path: tuple[str | int, ...]) -> str:
        return "'$" + "".join(f"[{each}]" if isinstance(each, int) else f".{each}" for each in path) + "'"

    def text(self, event: str, *path: str | int) -> str:
        return f"json_extract({event}.payload, {self._path(path)})"

    def length(self, event: str, *path: str) -> str:
        return f"json_array_length({event}.payload, {self._path(path)})"

    def readings(self, event: str) -> str:
        return f"json_each({event}.payload, '$.fields.values') reading"

    def number(self, text: str) -> str:
        divisor = f"CAST(substr({text}, instr({text}, '/') + 1) AS REAL)"
        return f"CASE WHEN instr({text}, '/') THEN CAST({text} AS REAL) / {divisor} ELSE {text} + 0 END"

    def time(self, text: str) -> str:
        return text


class _PostgreSQL(_Dialect):
    place = "reading.place"

    def events(self, event: str) -> str:
        return f"(SELECT *, CAST(payload AS jsonb) AS json FROM events) {event}"

    def _path(self, path: tuple[str | int, ...]) -> str:
        return "'{" + ",".join(map(str, path)) + "}'"

    def text(self, event: str, *path: str | int) -> str:
        return f"({event}.json #>> {self._path(path)})"

    def length(self, event: str, *path: str) -> str:
        return f"jsonb_array_length({event}.json #> {self._path(path)})"

    def readings(self, event: str) -> str:
        values = f"jsonb_array_elements_text({event}.json #> '{{fields,values}}')"
        return f"LATERAL {values} WITH ORDINALITY reading(value, place)"

    def number(self, text: str) -> str:
        divisor = f"COALESCE(NULLIF(split_part({text}, '/', 2), ''), '1')"
        return f"(CAST(split_part({text}, '/', 1) AS double precision) / CAST({divisor} AS double precision))"

    def time(self, text: str) -> str:
        return f"CAST({text} AS timestamptz)"


def definitions(dialect_name: str) -> dict[str, str]:
    """Each view's query, by its name."""
    sql = _SQLite() if dialect_name == "sqlite" else _PostgreSQL()
    return {**_of_runs(sql), **_of_batches(sql), **_of_lots(sql)}


def _of_runs(sql: _Dialect) -> dict[str, str]:
    # A correction can change the count behind a verdict that stands, and then only its look is stated again.
    deciding_look = """
        SELECT seq FROM events WHERE run = d.run AND kind = 'look' AND (later.seq IS NULL OR seq < d.seq)
        ORDER BY seq DESC LIMIT 1"""
    disposition = (
        f"action, quantity, standing, verdict, reason, actor, {sql.time('at')} AS recorded_at, submission"
    )
    both_groups = f"{sql.number(sql.text('look', 'size', 0))} + {sql.number(sql.text('look', 'size', 1))}"
    return {
        "v_runs": f"""
            SELECT r.run, r.plan_name AS plan, p.family, r.state, r.verdict, r.size, r.failures, r.disposition,
                CASE WHEN r.lot IS NULL THEN r.shippable ELSE EXISTS (
                    SELECT 1 FROM lot_checks c JOIN lots l ON l.lot = c.lot
                    WHERE c.lot = r.lot AND c.run = r.run AND c.is_current AND l.shippable_quantity > 0
                ) END AS shippable,
                {sql.time("r.observed_at")} AS observed_at, {sql.time("r.opened_at")} AS opened_at,
                {sql.time("r.inspected_at")} AS inspected_at,
                {sql.time("r.updated_at")} AS updated_at,
                r.test_time, r.closed, r.doubts, r.awaits_reconciling, r.lot, r.line, p.fingerprint
            FROM runs r JOIN plans p ON p.plan_id = r.plan_id""",
        "v_decisions": f"""
            SELECT d.seq, d.run, d.verdict, d.stage,
                CASE WHEN {sql.text("look", "size", 1)} IS NULL THEN {sql.number(sql.text("look", "size"))}
                    ELSE {both_groups} END AS size,
                CASE WHEN r.failures IS NOT NULL THEN CAST({sql.text("look", "x")} AS bigint) END AS failures,
                later.seq IS NOT NULL AS superseded, d.actor, {sql.time("d.at")} AS recorded_at,
                {sql.time("COALESCE(r.observed_at, d.observed_at)")} AS observed_at, d.curtailed, d.plan_name AS plan
            FROM decisions d JOIN runs r ON r.run = d.run
            LEFT JOIN decisions later ON later.run = d.run AND later.number = d.number + 1
            LEFT JOIN {sql.events("look")} ON d.verdict IS NOT NULL AND look.seq = ({deciding_look})""",
        "v_dispositions": f"""
            SELECT run, CAST(NULL AS text) AS lot, {disposition} FROM dispositions WHERE lot = ''
            UNION ALL SELECT CAST(NULL AS text), lot, {disposition} FROM dispositions WHERE run = ''""",
        "v_tags": """
            SELECT run, CAST(NULL AS text) AS lot, name, value FROM run_tags
            UNION ALL SELECT CAST(NULL AS text), lot, name, value FROM lot_tags""",
    }


def _of_batches(sql: _Dialect) -> dict[str, str]:
    def field(name: str) -> str:
        return sql.text("e", "fields", name)

    key = sql.text("e", "key")
    # The empty text keeps the planner from going through the whole run's events for each key.
    is_in_force = f"""
        e.kind IN ('batch', 'correction') AND {sql.text("e", "void")} IS NULL AND e.seq = (
            SELECT max(k.seq) FROM batch_keys k JOIN events same ON same.seq = k.seq
            WHERE k.line = COALESCE({sql.text("e", "line")}, e.run) AND k.key = {key} AND same.run || '' = e.run
        )"""
    non_relevant = f"COALESCE(CAST({field('non_relevant')} AS bigint), 0)"
    return {
        "v_batches": f"""
            SELECT e.run, {key} AS key,
                COALESCE({sql.number(field("samples"))}, {sql.length("e", "fields", "values")}) AS samples,
                CAST({field("failures")} AS bigint) - {non_relevant} AS failures,
                {sql.number(field("test_time"))} AS test_time, {field("unit")} AS unit,
                {sql.time(field("at"))} AS observed_at,
                {field("cumulative")} IS NOT NULL AS cumulative, {field("layout")} AS layout,
                {field("result")} AS result, COALESCE(CAST({field("quantity")} AS bigint), 1) AS quantity,
                {sql.number(field("acceleration"))} AS acceleration, {non_relevant} AS non_relevant,
                {field("note")} AS note, e.kind = 'correction' AS corrected,
                e.seq, e.actor, {sql.time("e.recorded_at")} AS recorded_at
            FROM {sql.events("e")} WHERE {is_in_force}""",
        "v_readings": f"""
            SELECT e.run, {key} AS key, {sql.number("reading.value")} AS value, {sql.place} AS place,
                {field("group")} AS group_name, {field("unit")} AS unit, {sql.time(field("at"))} AS observed_at
            FROM {sql.events("e")}, {sql.readings("e")} WHERE {is_in_force}""",
    }


def _of_lots(sql: _Dialect) -> dict[str, str]:
    first_observed = """
        SELECT max(r.observed_at) FROM lot_checks c JOIN runs r ON r.run = c.run
        WHERE c.lot = l.lot AND c.submission = 1"""
    return {
        "v_lots": f"""
            SELECT l.lot, l.part, l.supplier, NULLIF(l.supplier_key, '') AS supplier_key,
                l.lot_size, l.verdict, l.disposition,
                l.shippable_quantity > 0 AS shippable, l.shippable_quantity, l.state, l.submission, l.first_verdict,
                {sql.time("l.received_at")} AS received_at,
                {sql.time(f"COALESCE(({first_observed}), l.received_at)")} AS inspected_at
            FROM lots l""",
        "v_checks": """
            SELECT c.lot, c.check_name, c.run, c.severity, c.skipped, c.submission, c.is_current, c.lot_size,
                r.state, r.verdict, r.size, r.failures
            FROM lot_checks c LEFT JOIN runs r ON r.run = c.run""",
    }
