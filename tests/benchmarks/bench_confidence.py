"""How often a 95% interval from 15 points a side holds the true R, over 1,000 runs."""

import statistics
import time

import numpy as np
from timing import in_parallel, shown

import symssi
from symssi import LogNormal, Model, Normal, Weibull

RUNS, POINTS = 1000, 15
# The strength with its size p left open, the stress, and a way to draw both.
PAIRS = {
    "normal": (
        Normal(mean="p", sd=1),
        Normal(mean=0, sd=1.5),
        lambda rng, p: (rng.normal(p, 1, POINTS), rng.normal(0, 1.5, POINTS)),
    ),
    "Weibull": (
        Weibull(shape=8, scale="p"),
        Weibull(shape=3, scale=1),
        lambda rng, p: (p * rng.weibull(8, POINTS), rng.weibull(3, POINTS)),
    ),
    "Weibull-lognormal": (
        Weibull(shape=8, scale="p"),
        LogNormal(mu=0, sigma=0.2),
        lambda rng, p: (p * rng.weibull(8, POINTS), rng.lognormal(0, 0.2, POINTS)),
    ),
}


def run(job):
    name, size, seed = job
    *laws, draw = PAIRS[name]
    start = time.perf_counter()
    model = Model(
        *(type(law)(data=data) for law, data in zip(laws, draw(np.random.default_rng(seed), size), strict=True))
    )
    return symssi.solve(model, confidence=0.95, seed=seed, digits=6).confidence, time.perf_counter() - start


def rows():
    for name, (*laws, _) in PAIRS.items():
        for target in (0.9, 0.999):
            size = float(symssi.design(Model(*laws), "p", target).found.p)
            intervals, times = zip(*in_parallel(run, [(name, size, seed) for seed in range(RUNS)]), strict=True)
            two_sided = sum(found.low <= target <= found.high for found in intervals) / RUNS
            one_sided = sum(found.lower_bound <= target for found in intervals) / RUNS
            yield name, target, f"{two_sided:.1%}", f"{one_sided:.1%}", shown(statistics.median(times))
