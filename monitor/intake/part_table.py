"""Reading the parts table: one row for each check. docs/reference/parts.md describes its columns."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Protocol

from ..engine.part import Part, PartCheck
from ..errors import BadRow, Problems
from ..fields import FIELDS, LOT_FIELDS, MAPPED_FIELDS, PartOptions
from ..plans.errors import SeqmonError, without_full_stop
from ..plans.exact import Exact, exact, spell
from ..plans.families import make_family
from ..plans.families.binomial import Binomial
from ..plans.families.variables import Variables
from ..plans.lot_sizes import LEVELS, VARIABLES_LEVELS
from ..plans.messages import message
from ..plans.schemes.scheme import (
    ISO_2859,
    MIL_105E,
    MIL_414,
    ONE_PLAN,
    SCHEMES,
    STANDARDS,
    TABLE,
    ZERO,
    Choice,
    Scheme,
    TableRow,
)
from ..plans.schemes.switching import LIMIT_NUMBERS, LOTS, NONE, SCORE, SWITCHING
from ..plans.schemes.zero import SMALLEST_BAD
from ..plans.standards import variables_tables
from ..plans.standards.attribute_tables import AQLS, KINDS, REDUCED, TIGHTENED
from ..tables.header import ExpectedColumns
from ..tables.table import Table
from ..text import MAX_CHECK_NAME, plain_name, required
from .columns import USUAL_NAMES
from .named_rows import NamedRow, NamedRows

_NEEDED = ("part", "check", "scheme")
_FIELDS = (
    *_NEEDED, "description", "uom", "aql", "level", "kind", "bad", "consumer_risk", "plan", "table",
    "lsl", "usl", "sample", "switching", "reduced", "skip_after", "skip_fraction",
)  # fmt: skip
_NUMERIC = ("aql", "bad", "consumer_risk", "lsl", "usl", "skip_fraction")
_OTHER_SPELLINGS = {
    **dict.fromkeys(("aql_%", "aql%", "aql_(%)"), "aql"),
    **{name: field for name, field in USUAL_NAMES.items() if field in _FIELDS},
    "inspection_level": "level",
    "sampling_type": "kind",
}
# A header with one of these words may hold that field.
_HINTS = {
    "lower": "lsl",
    "min": "lsl",
    "minimum": "lsl",
    "upper": "usl",
    "max": "usl",
    "maximum": "usl",
    "tolerance": "usl",
}
_SCHEMES = {
    **{each: each for each in SCHEMES},
    **dict.fromkeys(("z1.4", "ansi z1.4", "ansi/asq z1.4"), MIL_105E),
    "c=0": ZERO,
    "mil-std-105e": MIL_105E,
    "mil-std-414": MIL_414,
}
# Cells that mean something under one scheme only. Under another they would be silently without effect.
_ONLY_FOR = {"bad": ZERO, "consumer_risk": ZERO, "plan": ONE_PLAN, "table": TABLE}
_YES_OR_NO = {"yes": True, "no": False, "y": True, "n": False, "true": True, "false": False}
_PREFERRED_AQLS = {Fraction(each): each for each in AQLS}
MAX_CHECKS = 500


class PlanSource(Protocol):
    """Finds what a row's `plan` or `table` names."""

    def plan(self, name: str) -> Choice: ...

    def table(self, name: str) -> tuple[TableRow, ...]: ...


class PartsTable(NamedTuple):
    parts: list[Part]
    warnings: list[str]


def _spellings(options: PartOptions) -> dict[str, str]:
    mapping = options.get("map") or {}
    if unknown := mapping.keys() - set(_FIELDS):
        raise SeqmonError(
            message("{map}: there is no field {!r}. The fields are: {}.", min(unknown), ", ".join(_FIELDS))
        )
    usual = {**{each: each for each in _FIELDS}, **_OTHER_SPELLINGS}
    return {
        **{header: field for header, field in usual.items() if field not in mapping},
        **{plain_name(header): field for field, header in mapping.items() if header},
    }


def expected_part_columns(options: PartOptions) -> ExpectedColumns:
    spellings = _spellings(options)
    scheme = {header for header, field in spellings.items() if field == "scheme"}
    return ExpectedColumns(
        set(spellings),
        {header for header, field in spellings.items() if field in ("part", "check")},
        scheme,
        never_in_totals=scheme,
    )


def read_parts(table: Table, options: PartOptions, source: PlanSource) -> PartsTable:
    mapping = options.get("map") or {}
    needed = (*_NEEDED, *(field for field, header in mapping.items() if header and field not in _NEEDED))
    named = NamedRows(table, _spellings(options), needed, _NUMERIC, options.get("decimal"), can_map=True)
    problems = Problems()
    warnings: list[str] = [
        message(
            '{}: column "{}" is kept as an attribute. If it holds the {}, rename it or give {map}.',
            table.name,
            *each,
        )
        for each in named.near_misses([field for field in _FIELDS if field not in mapping], _HINTS)
    ]
    checks: dict[str, dict[str, tuple[PartCheck, int]]] = {}
    spelled: dict[str, tuple[str, int]] = {}
    for row in named.rows(problems):
        try:
            part = required(row.text("part"), "part")
            other, number = spelled.setdefault(" ".join(part.casefold().split()), (part, row.number))
            if other != part:  # They would be two parts, each with only some of the checks.
                raise BadRow(
                    f"the part {part!r} is spelled {other!r} in row {number}",
                    "Spell it the same in every row.",
                )
            own, check = checks.setdefault(part, {}), _read_check(row, source, warnings)
            if (first := own.setdefault(plain_name(check.name), (check, row.number))[1]) != row.number:
                raise BadRow(
                    f"this part has the check {check.name!r} in row {first} too", "Give each check one row."
                )
            if len(own) > MAX_CHECKS:
                raise BadRow(f"a part may have at most {MAX_CHECKS} checks", "Remove some.")
        except BadRow as problem:
            problems.add(row.where, problem)
    problems.raise_any()
    if not checks:
        raise SeqmonError(
            f"{table.name}: it has no rows.\nNothing was recorded. Give one row for each check of each part."
        )
    parts = [_part(name, [check for check, _ in own.values()]) for name, own in checks.items()]
    return PartsTable(parts, [*table.warnings, *warnings])


def _part(name: str, checks: list[PartCheck]) -> Part:
    """An attribute is the part's if all the rows that give it agree. Otherwise each check keeps its own."""
    given = [pair for check in checks for pair in check.attributes.items()]
    last = dict(given)
    differing = {header for header, text in given if text != last[header]}

    def only(attributes: Mapping[str, str], *, if_differing: bool) -> dict[str, str]:
        return {
            header: text
            for header, text in sorted(attributes.items())
            if (header in differing) == if_differing
        }

    own = tuple(replace(check, attributes=only(check.attributes, if_differing=True)) for check in checks)
    return Part(name, own, only(last, if_differing=False))


def _read_check(row: NamedRow, source: PlanSource, warnings: list[str]) -> PartCheck:
    name = required(row.text("check"), "check", MAX_CHECK_NAME)
    # A temperature is a field only beside `arrhenius`, and is a common thing to check.
    if plain_name(name) in {*FIELDS, *LOT_FIELDS, *MAPPED_FIELDS} - {"temperature"}:
        raise BadRow(
            f"a check cannot be named {name!r}, which is a field of a lot's rows", "Give it another name."
        )
    scheme = _read_scheme(row, source)
    if (
        scheme.bad
        and Fraction(scheme.bad) > Fraction(1, 5)
        and not row.text("bad").endswith("%")
        and not row.is_shown_in_percent("bad")
    ):
        warnings.append(
            f"{row.where}: bad is taken as {float(scheme.bad):.0%} defective. For {scheme.bad}%, write the % sign."
        )
    cure = "Give each limit as a plain number, as its readings will be written. The % sign can go in uom."
    lsl, usl = row.plain_number("lsl", cure), row.plain_number("usl", cure)
    if lsl is not None and usl is not None and lsl > usl:
        raise BadRow(f"the lower limit {spell(lsl)} is above the upper limit {spell(usl)}", "Swap them.")
    if scheme.name == MIL_414:
        scheme = _with_limits(scheme, lsl, usl)
    if isinstance(family := scheme.family, Variables):
        lsl, usl = _plans_limit(family, "lsl", lsl), _plans_limit(family, "usl", usl)
    elif (lsl is not None or usl is not None) and family != Binomial():
        raise BadRow(
            f"a {scheme.family.name} plan does not judge readings against lsl and usl", "Leave them out."
        )
    switching, reduced = _read_switching(row, scheme)
    skip_after, skip_fraction = row.count("skip_after", 1, 10_000), row.fraction("skip_fraction")
    if (skip_after is None) != (skip_fraction is None):
        raise BadRow(
            "skip-lot needs both skip_after and skip_fraction", "Give both, such as 10 and 25%, or neither."
        )
    if reduced and skip_after:
        raise BadRow("it has both skip-lot and reduced inspection", "Choose one of them.")
    described = {"description": str(row.text("description"))} if row.text("description") else {}
    sample, uom = plain_name(row.text("sample")) or None, str(row.text("uom")) or None
    return PartCheck(
        name,
        scheme,
        switching,
        reduced,
        lsl,
        usl,
        sample,
        skip_after,
        skip_fraction,
        uom,
        {**described, **row.others()},
    )


def _with_limits(scheme: Scheme, lsl: Exact | None, usl: Exact | None) -> Scheme:
    if lsl is None and usl is None:
        raise BadRow(f"the scheme {scheme.name} judges readings against limits", "Give lsl, usl or both.")
    if lsl == usl:
        raise BadRow("its lower and upper limits are equal", "Correct them.")
    try:
        make_family(Variables.name, {"lsl": lsl, "usl": usl})
    except SeqmonError as error:
        raise BadRow(without_full_stop(error)) from None
    return replace(scheme, lsl=None if lsl is None else spell(lsl), usl=None if usl is None else spell(usl))


def _plans_limit(family: Variables, name: str, given: Exact | None) -> Exact | None:
    own = family.limits.get(name)
    if given is not None and given != own:
        raise BadRow(
            f"its {name} is {spell(given)}, but its plan's is {'none' if own is None else spell(own)}",
            f"Leave {name} blank, or name a plan for these limits.",
        )
    return own


def _read_mil_414(row: NamedRow) -> Scheme:
    aql, known = _read_aql(row, most=15), variables_tables.AQLS
    if aql not in known:
        cause = "the aql is blank" if aql is None else f"the standard has no AQL {aql}"
        raise BadRow(cause, f"Give one of these AQLs, in percent: {', '.join(known)}.")
    levels = {each: each for each in VARIABLES_LEVELS}
    return Scheme(MIL_414, aql, row.choice("level", levels, variables_tables.DEFAULT_LEVEL))


def _read_scheme(row: NamedRow, source: PlanSource) -> Scheme:
    required(row.text("scheme"), "scheme")
    name = row.choice("scheme", _SCHEMES, "")
    for field, scheme in _ONLY_FOR.items():
        if row.text(field) and name != scheme:
            raise BadRow(
                f"the scheme {name} has no use for {field}",
                f"Leave {field} blank, or give the scheme {scheme}.",
            )
    kind = row.choice("kind", {each: each for each in KINDS}, "single")
    if kind != "single" and name != MIL_105E:
        raise BadRow(
            f"the scheme {name} has no {kind} plans", "Leave kind blank, or give the scheme mil-105e."
        )
    if name == MIL_414:
        return _read_mil_414(row)
    aql, level = _read_aql(row), row.choice("level", {each: each for each in LEVELS}, "II")
    if name in (ONE_PLAN, TABLE):
        named = required(row.text(name), name, 1000)
        return Scheme(
            name, aql, rows=source.table(named) if name == TABLE else (TableRow(stored=source.plan(named)),)
        )
    bad, risk = row.fraction("bad"), row.fraction("consumer_risk")
    if bad is None and aql not in AQLS:
        cause = "the aql is blank" if aql is None else f"the standard has no AQL {aql}"
        raise BadRow(
            cause,
            f"Give one of these AQLs, in percent: {', '.join(AQLS)}.{' Or give bad.' if name == ZERO else ''}",
        )
    if name in STANDARDS:
        return Scheme(name, aql, level, kind)
    if bad is not None and bad < SMALLEST_BAD:
        raise row.bad("bad", f"{row.text('bad')} is below the limit of {spell(SMALLEST_BAD * 100)}%")
    if risk is not None and not Fraction(1, 10**9) <= risk <= Fraction(1, 2):
        raise row.bad("consumer_risk", f"{row.text('consumer_risk')} is not from 0.0000001% to 50%")
    return Scheme(
        name,
        aql,
        level,
        bad=None if bad is None else spell(bad),
        consumer_risk=spell(risk or Fraction(1, 10)),
    )


def _read_aql(row: NamedRow, most: int = 10) -> str | None:
    """In percent, and spelled as in the standards if it is one of theirs."""
    if (aql := row.read("aql", lambda text: exact(text.removesuffix("%")))) is None:
        return None
    is_percent = row.is_shown_in_percent("aql")
    if is_percent is None and aql <= Fraction(most, 100):
        raise row.bad(
            "aql",
            f"the workbook does not tell whether this cell shows {spell(aql)} or {spell(aql * 100)}%",
            "Save the parts table as xlsx or CSV.",
        )
    aql *= 100 if is_percent else 1
    if not 0 < aql <= most:
        raise row.bad(
            "aql",
            f"{spell(aql)}% is not above 0 and at most {most}%",
            "Give the AQL in percent, such as 1.0.",
        )
    return _PREFERRED_AQLS.get(Fraction(aql)) or spell(aql)


def _read_switching(row: NamedRow, scheme: Scheme) -> tuple[str, bool]:
    can_switch = TIGHTENED in scheme.severities
    usual = {MIL_105E: LIMIT_NUMBERS, ISO_2859: SCORE}.get(scheme.name, LOTS if can_switch else NONE)
    switching, reduced = (
        row.choice("switching", {each: each for each in SWITCHING}, usual),
        row.choice("reduced", _YES_OR_NO, False),
    )
    table_cure = "For plans of your own at each severity, use the scheme table."
    if switching != NONE and not can_switch:
        raise BadRow(
            "switching needs tightened plans, and this scheme has none",
            f"Leave switching blank. {table_cure}",
        )
    if reduced and REDUCED not in scheme.severities:
        raise BadRow(
            "reduced is yes, and this scheme has no reduced plans", f"Leave reduced blank. {table_cure}"
        )
    if reduced and switching == NONE:
        raise BadRow(
            "reduced is yes, but with no switching it would never be used",
            "Leave reduced blank, or give switching.",
        )
    if switching == SCORE and (scheme.name not in STANDARDS or scheme.kind != "single"):
        raise BadRow(
            "switching by score is for a standard's single plans", "Give the switching lots or limit-numbers."
        )
    if switching == LIMIT_NUMBERS and (scheme.aql not in AQLS or scheme.family != Binomial()):
        raise BadRow(
            "limit numbers need plans for defectives and one of the standard's AQLs",
            "Give the aql, or the switching lots.",
        )
    return switching, reduced
