"""Proven digits, a lambdified formula, and a whole process."""

import subprocess
import sys
import tempfile
from pathlib import Path

import mpmath
import numpy as np
from scipy.special import ndtr
from timing import peak_megabytes, seconds, shown

import symssi


def by_mpmath(scale):
    with mpmath.workdps(55):
        mu, sigma = mpmath.mpf("5.5"), mpmath.mpf("0.12")

        def integrand(x):
            return -mpmath.expm1(-((x / scale) ** 8)) * mpmath.npdf(mpmath.log(x), mu, sigma) / x

        return mpmath.quad(integrand, [0, 100, 200, 275, 400, 800, mpmath.inf])


def rows():
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{turn}.toml") for turn in range(16)]
        for turn, path in enumerate(paths):
            path.write_text(
                f'strength = "Weibull(shape=8, scale={600 + turn})"\nstress = "LogNormal(mu=5.5, sigma=0.12)"'
            )
        ours, peer = seconds(
            lambda turn: symssi.solve(paths[turn], digits=50), lambda turn: by_mpmath(600 + turn), repeats=15
        )
        with mpmath.workdps(60):
            assert abs(mpmath.mpf(symssi.solve(paths[0], digits=50).failure_probability) / by_mpmath(600) - 1) < 1e-48
        yield (
            "50 proven digits of a Weibull-lognormal pair",
            shown(ours),
            f"mpmath.quad, {shown(peer)}",
            f"{peer / ours:.1f}× as fast",
        )

        commands = [["-m", "symssi", "solve", str(paths[0])], ["-c", "import sympy, scipy.special"]]
        ours, peer = seconds(
            *(lambda _, c=c: subprocess.run([sys.executable, *c], check=True, capture_output=True) for c in commands)
        )
        yield (
            "A whole `symssi solve` process",
            f"{shown(ours)}, {peak_megabytes(*commands[0])} MB",
            f"importing sympy and scipy.special, {shown(peer)}",
            f"{ours / peer:.2f}× the time",
        )

    m, n, s, r = np.random.default_rng(0).uniform(1, 9, (4, 10**6))
    function = symssi.derive(symssi.Model("Normal(mean=m, sd=s)", "Normal(mean=n, sd=r)")).lambdify()
    ours, peer = seconds(
        lambda _: function(m=m, n=n, s=s, r=r), lambda _: ndtr((m - n) / np.sqrt(s**2 + r**2)), repeats=21
    )
    yield (
        "The normal pair's formula on 10⁶ points",
        shown(ours),
        f"NumPy by hand, {shown(peer)}",
        f"{ours / peer:.2f}× the time",
    )
    function = symssi.derive(symssi.Model("Weibull(shape=k, scale=a)", "Weibull(shape=k, scale=b)")).lambdify()
    ours, peer = seconds(lambda _: function(a=m, b=n, k=s), lambda _: 1 / (1 + (n / m) ** s), repeats=21)
    yield (
        "The Weibull pair's formula on 10⁶ points",
        shown(ours),
        f"NumPy by hand, {shown(peer)}",
        f"{ours / peer:.2f}× the time",
    )
