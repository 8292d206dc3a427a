"""Frozen scipy.stats laws and sympy.stats variables, as symssi's own."""

from typing import Any

import sympy as sp

from symssi.distributions.discrete import Lattice
from symssi.distributions.law import LAWS, Law
from symssi.errors import InputError
from symssi.formulas.exact import exact

_REMEDY = "write it as Custom(cdf=…), or add the shift in the formula"


def as_law(value: Any) -> Law | None:
    """The law that the value stands for, or None if it is no law. Neither library is imported to find out."""
    if isinstance(value, Law):
        return value
    module = type(value).__module__
    if module.startswith("scipy.stats"):
        return _from_scipy(value)
    if module.startswith("sympy.stats"):
        return _from_sympy(value)
    return None


def _family(name: str, library: int) -> Any:
    for family in LAWS.values():
        if vars(family).get("foreign_names", ("", ""))[library] == name:
            return family
    raise InputError(f"symssi has no family for {('scipy', 'sympy')[library]}.stats.{name}; write it as Custom(cdf=…)")


def _from_scipy(frozen: Any) -> Law:
    if not hasattr(frozen, "dist"):
        raise InputError("a scipy.stats law must be frozen with its parameters, as in scipy.stats.norm(100, 10)")
    family = _family(frozen.dist.name, 0)
    names = (frozen.dist.shapes or "").replace(",", " ").split()
    given = dict(zip([*names, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    shapes, loc = [exact(given[name]) for name in names], exact(given.get("loc", 0))
    if issubclass(family, Lattice):
        law = family(*shapes) if loc == 0 else None
    else:
        law = family.from_scipy(shapes, loc, exact(given.get("scale", 1)))
    if law is None:
        raise InputError(f"{family.__name__} has no loc; {_REMEDY}")
    return law


def _from_sympy(variable: Any) -> Law:
    distribution = getattr(getattr(variable, "pspace", None), "distribution", variable)
    family = _family(type(distribution).__name__.removesuffix("Distribution"), 1)
    parameters = [exact(arg) if isinstance(arg, sp.Expr) else arg for arg in distribution.args]
    if issubclass(family, Lattice):
        count = len(family.positional)
        law = family(*parameters[:count]) if parameters[count:] in ([], [1, 0]) else None
    else:
        law = family.from_sympy(*parameters)
    if law is None:
        raise InputError(f"{family.__name__} has no such shift; {_REMEDY}")
    return law
