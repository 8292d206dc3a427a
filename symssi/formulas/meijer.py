"""A Mellin-Barnes integral of gamma functions as a Meijer G function."""

import math

import sympy as sp

from symssi.formulas.algebra import linear
from symssi.formulas.exact import power, release

_MOST_PARAMETERS = 120


def meijer_g(integrand: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """(1/2πi) ∫ integrand ds, upward along a line that leaves the poles of each Γ(a + p·s), p > 0, on its left.

    The integrand is a product of constants, powers cˢ and gamma functions whose slopes p have rational ratios.
    """
    front, rates, gammas = sp.S.One, [], []
    for factor in sp.Mul.make_args(integrand):
        base, exponent = factor.as_base_exp()
        if not factor.has(s):
            front *= factor
        elif not base.has(s) and (line := linear(sp.expand_mul(exponent), s)):
            front *= power(base, line[1])
            rates.append((base, line[0]))
        elif isinstance(base, sp.gamma) and exponent.is_Integer and (line := linear(base.args[0], s)):
            gammas += [(release(line[1]), release(line[0]), int(sp.sign(exponent)))] * abs(int(exponent))
        else:
            return None
    if not gammas or not (gammas[0][1].is_positive or gammas[0][1].is_negative):
        return None
    unit = abs(gammas[0][1])
    ratios = [sp.cancel(slope / unit) for _, slope, _ in gammas]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    common = sp.Rational(math.gcd(*(ratio.p for ratio in ratios)), math.lcm(*(ratio.q for ratio in ratios)))
    orders = [int(ratio / common) for ratio in ratios]
    if sum(map(abs, orders)) > _MOST_PARAMETERS:
        return None

    # With s = −step·u, Gauss's multiplication formula turns each Γ(a ∓ n·u) into n gamma functions of slope ∓1.
    step = 1 / (unit * common)
    front *= step
    argument = sp.Mul(*(power(base, sp.cancel(-step * release(slope))) for base, slope in rates))
    an, ap, bm, bq = [], [], [], []  # type: list[sp.Expr], list[sp.Expr], list[sp.Expr], list[sp.Expr]
    for (offset, _, side), order in zip(gammas, orders, strict=True):
        n = sp.Integer(abs(order))
        front *= ((2 * sp.pi) ** ((1 - n) / 2) * power(n, offset - sp.S.Half)) ** side
        argument *= n ** (-order * side)
        shifts = [(offset + k) / n for k in range(abs(order))]
        if order > 0:
            (bm if side > 0 else ap).extend(shifts)
        else:
            (an if side > 0 else bq).extend(1 - shift for shift in shifts)
    for over, under in ((bm, ap), (an, bq)):
        for shared in list(over):
            if shared in under:
                over.remove(shared)
                under.remove(shared)
    return front * sp.meijerg(an, ap, bm, bq, argument)
