"""The flow of a small world's far jumps out of each vertex and into it, by passes or from samples.

The flow out follows from the row sums. For a reversible walk, as much flows in. Otherwise the flow
in depends on π, and π on that flow. But the near jumps carry all that is slow, so a few rounds
between the two will do.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, gcrotmk

from .._arrays import by_row, ratio, root_mean_square
from .._chain import near_jumps, stationary
from .._chain.chain import Chain
from .._chain.elimination import factorisers
from .._checks import TINY
from .._distances.rows import HopRows, Rows
from .._distances.workers import Gather
from .._linalg.incomplete import IncompleteFactors
from .._runtime import unit_costs
from .._runtime.planner import Cost, Method
from .._types import Array
from .._weights.kernel import Kernel
from . import bottlenecks, degrees
from .degrees import Degrees
from .estimate import Estimate, Tolerance
from .sampling import Sampler, sampler_of

#: With what further rounds could still change, the error of π may be this many times the tolerance.
WITH_ROUNDS = 1.2
#: The rounds for π at the most, and of those the ones with the least samples. These end sooner if
#: π changes by less than `ROUGH`.
MOST_ROUNDS, ROUGH_ROUNDS, ROUGH = 40, 5, 0.1
#: A round averages the noise of the one before over many vertices, which leaves this share of it.
NOISE_LEFT = 1 / 6
#: A sample never meets a source that sends this share of what the largest does.
NEGLIGIBLE = 1e-200
#: The rounds from which the next guess is extrapolated.
DEPTH = 6
#: The rounds keep no more distances than this, however much memory is free, nor a larger share.
KEPT_BYTES, KEPT_SHARE = 1.5 * 2**30, 1 / 3
#: π of the near jumps is solved for until its residual has fallen by this factor, or for so many
#: cycles of about 20 products.
SOLVER_GAIN, SOLVER_CYCLES = 1e-3, 5
#: No round lowers a share by more than this factor, which keeps it positive.
STEEPEST_FALL = 1e3


def _balanced(approximate: Chain, factors: IncompleteFactors, shares: Array) -> Array:
    """About π of an approximate chain, from a guess and the factors of a similar chain."""

    def correction(x: Array) -> Array:
        change = factors.solve(approximate.step(x, transpose=True) - x, transpose=True)
        return ratio(change - shares * change.sum(), shares)  # relative, and with the sum 0

    system = LinearOperator((len(shares),) * 2, lambda x: -correction(shares * x), dtype=float)
    change = gcrotmk(system, correction(shares), rtol=SOLVER_GAIN, maxiter=SOLVER_CYCLES)[0]
    return stationary.normalised(approximate, shares * np.maximum(1 + change, 1 / STEEPEST_FALL))


def _accelerated(history: list[tuple[Array, Array]]) -> Array:
    """The mixture of some rounds' results whose changes cancel best (Anderson, 1965).

    It finds the share of a large trap in a few rounds, which would take dozens on their own.
    """
    results, changes = (np.array(part).T for part in zip(*history))
    last, relative = results[:, -1], by_row(ratio(1, results[:, -1]), changes)
    weights = np.linalg.lstsq(np.diff(relative), relative[:, -1], rcond=None)[0]
    mixture = np.maximum(last - np.diff(results) @ weights, last / 10)
    return mixture / mixture.sum()


class FarFlows:
    """Holds the `row_sums` of B, π as `shares`, and the relative `noise` of each share.

    Samples meet the `tolerance`. The rounds for π use the `near` jumps of this `width`.
    """

    def __init__(self, chain: Chain, width: int, tolerance: Tolerance) -> None:
        self._chain, self._width, (self._rtol, self._rng) = chain, width, tolerance
        self._sampler = sampler_of(chain.jumps)
        self._exact_sums: Array | None = None
        if chain.reversible:
            sums = self._summed(stationary.row_sums_method(chain), self._sampler)
        else:  # a pass for the flows gives the row sums too, so rough ones will do until then
            found = self._sampled(self._sampler, self._rtol)
            self._by_passes = found is None
            found = found or self._sampled(self._sampler, np.inf)
            sums = found or Degrees(Estimate.exact(chain.row_sums))
        self.row_sums, self.noise = sums.row_sums.value, sums.relative_errors(normalised=True)
        self.near, change = self._selected(width), np.zeros(chain.n)
        if chain.reversible:
            self.shares = stationary.normalised(chain, chain.weights.scale * self.row_sums)
            self._factorise()
            self._find_bottlenecks()
        else:
            self.shares = stationary.first_guess(chain)
            change = self._in_rounds()
        #: For each vertex, about its visits from there until the walker is mixed. So π τ is too.
        self.returns = np.maximum(self.factors.near_visits(), 1)
        # An error in the far jumps counts once for each return to a trap.
        self.noise = np.hypot(self.noise * self.returns, change)

    def typical(self, errors: Array) -> float:
        """The root mean square over the vertices that the walk visits."""
        return root_mean_square(errors[self.shares > 0])

    def _summed(self, exact: Method[Array], sampler: Sampler | None) -> Degrees:
        methods = degrees.methods(exact, sampler, Tolerance(self._rtol, self._rng), True)
        return self._chain.run("a sum of the far jumps", methods, "raise rtol")

    def _sampled(self, sampler: Sampler | None, rtol: float) -> Degrees | None:
        """None where a pass is as quick."""
        if sampler is None:
            return None
        return degrees.Sampling(sampler, Tolerance(rtol, self._rng), True).run()

    def _selected(self, width: int) -> csr_array:
        method = near_jumps.selection(self._chain, width, self.row_sums)
        return self._chain.run("the near jumps", [method], "raise rtol")

    def chain(self, width: int, length_sums: Array | None = None) -> Chain:
        """The approximation with about so many near jumps from each vertex."""
        chain, shares = self._chain, self.shares
        near = self.near if width == self._width else self._selected(width)
        far = near_jumps.far_sums(near, self.row_sums)
        if chain.reversible:  # near jumps may add up to more than a sample has found of all
            landing = chain.weights.scale * far
            shares = landing + chain.weights.scale * near.sum(axis=1)
        else:
            leaving, arriving = self._last_round
            landing = near_jumps.far_arrivals(near, leaving, arriving.value)
        return near_jumps.near_chain(chain, near, far, landing, shares, width, length_sums)

    def _factorise(self) -> Chain:
        """Return the chain of the `near` jumps; keep its `factors`, with one vertex absorbing."""
        approximate = self.chain(self._width)
        transient = approximate.entered & (np.arange(approximate.n) != self.shares.argmax())
        methods = [way.then(lambda factor: factor(transient)) for way in factorisers(approximate)]
        self.factors: IncompleteFactors = approximate.run("the near jumps", methods, "raise rtol")
        return approximate

    def _find_bottlenecks(self, inside: Array | None = None) -> None:
        known = self.near, self.row_sums, self.shares, self.factors
        self.bottlenecks = bottlenecks.find(self._chain, *known, self._rng, inside)

    @property
    def hidden(self) -> Array:
        """The share of each access time that the `bottlenecks` hide from the `near` jumps."""
        return self.bottlenecks.hidden_times * self.shares / self.returns

    def measure_at(self, width: int) -> None:
        """Take the `near` jumps of another width, and measure the same `bottlenecks` again."""
        if width != self._width:
            self._width, self.near = width, self._selected(width)
            self._factorise()  # if that does not fit, the bottlenecks stay as they were measured
            self._find_bottlenecks(self.bottlenecks.inside)

    def _leaving(self) -> Array:
        """The x for which diag(x) B is the flow of the jumps."""
        return self.shares * ratio(self._chain.chances(self.row_sums)[0], self.row_sums)

    def _from_a_sample(self, rtol: float) -> Estimate | None:
        """Bᵀ x, as the row sums of the reversed network with x for its masses."""
        geometry, leaving = self._chain.jumps.geometry, self._leaving()
        if not (geometry and self._sampler and self._sampler.scale.all() and leaving.any()):
            return None
        mass = leaving / self._sampler.scale
        mass[mass < mass.max() * NEGLIGIBLE] = 0
        sampler = Sampler(replace(geometry, given_mass=mass), inward=True)
        found, factors = self._sampled(sampler, rtol), sampler.scale * mass.mean() * geometry.mass
        return found and Estimate(*(part * factors for part in found.row_sums))

    def _from_a_pass(self, keep: bool) -> Estimate:
        """Bᵀ x exactly. The pass also gives the `row_sums`, and may `keep` its distances."""
        chain, flows = self._chain, self.shares * (1 - self._chain.restart)
        weights, ones, known = chain.weights, np.ones(chain.n), self._exact_sums
        if keep:
            nbytes = KEPT_SHARE * chain.runtime.budget.available(KEPT_BYTES / KEPT_SHARE)
            weights = weights.keeping_rows(nbytes).run()

        def task(rows: Rows) -> Array:
            rows, found = rows if isinstance(rows, HopRows) else rows.whole(), np.zeros((2, rows.n))
            sums = rows.product(ones) if known is None else known[rows.sources]
            found[0, rows.sources] = sums
            found[1] = rows.product(ratio(flows[rows.sources], sums), transpose=True)
            return found

        def run() -> Array:
            return np.asarray(sum(weights.map(task, gather=Gather.SUM)))

        method = Method("one pass", Cost(weights.pass_seconds), run)
        row_sums, arriving = chain.run("the flow of the far jumps", [method], "raise rtol")
        self.row_sums = self._exact_sums = weights.checked(row_sums)
        self._by_passes = True
        return Estimate.exact(arriving)

    def _in_rounds(self) -> Array:
        """Improve the `shares`, and return the relative changes that further rounds would bring.

        The least samples will do at first. Rounds with exact passes are accelerated.
        """
        rough, before, noise = True, np.inf, 0.0
        history: list[tuple[Array, Array]] = []
        for turn in range(MOST_ROUNDS):
            guess, sampling = self.shares, rough or not self._by_passes
            arriving = self._from_a_sample(np.inf if rough else self._rtol) if sampling else None
            if arriving is None:  # after a large change, several passes are to come
                rough, arriving = False, self._from_a_pass(keep=before > ROUGH)
            self._last_round, self.noise = (self._leaving(), arriving), arriving.relative_errors
            self.shares = shares = _balanced(self._factorise(), self.factors, guess)
            change = ratio(shares - guess, shares)
            now, noise_before, noise = self.typical(change), noise, self.typical(self.noise)
            # Changes that fall by the factor r have r / (1 − r) times the last one still to come.
            factor = now / max(before - now, now / MOST_ROUNDS, TINY)
            if now < 2 * np.hypot(noise, noise_before):  # the samples' noise tells nothing of r
                factor = NOISE_LEFT
            history = [] if noise else [*history[1 - DEPTH :], (shares, shares - guess)]
            ahead = _accelerated(history) if len(history) > 1 else shares
            factor = min(factor, 1) if len(history) > 2 else factor
            to_come = np.hypot(factor * change, ratio(ahead - shares, shares))
            allowed, last = (WITH_ROUNDS * self._rtol) ** 2 - noise**2, turn == MOST_ROUNDS - 1
            if last or (not rough and self.typical(to_come) ** 2 <= allowed):
                self._find_bottlenecks()
                to_come = np.hypot(to_come, self.bottlenecks.still_to_come(change))
                if last or self.typical(to_come) ** 2 <= allowed:
                    break
                # A bottleneck magnifies the noise of samples, so passes take over if they can.
                self._by_passes |= self._chain.weights.pass_seconds < unit_costs.WAIT_FOR_FLOWS
            rough &= now > max(ROUGH, 2 * noise) and turn < ROUGH_ROUNDS
            before, self.shares = now, ahead
        return to_come

    def length_sums(self, cost: float) -> Array:
        """As `Weights.length_sums`. A sample takes the weights times the costs for its kernel."""
        weights, geometry = self._chain.weights, self._chain.jumps.geometry
        in_full = Cost(weights.row_sums_seconds)
        if not geometry or not geometry.can_sample or in_full.seconds < unit_costs.WAIT_FOR_COSTS:
            return weights.length_sums(cost) * ratio(self.row_sums, weights.row_sums)
        kernel, plain = geometry.kernel, Sampler(geometry)
        assert kernel is not None
        unit = geometry.distances.network.unit
        priced = Kernel(lambda d, _: kernel.relative(d, unit) * d**cost, kernel.alpha)
        exact = Method("one pass", in_full, lambda: weights.length_sums(cost) * plain.scale)
        found = self._summed(exact, Sampler(replace(geometry, kernel=priced)))
        self.noise = np.hypot(self.noise, found.shared)  # the walk averages over the others
        return found.row_sums.value / plain.scale
