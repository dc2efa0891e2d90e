"""Sample sizes for plans that accept only on zero defectives. In `decimal`, so that every machine agrees."""

import math
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache, lru_cache

SMALLEST_BAD = Fraction(1, 100_000)  # Below it, finding the sample would no longer be quick.
_CONTEXT = Context(prec=40)
_ROUNDING = Decimal("1e-30")  # Far above the arithmetic's error, so that a chance equal to the risk passes.


@lru_cache(4096)
def zero_sample(lot_size: int, bad: Fraction, risk: Fraction) -> int:
    """The smallest sample that misses all of a bad lot's defectives at most `risk` of the time."""
    good_units, size = lot_size - math.ceil(bad * lot_size), 0
    with localcontext(_CONTEXT):
        chance, allowed = Decimal(1), Decimal(risk.numerator) / risk.denominator + _ROUNDING
        while chance > allowed:
            chance = chance * (good_units - size) / (lot_size - size)
            size += 1
    return size


@cache
def limiting_quality(size: int, accept: int) -> Fraction:
    """The fraction defective that a single plan accepts 10% of the time."""
    with localcontext(_CONTEXT):
        low, high = Decimal(0), Decimal(1)
        for _ in range(90):
            middle = (low + high) / 2
            chance = sum(
                math.comb(size, k) * middle**k * (1 - middle) ** (size - k) for k in range(accept + 1)
            )
            low, high = (middle, high) if chance > Decimal("0.1") else (low, middle)
    return Fraction(low)
