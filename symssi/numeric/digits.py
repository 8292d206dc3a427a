"""From a ball or a fraction to the decimal digits that are certain."""

import math
import operator
from collections.abc import Callable
from decimal import (
    MAX_EMAX,
    MAX_PREC,
    MIN_EMIN,
    ROUND_CEILING,
    ROUND_FLOOR,
    ROUND_HALF_EVEN,
    Context,
    Decimal,
    getcontext,
    localcontext,
)
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
from flint import arb, ctx, fmpz

EXACT = Context(prec=MAX_PREC, Emin=MIN_EMIN, Emax=MAX_EMAX)
_SMALLEST_EXPONENT = -(10**17)


class Number(Decimal):
    """A Decimal that prints as 1.5e-9, keeps its digits in arithmetic, and mixes with floats, mpmath and SymPy."""

    def __str__(self) -> str:
        if not self.is_finite() or not self:
            return "0" if self.is_finite() else super().__str__()
        fixed = -4 <= self.adjusted() < 21 and (self.adjusted() < len(self.as_tuple().digits) or self.adjusted() < 7)
        return super().__format__("f" if fixed else "e")

    def __repr__(self) -> str:
        return f"Number('{self}')"

    def __format__(self, specification: str, /, *rest: Any) -> str:
        return super().__format__(specification) if specification else str(self)

    def __neg__(self) -> "Number":
        return Number(self.copy_negate())

    def __abs__(self) -> "Number":
        return Number(self.copy_abs())

    def _mpmath_(self, precision: int, rounding: str) -> Any:
        return mpmath.mpf(str(self).replace("Infinity", "inf"), prec=precision, rounding=rounding)


def _mixed(operation: Callable[[Any, Any], Any], first: Any, second: Any) -> Any:
    if isinstance(first, float) or isinstance(second, float):
        return operation(float(first), float(second))
    if not (isinstance(first, (Decimal, int)) and isinstance(second, (Decimal, int))):
        return NotImplemented
    first, second = Decimal(first), Decimal(second)
    digits = max(getcontext().prec, len(first.as_tuple().digits) + len(second.as_tuple().digits))
    with localcontext(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX):
        return Number(operation(first, second))


for _name in ("add", "sub", "mul", "truediv", "pow"):
    _operation = getattr(operator, _name)
    setattr(Number, f"__{_name}__", lambda self, other, operation=_operation: _mixed(operation, self, other))
    setattr(Number, f"__r{_name}__", lambda self, other, operation=_operation: _mixed(operation, other, self))


def bits_for(digits: int) -> int:
    """With a few to spare, so that the last digit seldom needs a second pass."""
    return math.ceil(digits * math.log2(10)) + 14


@cache
def _context(digits: int, rounding: str) -> Context:
    return Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)


def rounded(value: Decimal, digits: int, rounding: str = ROUND_HALF_EVEN) -> Number:
    """To so many significant digits, trailing zeros shown."""
    if not value or not value.is_finite():
        return Number(value if value else 0)
    context = _context(digits, rounding)
    value = context.plus(value)
    return Number(context.quantize(value, EXACT.scaleb(1, value.adjusted() - digits + 1)))


def rounded_up(error: Decimal) -> Number:
    return rounded(error, 2, ROUND_CEILING)


def middle_and_radius(ball: arb, digits: int) -> tuple[Decimal, Decimal]:
    """Of a decimal interval that holds a finite ball."""
    middle, radius, exponent = map(int, ball.mid_rad_10exp(digits + 15))
    if exponent < _SMALLEST_EXPONENT:  # below what a Decimal can hold
        return Decimal(0), EXACT.scaleb(1, _SMALLEST_EXPONENT // 2)
    return EXACT.scaleb(middle, exponent), EXACT.scaleb(radius, exponent)


def ends(ball: arb, digits: int) -> tuple[Decimal, Decimal]:
    """Decimals on either side of a ball."""
    if not ball.is_finite():
        return Decimal("-Infinity"), Decimal("Infinity")
    with ctx.workprec(bits_for(digits) + 60):
        middle, radius = middle_and_radius(ball, digits)
    return EXACT.subtract(middle, radius), EXACT.add(middle, radius)


def loosely(ball: arb, digits: int) -> Number:
    """A value that is not proven: to so many digits, or only to the second digit of its error."""
    return to_its_error(*middle_and_radius(ball, digits), digits)


def to_its_error(middle: Decimal, radius: Decimal, digits: int) -> Number:
    return rounded(middle, max(1, min(digits, middle.adjusted() - radius.adjusted() + 2)) if radius else digits)


def loosely_with_error(ball: arb, digits: int) -> tuple[Number, Number]:
    middle, radius = middle_and_radius(ball, digits)
    value = to_its_error(middle, radius, digits)
    return value, rounded_up(EXACT.add(radius, EXACT.subtract(value, middle).copy_abs()))


def certain(ball: arb, digits: int) -> tuple[Number, Number, int]:
    """The ball rounded to the most digits, up to `digits`, that all of it rounds to; the error; and that count."""
    low, high = ends(ball, digits)
    middle = EXACT.multiply(EXACT.add(low, high), Decimal("0.5")) if low.is_finite() else Decimal(0)
    count = 0
    if ball.rel_accuracy_bits() >= 3 * bits_for(digits):  # only a value on a rounding boundary gets here undecided
        count = digits
    elif ball.is_finite() and not ball.contains(0):
        most = min(digits, ball.rel_accuracy_bits() // 3 + 2)
        count = next((n for n in range(most, 0, -1) if rounded(low, n) == rounded(high, n)), 0)
    value = rounded(middle, max(count, 1)) if count or low > 0 or high < 0 else Number(0)
    return value, rounded_up(max(EXACT.subtract(high, value), EXACT.subtract(value, low))), count


def from_fraction(value: Fraction, digits: int) -> tuple[Number, Number]:
    """A fraction rounded, and the error of that. One that ends within the digits is shown as it is."""

    def quotient(fraction: Fraction, precision: int, rounding: str) -> Decimal:
        context = _context(precision, rounding)
        return context.divide(*(Decimal(str(fmpz(part))) for part in (fraction.numerator, fraction.denominator)))

    near = quotient(value, digits, ROUND_HALF_EVEN)
    gap = abs(Fraction(near) - value)
    return (rounded(near, digits) if gap else Number(near)), Number(quotient(gap, 2, ROUND_CEILING))


def outward(ball: arb, digits: int, upward: bool) -> Number:
    """A bound, rounded so that it stays a bound."""
    low, high = ends(ball, digits)
    return rounded(high, digits, ROUND_CEILING) if upward else rounded(low, digits, ROUND_FLOOR)


def fraction_text(value: Fraction) -> str:
    """Python refuses to print an integer of thousands of digits; FLINT does not."""
    return f"{fmpz(value.numerator)}/{fmpz(value.denominator)}".removesuffix("/1")


def from_float(value: float, digits: int) -> Number:
    return Number(f"{value:.{digits - 1}e}" if value else 0)


def number_latex(value: Decimal) -> str:
    if value.is_infinite():
        return r"\infty" if value > 0 else r"-\infty"
    mantissa, _, exponent = str(Number(value)).partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa
