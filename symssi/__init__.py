"""Stress-strength interference: closed forms, proven digits, and verdicts on published formulas.

The names in `__all__` are the public API. Everything else is private and may change.
"""

# ruff: noqa: F403, F405
import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from symssi.api.public import *

__all__ = [
    "UGF", "Audit", "Beta", "Binomial", "Custom", "Derivation", "Discrete", "Discretize", "Empirical", "Exponential",
    "Frechet", "Gamma", "Geometric", "Gumbel", "GumbelMin", "Histogram", "InputError", "Largest", "LogLogistic",
    "LogNormal", "Logistic", "Mixture", "Model", "NoAnswer", "Normal", "Pareto", "Phi", "Poisson", "Rayleigh", "Result",
    "Smallest", "SymssiError", "SymssiWarning", "Triangular", "Truncated", "Uniform", "Verdict", "Weibull",
    "check", "derive", "design", "example", "load", "solve", "sweep",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    """SymPy takes most of a second to load, which `symssi --help` and shell completion should not wait for."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("symssi")
    if name not in __all__:
        raise AttributeError(f"module 'symssi' has no attribute '{name}'")
    return getattr(importlib.import_module("symssi.api.public"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
