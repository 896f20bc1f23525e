"""The walk in continuous time, which leaves each vertex at a rate of its own."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..._chain import stationary
from ..._chain.chain import Chain
from ..._chain.elimination import Factoriser, factorisers, solve_seconds
from ..._chain.reach import Reach
from ..._chain.zones import Zones
from ..._linalg import chebyshev, exponential
from ..._linalg.ties import merge_ties
from ..._runtime import unit_costs
from ..._runtime.planner import Cost, Method, insists_on
from ..._types import Apply, Array
from ..._weights import passes

#: Small steps come this many times as often as the highest rate, so that none is periodic.
LAZINESS = 1.05
#: From so many small steps on, it pays to watch for the limit.
MANY_STEPS = 1000
#: A walk that has a limit is given so many small steps to reach it, however long the time is.
SETTLING_STEPS = 10**5
#: More small steps than this would take days on the smallest graph.
MOST_STEPS = 10**10
#: N×N matrices at the peak of scaling and squaring: P, the identity, a sum and its next two terms.
SQUARING_MATRICES = 5
#: Stages cannot be predicted, so they get this share of the time of the best method that can.
STAGES_SHARE = 1 / 4
#: A rate times a time is held below this, so that the visits in that time fit a double.
MOST_EVENTS = 1e280


class _Timed(Chain):
    """The walk that ends after an exponential time, in which it expects so many `events`.

    With events = γ · rates, the chance that it ends at j is (I + γ L)⁻¹_ij = G_ij leave_j.
    """

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain.jumps, chain.weights, 0, np.zeros(chain.n), chain.labels)
        self.events: Array = np.zeros(chain.n)

    def chances(self, row_sums: Array, sources: Array | None = None) -> tuple[Array, Array]:
        return self.events / (1 + self.events), 1 / (1 + self.events)


def _events(rates: Array, time: Array | float) -> Array:
    with np.errstate(over="ignore"):
        return np.minimum(rates * time, MOST_EVENTS)


def _by_resolvents(
    chain: Chain, rates: Array, start: Array, times: Array, patience: float
) -> list[Method[Array]]:
    """Further stages than the predicted series are tried for `patience` seconds."""
    timed = _Timed(chain)
    timed.events = np.ones(chain.n)  # any will do to find the pattern
    series = min(len(times), 1 + int((np.log2(times[-1]) - np.log2(times[0])) / 3))

    def with_series(method: Method[Factoriser]) -> Method[Array]:
        def run(factor: Factoriser) -> Array:
            @lru_cache(maxsize=1)
            def resolvent(gamma: float) -> Apply:
                resolvent.cache_clear()  # before the next factors are made
                timed.events = _events(rates, gamma)
                factors, leave = factor(np.ones(chain.n, dtype=bool)), timed.chances(rates)[1]
                return lambda p: leave * factors.solve(p, transpose=True)

            most = series + 1 + patience / (method.cost.seconds + solves)
            with chain.runtime.progress.bar("times", len(times)) as advance:
                return exponential.by_resolvents(resolvent, start, times, most, advance)

        solves = solve_seconds(chain, method, chebyshev.TERMS)
        named = replace(method, key="resolvents", details=f" by {method.key}")
        return named.then(run, (series - 1) * method.cost.seconds + series * solves)

    # If one way to factorise needs too many stages, so does any other.
    methods = [with_series(method) for method in factorisers(timed)]
    best = None if chain.reversible else chain.planner.best(methods)
    return [best] if best else methods


def _by_small_steps(
    chain: Chain, moving: Array, start: Array, expected: Array, most: float, settles: bool
) -> Method[Array]:
    """`moving` is each vertex's chance to jump in a small step, and `expected` counts those."""

    def run() -> Array:
        limit = None
        if settles:  # the share of the visits, times the length of a stay
            limit = stationary.stationary(chain) * (moving.min() / moving)
            limit /= limit.sum()
        with chain.repeated(most) as quick, chain.runtime.progress.bar("steps", most) as advance:

            def step(p: Array) -> Array:
                return (1 - moving) * p + quick.step(moving * p, transpose=True)

            return exponential.by_small_steps(step, start, expected, int(most), limit, advance)

    seconds = chain.passes_seconds(most) + unit_costs.CHAIN_STEP * most
    return Method("small steps", Cost(seconds), run)


def _by_squaring(chain: Chain, moving: Array, start: Array, expected: Array) -> Method[Array]:
    n, products = chain.n, exponential.squaring_products(expected[-1])

    def run() -> Array:
        step = chain.dense()[0]
        step *= moving[:, None]
        step[np.diag_indices(n)] += 1 - moving
        with chain.runtime.progress.bar("squarings", products) as advance:
            return exponential.by_squaring(step, start, expected, advance)

    each = 2 * n**3 / unit_costs.FLOPS + unit_costs.CHAIN_STEP
    seconds = chain.weights.pass_seconds + products * each
    return Method("scaling and squaring", Cost(seconds, SQUARING_MATRICES * 8 * n * n), run)


def _methods(chain: Chain, rates: Array, start: Array, times: Array) -> list[Method[Array]]:
    """Two methods always take their predicted time. Two more are quicker if they succeed."""
    moving, expected = rates / rates.max() / LAZINESS, LAZINESS * _events(rates.max(), times)
    steps = exponential.poisson_steps(expected[-1]) + 2
    settles = steps > MANY_STEPS and bool(moving.all()) and Reach(chain).connected
    methods = [_by_squaring(chain, moving, start, expected)]
    if steps <= MOST_STEPS:
        methods.append(_by_small_steps(chain, moving, start, expected, steps, settles))
    sure = None if insists_on("resolvents") else chain.planner.best(methods)
    # The eigenvalues of a reversible walk are real, so it needs no stages.
    patience = STAGES_SHARE * sure.cost.seconds if sure and not chain.reversible else np.inf
    if settles and steps > SETTLING_STEPS / STAGES_SHARE:
        methods.append(_by_small_steps(chain, moving, start, expected, SETTLING_STEPS, settles))
    return methods + _by_resolvents(chain, rates, start, times, patience)


def diffuse(chain: Chain, start: Array, times: Array, unit_rate: bool) -> Array:
    """The distribution at each of `times`, of shape (times, N), from the distribution `start`.

    The walker leaves a vertex at the rate of its long-range degree, or with `unit_rate` at the rate
    1.
    """
    zones = Zones(chain, including=start > 0)  # a walker outside them may wait long to enter
    small, row_sums = zones.chain, stationary.row_sums(zones.chain)
    rates = 1.0 * (row_sums > 0) if unit_rate else passes.degrees(small.weights, row_sums)
    later, found = np.unique(times[times > 0]), np.tile(start, (len(times), 1))
    if not len(later) or not rates.any():
        return found
    evenly = None if unit_rate else "pass `unit_rate=True`"
    ways = "ask for shorter times", evenly, chain.jumps.sparse_advice
    values = small.run("the diffusion", _methods(small, rates, zones.of(start), later), *ways)
    for row in np.flatnonzero(times):
        found[row] = zones.spread(merge_ties(values[np.searchsorted(later, times[row])]))
    return found
