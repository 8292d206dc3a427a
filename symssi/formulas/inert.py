"""Integrals, sums and products, in a claim or in print, that SymPy must not evaluate on its own.

To build exp(−∫…) or |∫…| of a constant integral, it would run a quadrature that can take minutes and be wrong.
"""

import sympy as sp


class _Inert:
    is_number = False

    def _eval_evalf(self, prec: int) -> None:
        return None


class InertIntegral(_Inert, sp.Integral):
    pass


class InertSum(_Inert, sp.Sum):
    pass


class InertProduct(_Inert, sp.Product):
    pass
