"""Zhang et al.'s Case 2 over time."""

import math
from pathlib import Path

from scipy.integrate import quad
from timing import seconds, shown

import symssi

CASE = Path(__file__).resolve().parents[2] / "derivations/zhang/case2.toml"


def by_nested_quad(time):
    def breaks(t, strength):
        load = 1 + 1e-4 * t
        return math.erfc((strength * (1 - 2.5e-4 * t) - 526.8 * load - 100) / math.hypot(42.5 * load, 20) / 2**0.5) / 2

    def life(u):
        return math.exp(-quad(breaks, 0, time, (800 + 20 * u,), epsabs=0, epsrel=1e-11)[0] - u * u / 2)

    return quad(life, -9, 9, epsabs=0, epsrel=1e-11)[0] / math.sqrt(2 * math.pi)


def rows():
    def sweep(values):
        return symssi.sweep(CASE, {"t": values}, digits=10)

    assert all(
        abs(float(result.reliability) / by_nested_quad(float(result.case.t)) - 1) < 1e-9
        for result in sweep("1:500:1")[::50]
    )
    ours, peer, tenfold = seconds(
        lambda _: sweep("1:500:1"),
        lambda _: list(map(by_nested_quad, range(1, 501))),
        lambda _: sweep("0.1:500:0.1"),
        repeats=11,
    )
    yield (
        "Case 2 at t = 1…500, to 10 digits",
        shown(ours),
        f"nested scipy quad, {shown(peer)}",
        f"{peer / ours:.1f}× as fast",
    )
    yield "The same at 5,000 times", shown(tenfold), "", f"{tenfold / ours:.1f}× the time"
