"""Wald's test in words and a table, as `plan sprt` prints it."""

from collections.abc import Sequence

from ..plans.families.counts import CountFamily
from ..plans.messages import message
from ..plans.sprt.wald import Sprt, SprtEvaluation
from .words import Section, parameter_value


def describe_sprt(test: Sprt, results: Sequence[SprtEvaluation]) -> Section:
    model, lines = test.model, test.lines
    headers = [
        f"True {model.parameter}",
        *(f"P({label})" for label in test.verdicts),
        "Error",
        f"Average {model.size_unit}",
        "Its error",
    ]
    rows = [
        [
            parameter_value(model, each.at),
            *(f"{chance:.8f}" for chance in each.verdicts.values()),
            _bound(each.error),
            f"{each.asn:,.4f}",
            _bound(each.asn_error),
        ]
        for each in results
    ]
    terms = lines.terms
    if isinstance(model, CountFamily):
        watched = f"the number of {model.failure_word}s"
    else:
        watched = "n * x" if terms.power == 1 else f"n * x^{terms.power}"
    sloping = f"{lines.slope:.12g} * " + (f"(n - {terms.lost})" if terms.lost else "n")
    sentences = [
        test.summary,
        f"After n {model.size_unit}, look at {watched}:",
        f"{test.verdicts[0]} at or below {sloping} - {-lines.lower:.12g},",
        f"{test.verdicts[1]} at or above {sloping} + {lines.upper:.12g}, else go on.",
        message("This test has no last stage. To monitor it, add {truncate=N} and {output=FILE}."),
    ]
    return Section(headers, rows, headers, sentences)


def _bound(error: float) -> str:
    """Two digits, never rounded down."""
    return f"{1.05 * error:.1e}"
