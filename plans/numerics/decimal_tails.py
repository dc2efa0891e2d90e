"""The tails behind a variables plan's estimate, in `decimal`, so that every machine gives the same verdict."""

from decimal import ROUND_HALF_EVEN, Context, Decimal, localcontext
from functools import lru_cache

from ..exact import Exact

CONTEXT = Context(prec=50, rounding=ROUND_HALF_EVEN, Emin=-999_999, Emax=999_999, traps=[])
_PI = Decimal("3.1415926535897932384626433832795028841971693993751")
_NEGLIGIBLE = Decimal("1e-45")
_STIRLING_FROM = 1000


def to_decimal(number: Exact) -> Decimal:
    return CONTEXT.divide(number.numerator, number.denominator)


def symmetric_beta_tail(twice_shape: int, r_squared: Exact) -> Decimal:
    """BetaCDF((1 - r) / 2; a, a) for r >= 0, by the hypergeometric series, whose terms are all positive."""
    if r_squared >= 1:
        return Decimal(0)
    with localcontext(CONTEXT):
        a, rest = Decimal(twice_shape) / 2, to_decimal(1 - r_squared)
        x = rest / (2 + 2 * to_decimal(r_squared).sqrt())
        total, term, j = Decimal(0), Decimal(1), 0
        while term > _NEGLIGIBLE:
            total += term
            term *= x * (twice_shape + j) / (a + 1 + j)
            j += 1
        return _beta_factor(twice_shape) * rest.sqrt() ** twice_shape * total


@lru_cache(1024)
def _beta_factor(twice_shape: int) -> Decimal:
    """1 / (a B(a, a) 4^a), which is Gamma(a + 1/2) / (2 sqrt(pi) Gamma(a + 1))."""
    with localcontext(CONTEXT):
        if twice_shape >= _STIRLING_FROM:  # Good to 25 digits, at a cost that does not grow with the run.
            a = Decimal(twice_shape) / 2
            series = -1 / (8 * a) + 1 / (192 * a**3) - 1 / (640 * a**5) + 17 / (14336 * a**7)
            return series.exp() / (2 * (_PI * a).sqrt())
        factor = 1 / _PI if twice_shape % 2 else Decimal("0.5")
        for each in range(twice_shape % 2, twice_shape, 2):
            factor = factor * (each + 1) / (each + 2)
        return factor


def normal_tail(z_squared: Exact) -> Decimal:
    """P(Z > z) for z >= 0."""
    if z_squared > 1600:  # Below the smallest float.
        return Decimal(0)
    with localcontext(CONTEXT):
        square = to_decimal(z_squared)
        z, density = square.sqrt(), (-square / 2).exp() / (2 * _PI).sqrt()
        if z_squared > 64:  # The series would lose its digits to cancellation, so use Laplace's fraction.
            fraction = z
            for j in range(60, 0, -1):
                fraction = z + j / fraction
            return density / fraction
        total, term, j = Decimal(0), z, 1
        while term > _NEGLIGIBLE:
            total += term
            j += 2
            term *= square / j
        return Decimal("0.5") - density * total
