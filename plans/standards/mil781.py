"""The sequential test plans of MIL-HDBK-781: two parallel lines and a truncation, in multiples of theta1."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, Unpack

from ..errors import SeqmonError, read_field
from ..exact import exact
from ..families import FamilySettings
from ..messages import Option, message
from ..plan import Plan
from .table_import import import_plan, with_true_risks


class Lines(NamedTuple):
    risk: float  # The nominal risk, the same for both parties.
    ratio: Fraction  # theta0 / theta1
    accept_at_zero: float
    reject_at_zero: float
    last_time: str
    last_failures: int

    def _time(self, at_zero: float, failures: int) -> Fraction:
        """A time on a line, rounded to the handbook's two decimals."""
        slope = math.log(self.ratio) / (1 - 1 / self.ratio)
        hundredths, last = round(100 * max(at_zero + slope * failures, 0)), Fraction(self.last_time)
        # A time within 0.01 of the truncation time is taken to equal it.
        return Fraction(hundredths, 100) if hundredths + 1 < 100 * last else last

    def accept_times(self) -> list[Fraction]:
        """By number of failures: accept at or after this time."""
        return [self._time(self.accept_at_zero, failures) for failures in range(self.last_failures)]

    def reject_times(self) -> list[Fraction]:
        """By number of failures: reject at or before this time; 0 is never."""
        times = [self._time(self.reject_at_zero, failures) for failures in range(self.last_failures)]
        return [*times, Fraction(self.last_time)]


PLANS = {
    "I-D": Lines(0.1, Fraction(3, 2), 6.946, -6.962, "49.5", 41),
    "II-D": Lines(0.2, Fraction(3, 2), 4.188, -3.402, "21.9", 19),
    "III-D": Lines(0.1, Fraction(2), 4.399, -3.459, "20.6", 16),
    "IV-D": Lines(0.2, Fraction(2), 2.798, -2.076, "9.74", 8),
    "V-D": Lines(0.1, Fraction(3), 3.753, -2.722, "10.35", 7),
    "VI-D": Lines(0.2, Fraction(3), 2.671, -2.936, "4.5", 3),
    "VII-D": Lines(0.3, Fraction(3, 2), 3.15, -2.432, "6.8", 6),
    "VIII-D": Lines(0.3, Fraction(2), 1.717, -math.inf, "4.5", 3),
}


def mil_781(*, plan: str, mtbf: float | str, **settings: Unpack[FamilySettings]) -> Plan:
    """Look up a sequential life test of MIL-HDBK-781.

    Args:
        plan: "I-D" to "VIII-D".
        mtbf: The lower test MTBF, theta1, which should be rejected.
        **settings: The settings of the family `life`: `time_unit` and `acceleration`.

    Returns:
        A life plan with its true risks. Every time on the accept or reject line is a stage, so with
        curtailment it decides exactly as the lines do.

    Raises:
        SeqmonError: There is no such plan, or `mtbf` or a setting is invalid.
    """
    name = str(plan).upper().replace("-", "").removesuffix("D") + "-D"
    if name not in PLANS:
        raise SeqmonError(f"There is no plan {str(plan)[:20]!r}. Choose from: {', '.join(PLANS)}.")
    theta = read_field(Option("mtbf"), exact, mtbf)
    if theta <= 0:
        raise SeqmonError(message("{mtbf} must be above zero."))
    lines = PLANS[name]
    accept, reject = lines.accept_times(), lines.reject_times()
    rows = [
        (
            float(f"{float(time * theta):.15g}"),
            sum(each <= time for each in accept) - 1,
            next(failures for failures, each in enumerate(reject) if time <= each),
        )
        for time in sorted({*accept, *reject} - {Fraction(0)})
    ]
    note = (
        f"MIL-HDBK-781 plan {name}: nominal risks {lines.risk:.0%}, discrimination ratio {float(lines.ratio):g}. "
        "The risks below are the true ones."
    )
    table = import_plan(rows, family="life", good=None, bad=None, **settings)
    zone = (float(theta * lines.ratio), float(theta))
    return with_true_risks(
        replace(table, zones=(zone,), origin={"method": "mil-781", "plan": name}, notes=(note,))
    )
