import re
import subprocess
from decimal import Decimal
from pathlib import Path

import mpmath

from symssi import Model

ROOT = Path(__file__).resolve().parent.parent
NORMAL = "Normal(mean=0, sd=1)"
ROD = {
    "P": "Weibull(shape=5, coefficient=6)",
    "r": "Weibull(shape=10, coefficient=gamma)",
    "Y": "Weibull(shape=18, coefficient=7)",
}


def rod(gamma=780, limit_state="Y - P/(pi*r^2)"):
    return Model(limit_state=limit_state, variables=ROD, parameters={"gamma": gamma})


def gear(rate="1", strength="Normal(mean=800, sd=20)*(1 - 0.00025*t)", **more):
    shocks = {"rate": rate, "amplitude": "Normal(mean=100, sd=20)"}
    return Model(strength, "Normal(mean=526.8, sd=42.5)*(1 + 0.0001*t)", shocks=shocks, **more)


def normals(limit_state, count):
    return Model(limit_state=limit_state, variables={f"x{k}": NORMAL for k in range(1, count + 1)})


def agree(got, want, digits):
    with mpmath.workdps(digits + 30):
        got, want = (mpmath.mpf(str(value) if isinstance(value, Decimal) else value) for value in (got, want))
        return abs(got - want) <= abs(want) * mpmath.mpf(10) ** -digits


def covers(result, truth):
    """Whether the stated error holds the true Pf; a 95% interval is doubled."""
    with mpmath.workdps(120):
        widen = 2 if result.accuracy == "statistical" else 1
        return abs(mpmath.mpf(str(result.failure_probability)) - mpmath.mpf(truth)) <= widen * mpmath.mpf(
            str(result.error)
        )


def compile_within_the_page(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-1500:]
    assert all(float(excess) < 25 for excess in re.findall(r"Overfull \\hbox \(([\d.]+)pt", done.stdout)), done.stdout
