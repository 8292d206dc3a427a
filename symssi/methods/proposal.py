"""Where to draw from for a rare event: a mixture of normal laws around every design point, adapted to the integrand."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.special import log_ndtr, logsumexp, softmax

from symssi.errors import NoAnswer
from symssi.methods.design_points import design_points
from symssi.methods.subset import descend
from symssi.models.space import Array, Space
from symssi.numeric.deadline import Deadline

_PLAIN_SHARE, _UNADAPTED_SHARE = 0.05, 0.25
_ROUNDS, _CLUSTERS = 3, 6


@dataclass(frozen=True)
class Proposal:
    """One row a component."""

    shares: Array
    means: Array
    spreads: Array

    @classmethod
    def around(cls, centres: Array, shares: Array) -> "Proposal":
        return cls(shares / shares.sum(), centres, np.ones_like(centres))

    @classmethod
    def mixed(cls, *parts: tuple[float, "Proposal"]) -> "Proposal":
        shares = np.concatenate([share * part.shares for share, part in parts])
        return cls(
            shares, *(np.concatenate([getattr(part, name) for _, part in parts]) for name in ("means", "spreads"))
        )

    def points(self, choice: Array, normal: Array) -> Array:
        """From uniform numbers that pick the components, and standard normal ones."""
        which = np.minimum(np.searchsorted(np.cumsum(self.shares), choice), len(self.shares) - 1)
        return self.means[which].T + self.spreads[which].T * normal

    def log_parts(self, u: Array) -> Array:
        """ln(share · density / standard normal density), for each component and point."""
        precision = self.spreads**-2
        constant = np.log(self.shares) - np.log(self.spreads).sum(1) - (precision * self.means**2).sum(1) / 2
        return constant[:, None] + (precision * self.means) @ u + ((1 - precision) / 2) @ (u * u)

    def weighted(self, values: Array, u: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.sign(values) * np.exp(np.log(np.abs(values)) - logsumexp(self.log_parts(u), axis=0))


def _clusters(points: Array) -> Array:
    """A few centres, by Lloyd's steps from points far apart."""
    centres = points.mean(1)[None]
    for _ in range(_CLUSTERS - 1 if len(points) <= 20 else 0):
        gaps = ((points.T[:, None] - centres) ** 2).sum(2).min(1)
        centres = np.concatenate([centres, points.T[[gaps.argmax()]]])
    for _ in range(8):
        nearest = ((points.T[:, None] - centres) ** 2).sum(2).argmin(1)
        centres = np.array([points[:, nearest == k].mean(1) for k in np.unique(nearest)])
    return centres


def _first_guess(space: Space, g: sp.Expr, size: int, rng: np.random.Generator, deadline: Deadline) -> Proposal:
    points = design_points(space, g, deadline.share(0.25))
    parts = []
    if points:
        odds = softmax(log_ndtr([-point.distance for point in points]))
        centres = np.array([point.u[:size] for point in points])[odds > 1e-9]
        parts.append(Proposal.around(centres, odds[odds > 1e-9] + 0.1 / len(centres)))
    try:  # a second search that needs no gradient, and finds regions that have no nearest point
        centres = _clusters(descend(rng, space.function(g), space.size, deadline.share(0.2))[1][:size])
        parts.append(Proposal.around(centres, np.ones(len(centres))))
    except NoAnswer:
        parts.append(Proposal(np.ones(1), np.zeros((1, size)), np.full((1, size), 1 + 2 / size**0.5)))
    return Proposal.mixed(*((1 / len(parts), part) for part in parts))


def _adapted(current: Proposal, u: Array, weights: Array) -> Proposal:
    """One step of weighted expectation-maximisation. A component moves only as far as its draws can vouch for."""
    claims = softmax(current.log_parts(u), axis=0) * weights / weights.max()
    mass = claims.sum(1) + 1e-200
    effective = mass**2 / ((claims**2).sum(1) + 1e-300)
    trust = (effective / (effective + 10 + 2 * len(u)))[:, None]
    means = claims @ u.T / mass[:, None]
    variances = np.clip(claims @ (u * u).T / mass[:, None] - means**2, 0.6, 9)  # below 1/2, weights have no variance
    spreads = np.sqrt(trust * variances + (1 - trust) * current.spreads**2)
    shares = mass / mass.sum() + 1e-3 / len(mass)
    return Proposal(shares / shares.sum(), trust * means + (1 - trust) * current.means, spreads)


def propose(
    space: Space,
    g: sp.Expr,
    size: int,
    weight: Callable[[Array], Array],
    rng: np.random.Generator,
    deadline: Deadline,
    draws: int = 8192,
) -> Proposal:
    """For E[weight] over the first `size` variables of the space, where the weight is large about g ≤ 0."""
    first = current = _first_guess(space, g, size, rng, deadline)
    plain = Proposal.around(np.zeros((1, size)), np.ones(1))

    def guarded() -> Proposal:
        return Proposal.mixed(
            (_PLAIN_SHARE, plain), (_UNADAPTED_SHARE, first), (1 - _PLAIN_SHARE - _UNADAPTED_SHARE, current)
        )

    for _ in range(_ROUNDS):
        u = guarded().points(rng.random(draws), rng.standard_normal((size, draws)))
        weights = np.nan_to_num(np.abs(guarded().weighted(weight(u), u)))
        if weights.any():
            current = _adapted(current, u, weights)
    return guarded()
