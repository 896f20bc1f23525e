"""Access times to `rtol`: the candidates, of which the planner tries the quickest first."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._chain import solvers
from .._chain.chain import Chain
from .._chain.grounded import Times
from .._chain.reach import require_passages
from .._chain.zones import Zones
from .._quantities import access
from .._runtime import unit_costs
from .._runtime.planner import Cost, Method
from .._types import Array
from . import degrees, probes, refinement
from .approximate_times import ApproximateTimes
from .approximations import Question, Values
from .choice import to_tolerance
from .estimate import Estimate, Tolerance
from .returns import Returns
from .summaries import Quantity, summary

#: The degrees get this share of rtol, and the bound on the returns the rest. K needs them only
#: for that bound, and then roughly.
DEGREE_SHARE, ROUGH_DEGREES = 0.85, 0.05
#: A small sample may overstate that bound by about this factor.
PILOT_SLACK = 1.5
#: Passes of probes: the least for one round, the usual, and the most.
LEAST_PASSES, USUAL_PASSES, MOST_PASSES = 10, 30, 300
#: In a pass, each vertex costs the probes' own vectors as much as so many entries cost the rows.
VECTOR_ENTRIES = 2048
#: Probes keep no more distances than this, however much memory is free, nor a larger share.
KEPT_BYTES, KEPT_SHARE = 2**30, 1 / 3
#: Work vectors up to this size count as linear in the graph.
SMALL_VECTORS = 2**28


def _exact(chain: Chain, quantity: Quantity, cost: float) -> Estimate:
    found = access.access_times(chain, cost, solvers.ESTIMATE)
    return Estimate.exact(summary(quantity, found.times, found.stationary, chain.entered))


def _question(quantity: Quantity, cost: float, rtol: float, zones: Array) -> Question:
    """K and τ are sums over the vertices, in which their errors add in full."""
    solver = ApproximateTimes(None, cost, rtol)

    def terms(found: Times) -> Values:
        times, stationary, *_ = found
        return Values(times * stationary if quantity == "kemeny" else times, stationary)

    def methods(approximation: Chain) -> list[Method[Values]]:
        return [method.then(terms) for method in solver.methods(approximation)]

    def summarise(found: Estimate) -> Estimate:
        ones = np.ones(len(found.value))
        return Estimate(*(summary(quantity, part, ones, zones) for part in found))

    return Question("the access time", methods, cost, summarise)


def _from_degrees(chain: Chain, quantity: Quantity, tolerance: Tolerance) -> list[Method[Estimate]]:
    """It is offered only if its bound on the returns could meet rtol, by a small sample."""
    returns, rough = Returns(chain, quantity), degrees.pilot(chain, tolerance.rng)
    if rough is None or returns.dropped(rough).relative_error > PILOT_SLACK * tolerance.rtol:
        return []
    rtol = ROUGH_DEGREES if quantity == "kemeny" else DEGREE_SHARE * tolerance.rtol
    sampling = chain.planner.best(degrees.of_rows(chain, tolerance._replace(rtol=rtol), True))
    assert sampling is not None  # it takes no memory
    return [replace(sampling.then(returns.dropped), key="the degrees alone")]


def _by_probes(
    chain: Chain, quantity: Quantity, tolerance: Tolerance, exact_seconds: float
) -> list[Method[Estimate]]:
    weights, nbytes = chain.weights, probes.VERTEX_BYTES * chain.n
    kept = KEPT_SHARE * chain.runtime.budget.available(KEPT_BYTES / KEPT_SHARE)
    each = unit_costs.PROBE_ENTRY * (weights.size.entries + VECTOR_ENTRIES * chain.n)
    each += chain.passes_seconds(USUAL_PASSES, kept) / USUAL_PASSES
    passes = int(min(MOST_PASSES, min(unit_costs.LONGEST_SAMPLE, exact_seconds) / each))
    fits = nbytes <= SMALL_VECTORS or chain.runtime.budget.allows(nbytes / KEPT_SHARE)

    def run() -> Estimate:
        with chain.repeated(passes, kept) as repeated:
            return Returns(repeated, quantity).probed(tolerance, passes)

    cost = Cost(weights.row_sums_seconds + weights.pass_seconds + USUAL_PASSES * each)
    return [Method("random probes", cost, run)] if passes >= LEAST_PASSES and fits else []


def times(chain: Chain, quantity: Quantity, cost: float, tolerance: Tolerance | None) -> Estimate:
    """The access times or their summary `quantity`, where a jump costs d**cost.

    Without a tolerance the result is exact. With one it is the quickest that meets it, or else the
    best in reasonable work.
    """
    if tolerance is None:
        return _exact(chain, quantity, cost)
    require_passages(chain, may_restart=not cost)

    def estimates(seconds: float) -> list[Method[Estimate]]:
        question = partial(_question, quantity, cost, tolerance.rtol, chain.entered)
        refined = refinement.methods(chain, question, tolerance, seconds)
        if cost or not chain.reversible:
            return refined
        # Probes are for a walk that no approximation suits, so those are tried first.
        zones = Zones(chain).chain
        probing = [
            replace(m, fallback=True) for m in _by_probes(zones, quantity, tolerance, seconds)
        ]
        by_returns = _from_degrees(zones, quantity, tolerance) + probing
        return refined + [method.then(everywhere) for method in by_returns]

    def everywhere(found: Estimate) -> Estimate:
        if quantity != "access":
            return found
        return Estimate(*map(Zones(chain).spread, found, (np.inf, 0)))

    exact = partial(_exact, chain, quantity, cost)
    return to_tolerance(
        chain, "the access time", tolerance, estimates, exact, access.methods(chain, cost)
    )


def centrality(chain: Chain, cost: float, tolerance: Tolerance | None) -> Estimate:
    """1 / τ_i for each vertex, as `times` finds them."""
    return times(chain, "access", cost, tolerance).inverse()
