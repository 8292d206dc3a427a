"""Proportional odds: logistic and log-logistic pairs of one shape, and Marshall-Olkin families."""

import sympy as sp

from symssi.formulas.functions import Where
from symssi.symbolic.rules.integrand import Found, Integrand, constant_ratio
from symssi.symbolic.steps import IS, Step


def _average(k: sp.Expr) -> sp.Expr:
    """Of k·U/(1 − U + k·U) for a uniform U."""
    return (
        sp.S.Half if k == 1 else Where(sp.Abs(k - 1), k * (k - 1 - sp.expand_log(sp.log(k))) / (k - 1) ** 2, sp.S.Half)
    )


def rule(integrand: Integrand) -> Found | None:
    piece = integrand.whole
    if not all(sp.fraction(sp.together(side))[1].has(integrand.x) for side in (piece.holds, piece.above)):
        return None
    odds, own = (sp.cancel(side / (1 - side)) for side in (piece.holds, piece.above))
    for tail in (own, 1 / own):
        if (ratio := constant_ratio(odds, tail, integrand.x)) is not None:
            reason = f"The odds of survival are k times the odds of a tail of {integrand.x.name}, which is uniform."
            return Found(_average(ratio), _average(1 / ratio), Step(reason, (sp.Symbol("k"), IS, ratio)))
    return None
