"""What the upload's form offers: the kinds of file, the fields that a column can hold, and the options."""

from typing import Literal, NamedTuple

from ..fields import INSPECT, WRITE


class Kind(NamedTuple):
    title: str
    noun: str
    about: str
    role: str


KINDS = {
    "parts": Kind(
        "Parts table", "a parts table", "What to check on each part, and under which scheme.", WRITE
    ),
    "lots": Kind(
        "Lots", "lots", "Receipts and their results. Each lot is judged by its part's checks.", INSPECT
    ),
    "runs": Kind(
        "Runs", "runs", "Counts, readings or test hours, judged under a plan that you pick.", INSPECT
    ),
}
NAME_FIELD = {"runs": "run", "lots": "lot"}
NOT_MEANT, NOT_MEANT_LABEL = "-", "Not meant: only a tag"

_RESULTS = {
    "samples": "Units inspected",
    "failures": "Failures found",
    "result": "Pass or fail",
    "value": "Reading",
    "test_time": "Test time",
}
_LIMITS = {"lsl": "Lower limit", "usl": "Upper limit"}
_DETAILS = {
    "at": "Date",
    "key": "Entry number",
    "unit": "Serial number",
    "note": "Note",
    "quantity": "Number of like units",
    **_LIMITS,
    "temperature": "Temperature",
    "acceleration": "Acceleration factor",
    "group": "Group (x or y)",
}
COLUMN_FIELDS = {
    "runs": {"run": "Run name", **_RESULTS, "plan": "Plan", **_DETAILS, "lot_size": "Lot size"},
    "lots": {
        "lot": "Lot name", "part": "Part", "supplier": "Supplier", "lot_size": "Lot size", "check": "Check",
        **_RESULTS, **_DETAILS,
    },
    "parts": {
        "part": "Part", "check": "Check", "scheme": "Scheme", "description": "Description", "aql": "AQL",
        "level": "Inspection level", "kind": "Single, double or multiple", **_LIMITS, "uom": "Unit of measure",
        "sample": "Shared sample", "plan": "Stored plan", "table": "Table of plans", "bad": "Bad quality",
        "consumer_risk": "Consumer's risk", "switching": "Switching", "reduced": "Reduced inspection",
        "skip_after": "Skip-lot after", "skip_fraction": "Skip-lot fraction",
    },
}  # fmt: skip


class Setting(NamedTuple):
    """One field of the form. It is named as its option, apart from those that `upload_choices` converts."""

    name: str
    label: str
    hint: str = ""
    shape: Literal["text", "list", "tick", "choice"] = "text"
    choices: dict[str, str] | None = None
    blank: str = ""
    kinds: tuple[str, ...] = ("lots", "runs")


def _choice(name: str, label: str, blank: str, choices: dict[str, str], hint: str = "") -> Setting:
    return Setting(name, label, hint, "choice", choices, blank)


def _for_all(setting: Setting) -> Setting:
    return setting._replace(kinds=tuple(KINDS))


_COMMAS = "Put commas between several."
_ENCODINGS = {
    "utf-8": "UTF-8", "utf-16": "UTF-16", "cp1252": "Western European", "cp1250": "Central European",
    "cp1251": "Cyrillic", "cp1254": "Turkish", "cp932": "Japanese", "gb18030": "Chinese, simplified",
    "cp950": "Chinese, traditional", "cp949": "Korean",
}  # fmt: skip
MISSING = "Where the file does not say"
# The first group is always shown, and the others are folded away. Choices of None are the stored plans or parts.
GROUPS = {
    MISSING: (
        Setting("plan", "Plan", "For runs that are new.", "choice", None, "Choose…", ("runs",)),
        Setting(
            "run", "Run name", "One name for every row, or columns in braces: {Line}/{Day}", kinds=("runs",)
        ),
        Setting("part", "Part", "", "choice", None, "As in the file", ("lots",)),
        Setting("supplier", "Supplier", kinds=("lots",)),
        Setting("lot", "Lot name", "One name, or columns in braces: {Supplier}/{Lot}", kinds=("lots",)),
        Setting("lot_size", "Lot size", kinds=("lots",)),
        Setting("check", "Check", "If every row is for the same one.", kinds=("lots",)),
    ),
    "Codes, dates and numbers": (
        Setting("pass_value", "Codes for pass", f"Such as OK. {_COMMAS}", "list"),
        Setting("fail_value", "Codes for fail", f"Such as NG. {_COMMAS}", "list"),
        Setting("skip_value", "Codes for no result", "Such rows are left out.", "list"),
        _choice(
            "dates",
            "Date order",
            "As the file shows",
            {"day_first": "Day first", "month_first": "Month first"},
        ),
        Setting("timezone", "Time zone", "Such as Europe/Berlin or +02:00. Blank is UTC."),
        _for_all(
            _choice("decimal", "Decimal mark", "As the file shows", {"point": "Point", "comma": "Comma"})
        ),
        Setting("skip_blank", "Leave out rows with a blank result", shape="tick"),
    ),
    "Limits and groups of readings": (
        Setting("lsl", "Lower limit", "A reading below it is a defective."),
        Setting("usl", "Upper limit", "A reading above it is a defective."),
        Setting("x_value", "Code for group x", "For a variance ratio.", kinds=("runs",)),
        Setting("y_value", "Code for group y", kinds=("runs",)),
    ),
    "Counters, repeats and order": (
        _choice(
            "repeats",
            "Repeated units",
            "Count every row",
            {"first": "Count the first row", "worst": "Count the worst row"},
        ),
        _choice("order", "Order of rows", "As listed", {"at": "By date"}),
        Setting("fill_down", "Columns where blank means as above", _COMMAS, "list"),
        Setting("key", "Entry number", "From columns in braces: {Box}-{Tray}"),
        Setting("cumulative", "The counts are running totals", shape="tick"),
        Setting(
            "restart", "A line without lots: start anew after each verdict", shape="tick", kinds=("runs",)
        ),
    ),
    "Life tests": (
        _choice(
            "layout",
            "One row is",
            "Not stated",
            {
                "intervals": "Time added, with its failures",
                "gaps": "The time between failures",
                "lives": "One unit's age",
                "meters": "A unit's meter reading",
            },
        ),
        _choice(
            "meter_start", "Meters count from", "Not stated", {"zero": "Zero", "first": "The first reading"}
        ),
        Setting("time_unit", "Unit of time", "Blank is the plan's."),
        Setting("arrhenius", "Activation energy", "In eV, for a column of temperatures."),
        Setting("use_temperature", "Temperature in use", "Such as 40C."),
        _choice("temperature_unit", "Temperatures are in", "As in use", {"C": "°C", "F": "°F", "K": "K"}),
        Setting("failure_ends", "A failure takes its unit off test", shape="tick"),
        Setting("complete", "No other units are on test", shape="tick"),
    ),
    "A file that was sent before": (
        Setting("source", "Its earlier name", "If this is the same log under a new name."),
        Setting("fresh", "The file was overwritten: all its rows are new", shape="tick"),
    ),
    "The columns look wrong": tuple(
        map(
            _for_all,
            (
                _choice(
                    "delimiter",
                    "Cells are separated by",
                    "As the file shows",
                    {
                        "comma": "Commas",
                        "semicolon": "Semicolons",
                        "tab": "Tabs",
                        "|": "Bars",
                        "space": "Spaces",
                    },
                ),
                _choice("encoding", "Encoding", "As the file shows", _ENCODINGS),
                Setting(
                    "results",
                    "A name in the header",
                    "That of a column of results, if another row was taken.",
                ),
                Setting(
                    "columns",
                    "Names for the columns",
                    "If the file has no header. Put commas between them.",
                    "list",
                ),
            ),
        )
    ),
}
SETTINGS = {setting.name: setting for group in GROUPS.values() for setting in group}
# These say where the columns are, so the file is looked at again when they change.
LAYOUT_SETTINGS = ("sheet", "delimiter", "encoding", "results", "columns")


def groups_for(kind: str) -> dict[str, list[Setting]]:
    groups = {title: [each for each in group if kind in each.kinds] for title, group in GROUPS.items()}
    return {title: group for title, group in groups.items() if group}
