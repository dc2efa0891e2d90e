"""What the pages ask, for each kind of plan. A question's name is the keyword of the function that makes the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from ...plans.lot_sizes import LEVELS, VARIABLES_LEVELS
from ...plans.standards import attribute_tables, mil781, variables_tables

ONE_SAMPLE, STAGED, UNIT_BY_UNIT = "one", "staged", "each"


@dataclass(frozen=True)
class Question:
    """A "chance" is a percentage that is hardly ever below 1, so that 0.05 is more likely a slip than meant."""

    name: str
    label: str
    takes: Literal["percent", "chance", "number", "positive", "whole", "word", "list", "buttons"]
    default: str = ""
    hint: str = ""
    is_optional: bool = False
    may_be_zero: bool = False
    options: Mapping[str, str] = field(default_factory=dict)

    @property
    def is_percent(self) -> bool:
        return self.takes in ("percent", "chance")


@dataclass(frozen=True)
class Group:
    title: str
    questions: tuple[Question, ...]
    about: str = ""


@dataclass(frozen=True)
class Kind:
    """`family` is given if the plan is designed from good and bad quality. `good_is_high` is for lives."""

    title: str
    about: str
    example: str
    groups: tuple[Group, ...]
    family: str | None = None
    good_is_high: bool = False

    @property
    def questions(self) -> dict[str, Question]:
        return {question.name: question for group in self.groups for question in group.questions}


def _optional(name: str, label: str, takes: Literal["number", "positive", "whole"], hint: str) -> Question:
    return Question(name, label, takes, hint=hint, is_optional=True)


def _quality(good: Question, bad: Question, *more: Question) -> Group:
    about = "Between good and bad, either verdict will do. The closer they are, the larger the sample."
    return Group("What is good, and what is bad?", (good, bad, *more), about)


def _risks(producer: str) -> Group:
    return Group(
        "How often may the verdict be wrong?",
        (
            Question("producer_risk", "Risk of rejecting good", "chance", producer, "The producer's risk."),
            Question("consumer_risk", "Risk of accepting bad", "chance", "10", "The consumer's risk."),
        ),
        "Any sample can mislead. Smaller risks need a larger one.",
    )


def _arrival(default: str, options: Mapping[str, str], about: str = "") -> Group:
    counts = {str(count): str(count) for count in range(2, 8)}
    return Group(
        "How do the results arrive?",
        (
            Question("arrival", "Results arrive", "buttons", default, options=options),
            Question("stages", "Number of stages", "list", "3", options=counts),
        ),
        about,
    )


_SAMPLES = {
    ONE_SAMPLE: "One sample. The simplest to run.",
    STAGED: "A few stages. Clear cases end early.",
}
_COUNT_ARRIVAL = _arrival(STAGED, {**_SAMPLES, UNIT_BY_UNIT: "Unit by unit. The least inspection."})
_LIFE_ARRIVAL = _arrival(
    STAGED,
    {
        ONE_SAMPLE: "One fixed test. The simplest to run.",
        STAGED: "A few stages. Clear cases end early.",
        UNIT_BY_UNIT: "Failure by failure. The shortest test.",
    },
)
_LIMITS = (
    _optional("lsl", "Lower limit", "number", "Such as 73.95."),
    _optional("usl", "Upper limit", "number", "Such as 74.05."),
)
_LIMITS_TITLE, _LIMITS_ABOUT = "What are the limits?", "Give one limit or both, as on the drawing."
_TIME = (
    Question("time_unit", "Unit of time", "word", "hours", "Of every time here: hours, cycles, km."),
    _optional("acceleration", "Acceleration", "positive", "10 if an hour on test stands for 10 in use."),
)
_UNITS = _optional("units", "Units on test", "whole", "Shows how long the test will take.")
_TEST = Group("How is the test run?", (*_TIME, _UNITS))
_MISSION = Question("mission", "Mission time", "positive", "1000", "The age that a unit should reach.")
_SHAPE = Question(
    "weibull_shape", "Weibull shape", "positive", "2", "From past failures. Above 1 is wear-out."
)
_CONFIDENCE = (
    Question("confidence", "Confidence", "chance", "90", "As in the contract."),
    Question("failures", "Failures allowed", "whole", "0", "More make the test longer.", may_be_zero=True),
)
_DEMONSTRATION_SIZE = (
    replace(_UNITS, hint="Gives the time for each."),
    _optional("test_time", "Time for each unit", "positive", "Or give this, to get the number of units."),
)
_SEVERITY = Question(
    "severity",
    "Severity",
    "list",
    "normal",
    options={each: each.title() for each in attribute_tables.SEVERITIES},
)


def _standard_lot(aqls: tuple[str, ...], levels: tuple[str, ...], level: str, *more: Question) -> Group:
    return Group(
        "Which of its plans?",
        (
            Question("lot_size", "Lot size", "whole", "1000", "Units in the lot."),
            Question("aql", "AQL", "list", "1.0", options={each: f"{each}%" for each in aqls}),
            Question("level", "Inspection level", "list", level, options={each: each for each in levels}),
            _SEVERITY,
            *more,
        ),
    )


KINDS = {
    "defectives": Kind(
        "Defectives",
        "Each unit passes or fails.",
        "A go/no-go gauge, a leak test, a visual check.",
        (
            _quality(
                Question(
                    "good",
                    "Good: percent defective",
                    "percent",
                    "1",
                    "Accept this or less.",
                    may_be_zero=True,
                ),
                Question("bad", "Bad: percent defective", "percent", "5", "Reject this or more."),
                _optional("lot_size", "Lot size", "whole", "A small lot needs a smaller sample."),
            ),
            _risks("5"),
            _COUNT_ARRIVAL,
        ),
        family="binomial",
    ),
    "defects": Kind(
        "Defects",
        "One unit can have several flaws.",
        "Scratches on a panel, solder faults on a board.",
        (
            _quality(
                Question(
                    "good",
                    "Good: defects per unit",
                    "positive",
                    "0.1",
                    "0.1 is 10 in 100 units.",
                    may_be_zero=True,
                ),
                Question("bad", "Bad: defects per unit", "positive", "0.3", "Reject this or more."),
            ),
            _risks("5"),
            _COUNT_ARRIVAL,
        ),
        family="poisson",
    ),
    "measurements": Kind(
        "Measurements",
        "Each unit gives a reading that must be within limits.",
        "A diameter, a fill weight, a torque.",
        (
            Group(
                _LIMITS_TITLE,
                (*_LIMITS, _optional("sigma", "Known sigma", "positive", "Only if long records show it.")),
                f"{_LIMITS_ABOUT} The readings must follow a normal distribution.",
            ),
            _quality(
                Question("good", "Good: percent outside", "percent", "1", "Accept this or less."),
                Question("bad", "Bad: percent outside", "percent", "5", "Reject this or more."),
            ),
            _risks("5"),
            _arrival(ONE_SAMPLE, _SAMPLES, "Without a known sigma, stages can take a minute to design."),
        ),
        family="variables",
    ),
    "mtbf": Kind(
        "Life, as an MTBF",
        "Units fail at random, at any age.",
        "Power supplies, controllers, repaired machines.",
        (
            _quality(
                Question("good", "Good MTBF", "positive", "2000", "Accept this or more."),
                Question("bad", "Bad MTBF", "positive", "1000", "Reject this or less."),
            ),
            _TEST,
            _risks("10"),
            _LIFE_ARRIVAL,
        ),
        family="life",
        good_is_high=True,
    ),
    "wear-out": Kind(
        "Life, with wear-out",
        "Units fail more often as they age.",
        "Bearings, seals, switches.",
        (
            Group("How long must a unit last?", (_MISSION, _SHAPE)),
            _quality(
                Question("good", "Good: percent surviving", "chance", "99", "Accept this or more."),
                Question("bad", "Bad: percent surviving", "chance", "95", "Reject this or less."),
            ),
            _TEST,
            _risks("10"),
            _LIFE_ARRIVAL,
        ),
        family="weibull",
        good_is_high=True,
    ),
    "show-reliability": Kind(
        "Demonstrate a reliability",
        "Show a required reliability at a confidence.",
        "95% reliable, with 90% confidence.",
        (
            Group(
                "What must be shown?", (Question("reliability", "Reliability", "chance", "95"), *_CONFIDENCE)
            ),
            Group(
                "At what age?",
                (
                    replace(_MISSION, default="", is_optional=True),
                    replace(_SHAPE, default="", is_optional=True),
                    *_DEMONSTRATION_SIZE,
                    *_TIME,
                ),
                "Skip this if each unit simply passes or fails.",
            ),
        ),
    ),
    "show-mtbf": Kind(
        "Demonstrate an MTBF",
        "Show a required MTBF at a confidence.",
        "1,000 hours, with 90% confidence.",
        (
            Group("What must be shown?", (Question("mtbf", "MTBF", "positive", "1000"), *_CONFIDENCE)),
            Group("How is the test run?", (*_TIME, *_DEMONSTRATION_SIZE)),
        ),
    ),
    "z1.4": Kind(
        "Z1.4 / MIL-STD-105E",
        "Defectives, by lot size and AQL.",
        "Single, double or multiple sampling.",
        (
            _standard_lot(
                tuple(attribute_tables.AQLS),
                tuple(LEVELS),
                "II",
                Question(
                    "kind",
                    "Sampling",
                    "list",
                    "single",
                    options={each: each.title() for each in attribute_tables.KINDS},
                ),
            ),
        ),
    ),
    "mil-414": Kind(
        "MIL-STD-414",
        "Measurements, by lot size and AQL.",
        "The standard deviation method, with sigma unknown.",
        (
            Group(_LIMITS_TITLE, _LIMITS, _LIMITS_ABOUT),
            _standard_lot(variables_tables.AQLS, tuple(VARIABLES_LEVELS), variables_tables.DEFAULT_LEVEL),
        ),
    ),
    "mil-781": Kind(
        "MIL-HDBK-781",
        "Sequential tests of an MTBF.",
        "Test plans I-D to VIII-D.",
        (
            Group(
                "Which of its plans?",
                (
                    Question(
                        "plan",
                        "Test plan",
                        "list",
                        "IV-D",
                        "The ratio is good MTBF over bad.",
                        options={
                            name: f"{name}: risks {lines.risk:.0%}, ratio {float(lines.ratio):g}"
                            for name, lines in mil781.PLANS.items()
                        },
                    ),
                    Question("mtbf", "Lower test MTBF", "positive", "1000", "Reject this or less."),
                ),
            ),
            _TEST,
        ),
    ),
}
MENU = {
    "What do you inspect?": ("defectives", "defects", "measurements"),
    "Or do you test how long it lasts?": ("mtbf", "wear-out", "show-reliability", "show-mtbf"),
    "Or must you follow a standard?": ("z1.4", "mil-414", "mil-781"),
}
