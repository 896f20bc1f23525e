"""Access times of a large reversible walk, from its degrees and its chance of quick returns.

With u_l the eigenvectors of the symmetrised W, π_i τ_i = R_ii = 1 − 2π_i + W_ii + X_i, where
X_i = Σ_{l≥2} u_l(i)² λ_l² / (1 − λ_l). The quick way is to bound X. The dear one takes its first
term P_ii(2) − π_i from a pass, and the others from random probes.
"""

from contextlib import suppress

import numpy as np

from .._chain.chain import Chain
from .._chain.stationary import normalised
from .._checks import ConvergenceError
from .._types import Array
from .._weights import passes
from .degrees import Degrees
from .estimate import Estimate, Tolerance
from .probes import LongReturns, Probes
from .sampling import sampler_of
from .summaries import Quantity, summary

#: Sampled degrees are taken to lie within so many standard errors.
SURE = 3
#: Products with H are solved to this share of rtol, which then adds little to the error.
SOLVER_SHARE = 1 / 8
#: Probes aim at this share of rtol: for a map, and for one number, whose luck nothing averages.
MAP_AIM, NUMBER_AIM = 0.75, 0.5
#: The noise so far tells how many rounds of probes would meet rtol. More slow modes are deflated if
#: that is over the first number times the rounds that are done. Deflation ends once it no longer
#: lowers that count to the second number times the count before.
WORTH_DEFLATING, STILL_HELPS = 3, 0.9


class Returns:
    """The two estimates of `quantity` for a reversible chain."""

    def __init__(self, chain: Chain, quantity: Quantity) -> None:
        self._chain, self._quantity = chain, quantity
        self._weights, self._sampler = chain.weights, sampler_of(chain.jumps)

    def _estimate(
        self, degrees: Degrees, returns: Array, bound: Array, noise: Array | float = 0
    ) -> Estimate:
        """From X, a bound on its error, and the noise of its probes.

        In a sum over the vertices, bounds add in full. Noise is shared by pairs of vertices only.
        """
        quantity = self._quantity
        stationary = normalised(self._chain, self._weights.scale * degrees.row_sums.value)
        stays = self._weights.loops / degrees.row_sums.value
        if quantity == "access":  # R_ii ≥ (1 − π_i)², but in a sum a floor would be a bias
            returns = np.maximum(returns, stationary**2 * (stays == 0))
        access = (1 - 2 * stationary + stays + returns) / stationary
        with np.errstate(over="ignore"):
            bound, noise = bound / stationary, noise / stationary
            if quantity != "kemeny":  # there, π cancels
                bound = bound + access * degrees.relative_errors(normalised=True)
            if quantity != "access":
                shares = stationary if quantity == "kemeny" else 1 / len(access)
                noise = 2**0.5 * float(np.linalg.norm(shares * noise))
        zones = self._chain.entered
        error = np.hypot(summary(quantity, bound, stationary, zones), noise)
        return Estimate(summary(quantity, access, stationary, zones), error)

    def _bound(self, two_steps: Array, highest_row_sums: Array) -> Array:
        """X is at most P_ii(2) / (1 − λ₂)."""
        gap = self._sampler.spectral_gap(highest_row_sums) if self._sampler else 0
        with np.errstate(over="ignore"):
            return two_steps / gap if gap else np.full(len(two_steps), np.inf)

    def dropped(self, degrees: Degrees) -> Estimate:
        """Take X as 0. For a falling kernel, one shell bounds P_ii(2) = Σ_j A_ij² / (D_i D_j)."""
        assert self._sampler is not None
        near, scale = self._sampler.near(0), self._sampler.scale
        row_sums, errors = degrees.row_sums
        lowest = np.maximum(row_sums - SURE * errors, near.total)
        squares = near.squares + near.next_weight * (lowest - near.total)
        with np.errstate(all="ignore"):
            two_steps = np.minimum(scale * squares / lowest / (scale * lowest).min(), 1)
        bound = self._bound(two_steps, row_sums + SURE * errors)
        return self._estimate(degrees, np.zeros(len(row_sums)), bound)

    def _first_term(self) -> tuple[Degrees, Array]:
        """The exact degrees, and P_ii(2) − π_i."""
        chain, scale = self._chain, self._weights.scale
        mass = scale * chain.row_sums
        inverse = 1 / mass
        squares = passes.sums(chain.weights, lambda tile: tile.values**2 * tile.at_target(inverse))
        first = np.maximum(scale * squares / chain.row_sums - normalised(chain, mass), 0)
        return Degrees(Estimate.exact(chain.row_sums)), first

    def probed(self, tolerance: Tolerance, most_passes: int) -> Estimate:
        """The first estimate that is good enough, or the best within so many passes."""
        chain, (degrees, first), (rtol, rng) = self._chain, self._first_term(), tolerance
        aim = rtol * (MAP_AIM if self._quantity == "access" else NUMBER_AIM)
        accuracy, needed_before, deflate = SOLVER_SHARE * rtol, np.inf, False
        # Without a probe, X is at least half of its first term, since λ ≥ −1.
        above = self._bound(first, degrees.row_sums.value) - first
        best = self._estimate(degrees, first, np.maximum(first / 2, above))
        with chain.runtime.progress.bar("probing passes") as advance, suppress(ConvergenceError):
            probes = Probes(chain, LongReturns(chain, accuracy, most_passes, advance), rng)
            while best.relative_error > aim:
                probes.add_round(deflate)
                rest, noise = probes.diagonal()
                found = self._estimate(degrees, first + rest, accuracy * np.maximum(rest, 1), noise)
                best = min(found, best, key=lambda estimate: estimate.relative_error)
                needed = probes.rounds * (found.relative_error / aim) ** 2
                worth_it = WORTH_DEFLATING * probes.rounds < needed < STILL_HELPS * needed_before
                deflate = probes.can_deflate and worth_it
                needed_before = needed if deflate else needed_before
        return best
