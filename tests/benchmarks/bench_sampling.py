"""Plain samples of the rod."""

from pathlib import Path

import numpy as np
import openturns as ot
from timing import peak_megabytes, seconds, shown

import symssi

ROD = str(Path(__file__).resolve().parents[2] / "derivations/chatterjee/rod.toml")
LAWS = [(c ** (-1 / k), k) for k, c in ((5, 6), (10, 780), (18, 7))]


def by_openturns(_):
    vector = ot.RandomVector(ot.JointDistribution([ot.WeibullMin(*law) for law in LAWS]))
    g = ot.CompositeRandomVector(ot.SymbolicFunction(["P", "r", "Y"], ["Y - P/(pi_*r^2)"]), vector)
    algorithm = ot.ProbabilitySimulationAlgorithm(ot.ThresholdEvent(g, ot.Less(), 0), ot.MonteCarloExperiment())
    algorithm.setBlockSize(10**5)
    algorithm.setMaximumOuterSampling(100)
    algorithm.setMaximumCoefficientOfVariation(0)
    algorithm.run()
    assert algorithm.getResult().getOuterSampling() == 100


def by_numpy(seed):
    rng = np.random.default_rng(seed)
    for _ in range(100):
        load, radius, strength = (scale * rng.weibull(shape, 10**5) for scale, shape in LAWS)
        np.count_nonzero(strength <= load / (np.pi * radius**2))


def rows():
    ours, peer, plain = seconds(
        lambda seed: symssi.solve(ROD, method="monte-carlo", samples=10**7, seed=seed),
        by_openturns,
        by_numpy,
        repeats=3,
    )
    yield (
        "10⁷ plain samples of the rod",
        shown(ours),
        f"OpenTURNS, {shown(peer)}; NumPy by hand, {shown(plain)}",
        f"{peer / ours:.1f}× as fast as OpenTURNS",
    )
    peaks = [
        peak_megabytes("-m", "symssi", "solve", ROD, "--method", "monte-carlo", "--samples", str(n), "--timeout", "600")
        for n in (10**7, 10**8)
    ]
    yield "Memory for 10⁷ and for 10⁸ samples", f"{peaks[0]} MB, {peaks[1]} MB", "", f"{peaks[1] / peaks[0]:.2f}×"
