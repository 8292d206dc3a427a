"""Probability laws, one file a family. A file added here is found, registered and tested by itself."""

import importlib
import pkgutil

from symssi.distributions.law import LAWS

for _module in pkgutil.iter_modules(__path__):
    if _module.name != "variates":  # it needs NumPy and SciPy, which a proven result does not
        importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["LAWS"]
