"""Composition of independent UGFs, each held as {value: probability}.

Probabilities are FLINT rationals, Arb balls or SymPy expressions, and one kind at a time.
"""

import bisect
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import sympy as sp
from flint import arb, arb_poly, fmpq, fmpq_poly

from symssi import limits
from symssi.errors import InputError
from symssi.formulas.exact import checked_build
from symssi.formulas.functions import Greatest, Least, Where
from symssi.ugf.values import Value, all_numbers, all_rational, as_expr, as_value, ascending, compare

Terms = dict[Value, Any]
_POLYNOMIALS = {fmpq: fmpq_poly, arb: arb_poly}


class TooManyTerms(InputError):
    pass


def check_count(count: int) -> None:
    if count > limits.UGF_TERMS:
        amount = f"{count:,}" if count < 10**15 else f"about 10^{int(math.log10(count))}"
        raise TooManyTerms(
            f"composing these discrete variables needs {amount} terms, and the limit is {limits.UGF_TERMS:,}; "
            "round their values to a coarser common step, or estimate with --method sobol"
        )


def multiplied_out(probability: Any) -> Any:
    return sp.expand(probability) if isinstance(probability, sp.Expr) else probability


def collect(pairs: Iterable[tuple[Value, Any]]) -> Terms:
    """Like terms added, and those that cannot occur left out."""
    terms: Terms = {}
    for value, probability in pairs:
        terms[value] = terms[value] + probability if value in terms else probability
    return {value: tidy for value, p in terms.items() if not (tidy := multiplied_out(p)) == 0}  # noqa: SIM201


def compose(function: Callable[..., Value], parts: Sequence[Terms]) -> Terms:
    """The operator ⊗ of An et al. 2010, Eqs. 5 and 6."""
    check_count(math.prod(map(len, parts)))
    return collect(
        (as_value(function(*(value for value, _ in picks))), reduce(operator.mul, (p for _, p in picks)))
        for picks in itertools.product(*(part.items() for part in parts))
    )


def apply(function: Any, parts: Sequence[Terms]) -> Terms:
    """`compose` for a SymPy function, by the quickest way that it allows."""
    if function is sp.Add:
        return add(parts)
    if function is sp.Mul:
        return reduce(lambda a, b: compose(operator.mul, [a, b]), sorted(parts, key=len))
    if function in (Least, Greatest) and all(map(all_numbers, parts)):
        return reduce(lambda a, b: _extreme(a, b, function.sense), parts)
    return compose(lambda *values: checked_build(function, list(map(as_expr, values))), parts)


def _extreme(first: Terms, second: Terms, sense: int) -> Terms:
    """In one pass: a value wins if one side has it and the other has not passed it."""
    pairs, seen_first, seen_second = [], 0, 0
    for value in ascending({**first, **second})[::sense]:
        p, q = first.get(value, 0), second.get(value, 0)
        pairs.append((value, p * (seen_second + q) + q * seen_first))
        seen_first, seen_second = seen_first + p, seen_second + q
    return collect(pairs)


def lattice(parts: Sequence[Iterable[Value]]) -> tuple[list[Value], Value]:
    """Each part's least value, and the largest step that puts all their rational values on a lattice."""
    shifts = [min(part) for part in parts]
    gaps = [value - shift for part, shift in zip(parts, shifts, strict=True) for value in part]
    step = Fraction(math.gcd(*(gap.numerator for gap in gaps)) or 1, math.lcm(*(gap.denominator for gap in gaps)))
    return shifts, as_value(step)


def add(parts: Sequence[Terms]) -> Terms:
    parts = sorted(parts, key=len)
    if len(parts) == 1:
        return parts[0]
    if not all(map(all_rational, parts)):
        return reduce(lambda a, b: compose(operator.add, [a, b]), parts)
    shifts, step = lattice(parts)
    whole = [{(x - shift) // step: p for x, p in part.items()} for part, shift in zip(parts, shifts, strict=True)]
    total, start = _dense(whole) or reduce(_add_pair, whole), as_value(sum(shifts))
    return total if (start, step) == (0, 1) else {as_value(start + k * step): p for k, p in total.items()}


def _add_pair(first: Terms, second: Terms) -> Terms:
    if dense := _dense([first, second]):
        return dense
    check_count(len(first) * len(second))
    return collect((x + y, p * q) for x, p in first.items() for y, q in second.items())


def _dense(parts: Sequence[Terms]) -> Terms | None:
    """The product of polynomials, unless most of its coefficients would be zero."""
    polynomial = _POLYNOMIALS.get(type(parts[0][0]))
    degree = sum(map(max, parts))
    worth = 30 * sum(map(len, parts)) if len(parts) > 2 else len(parts[0]) * len(parts[1]) // 4
    if polynomial is None or degree > min(worth, limits.UGF_TERMS):
        return None
    factors = [polynomial([part.get(k, 0) for k in range(max(part) + 1)]) for part in parts]
    while len(factors) > 1:
        factors = [reduce(operator.mul, factors[i : i + 2]) for i in range(0, len(factors), 2)]
    return {k: p for k, p in enumerate(factors[0].coeffs()) if not p == 0}  # noqa: SIM201


def above_zero(parts: Sequence[Terms], one: Any, ties_hold: bool) -> tuple[Any, Any]:
    """The chance that a sum is positive, and that it is not (Eq. 14 of An et al. 2010).

    Two half sums are compared in one pass, so the largest composition is never formed.
    """
    halves: list[list[Terms]] = [[{0: one}], [{0: one}]]
    for part in sorted(parts, key=len, reverse=True):
        min(halves, key=lambda half: math.prod(map(len, half))).append(part)
    first, second = (add(half) for half in halves)
    holds = fails = zero = 0 * one
    if not (all_numbers(first) and all_numbers(second)):
        for value, p in add([first, second]).items():
            step = 1 - Where(-as_expr(value), one, zero) if ties_hold else Where(as_expr(value), one, zero)
            holds, fails = holds + p * step, fails + p * (1 - step)
        return holds, fails
    values = ascending(second)
    before = [zero, *itertools.accumulate(second[value] for value in values)]
    after = [zero, *itertools.accumulate(second[value] for value in reversed(values))][::-1]
    search, rational = bisect.bisect_left if ties_hold else bisect.bisect_right, all_rational([*first, *second])
    for x, p in first.items():
        place = search(values, -x) if rational else search(values, 0, key=partial(compare, b=-x))
        holds, fails = holds + p * after[place], fails + p * before[place]
    return holds, fails
