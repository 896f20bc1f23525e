"""The relaxation time 1 / (1 − |λ|), for the eigenvalue λ ≠ 1 of the largest modulus.

An eigenvalue solver leaves an absolute error, which swamps a small *gap* 1 − |λ|. As a rule, such a
λ lies near 1 or −1. Then 1 / (1 − λ²) is the largest eigenvalue of the fundamental matrix of W²,
which elimination without subtraction gives to full relative accuracy.

All matrices are scaled to √π M / √π. That makes those of a reversible walk symmetric, and lowers
the condition numbers of the others.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..._arrays import period, strong_components
from ..._chain import solvers
from ..._chain.chain import Chain
from ..._chain.elimination import Factoriser, solve_seconds
from ..._chain.grounded import ground
from ..._chain.reach import require_passages
from ..._chain.stationary import stationary
from ..._chain.two_steps import TwoSteps
from ..._chain.zones import Zones
from ..._checks import TINY, RangeError
from ..._linalg import largest
from ..._linalg.krylov import TOLERANCE, missed
from ..._linalg.largest import Eigenvalues
from ..._runtime.digits import require_digits
from ..._runtime.planner import Method
from ..._types import Apply, Array
from . import spectrum

#: The products of ARPACK from one side: as a rule; the least before it gives way to a direct
#: method; and the most, on a full and on a sparse walk.
USUAL_PRODUCTS, LEAST_PRODUCTS, FULL_PRODUCTS, SPARSE_PRODUCTS = 150, 300, 2000, 80_000
#: A full walk in a large world crowds its eigenvalues near 1, and needs so many times the products.
CROWDED = 10
#: An eigenvalue is left to the fundamental matrix if its square is this near to 1, and if its
#: imaginary part is so small that it may be rounding.
NEAR_ONE, NEARLY_REAL = 1e-3, 1e-7
#: An eigenvalue of that matrix below this share of the largest is mostly the rounding of that.
RESOLVED = 1e-3
#: Rounding spreads ill-conditioned eigenvalues around their mean, so it overstates their largest
#: modulus. It is taken to understate a modulus by no more than this.
MOST_UNDERSTATED = 1e-12
#: `_require_no_slower_mode` takes this power of I − W², and waits for so small a remainder. A slow
#: mode stays above it if its λ² is 0.03 or more from 1. It waits for at most so many steps.
FILTER_POWER, REMAINDER, FILTER_STEPS = 6, 1e-12, 20_000


class _Gaps(NamedTuple):
    """1 − |λ| for some eigenvalues other than the first, and a bound on the error of each."""

    gaps: Array
    errors: Array

    def least(self) -> tuple[float, float]:
        """The least gap, and a bound on its error."""
        gaps, errors = self
        gap, highest = gaps.min(initial=1), (gaps + errors).min(initial=1)
        lowest = (gaps - np.minimum(errors, MOST_UNDERSTATED)).min(initial=1)
        return float(gap), float(max(highest - gap, gap - lowest))


def _scaled(apply: Apply, pi: Array) -> Apply:
    """√π P M P / √π, for the map M. P = I − 1π takes out the first eigenvalue."""
    roots = np.sqrt(np.maximum(pi, TINY))

    def scaled(x: Array, transpose: bool) -> Array:
        scale = 1 / roots if transpose else roots
        y = scale * apply((x - roots * (roots @ x)) / scale, transpose)
        return y - roots * (roots @ y)

    return scaled


def _by_lapack(chain: Chain) -> Method[Eigenvalues]:
    def symmetric(found: spectrum.Spectrum) -> Eigenvalues:
        return Eigenvalues(found.values[1:], np.full(chain.n - 1, largest.RESIDUAL))

    def general() -> Eigenvalues:
        values, errors = largest.of_matrix(spectrum.without_restarts(chain))
        others = np.arange(chain.n) != abs(values - 1).argmin()
        return Eigenvalues((1 - chain.restart) * values[others], errors[others])

    method: Method = spectrum.by_lapack(chain, chain.n, vectors=not chain.reversible)
    return method.then(symmetric) if chain.reversible else replace(method, run=general)


def _by_arpack(chain: Chain, direct_seconds: float) -> Method[Eigenvalues]:
    """It gives way once it has taken as long as a direct method is predicted to."""

    def run(quick: Chain) -> Eigenvalues:
        def step(x: Array, transpose: bool) -> Array:
            advance(1)
            return quick.step(x, transpose)

        most = SPARSE_PRODUCTS if chain.weights.size.sparse else FULL_PRODUCTS
        products = np.clip(USUAL_PRODUCTS * direct_seconds / seconds, LEAST_PRODUCTS, most)
        apply = _scaled(step, stationary(quick if chain.reversible else chain))
        with chain.runtime.progress.bar("solver passes") as advance:
            return largest.of_operator(apply, chain.n, chain.reversible, int(products))

    method = solvers.iteration_method(chain, "ARPACK", USUAL_PRODUCTS * (2 - chain.reversible), run)
    seconds = method.cost.seconds
    return replace(method, handicap=0)  # it is as accurate as LAPACK


def _is_periodic(chain: Chain) -> bool:
    """Raises RangeError if the walk is periodic, or falls apart, only because jumps underflow."""

    def links(of: Chain) -> csr_array:
        return csr_array(
            (of.sparse()[0].matrix if chain.weights.size.sparse else of.dense()[0]) > 0
        )

    if chain.restart:  # a restart may land where it left
        return False
    computed = links(chain)
    if not strong_components(computed).any():
        if period(computed) == 1:
            return False
        if period(links(chain.possible())) > 1:
            return True
    raise RangeError(f"the relaxation time is out of range: {chain.weights.range_advice}")


def _near_one(chain: Chain, twice: Chain, factor: Factoriser) -> _Gaps:
    """The gaps of the few eigenvalues whose squares are nearest to 1; just 0 if it is periodic."""
    if _is_periodic(chain):
        return _Gaps(np.zeros(1), np.zeros(1))
    with np.errstate(all="ignore"):
        solved = ground(twice, factor)
        factors, transient = solved.factors, solved.transient
        unit = chain.checked(factors.solve(1.0 * transient), "the relaxation time", low=0).max()

    def visits(x: Array, transpose: bool) -> Array:
        return factors.solve(transient * x / unit, transpose)

    apply = _scaled(visits, solved.stationary)
    values, errors = largest.of_operator(apply, chain.n, chain.reversible, FULL_PRODUCTS)
    kept = abs(values) > RESOLVED * abs(values).max()
    below_one, errors = (
        1 / values[kept] / unit,
        errors[kept] * abs(values).max() / abs(values[kept]),
    )
    squares = abs(1 - below_one)  # |λ|², where `below_one` is 1 − λ²
    gaps = (2 * below_one.real - abs(below_one) ** 2) / (1 + squares) / (1 + np.sqrt(squares))
    return _Gaps(gaps, errors * abs(below_one) / np.sqrt(np.maximum(squares, errors)))


def _by_factors(chain: Chain) -> list[Method[_Gaps]]:
    """The methods for `_near_one`."""
    twice, solves = TwoSteps(chain), largest.BASIS * (1 if chain.reversible else 3)
    return [
        way.then(partial(_near_one, chain, twice), solve_seconds(chain, way, solves))
        for way in twice.factorisers_with_square()
    ]


def _require_no_slower_mode(chain: Chain, found: _Gaps) -> _Gaps:
    """Raise ConvergenceError unless `found`, the gaps near 1 and −1, hold the least of all.

    Without reversibility, a slower mode could lie elsewhere on the unit circle. A power of I − W²
    damps all that lie near 1 and −1, and whatever is left must die out within the relaxation time.
    """
    gap, error = found.least()
    if not error <= TOLERANCE * gap:
        raise missed("the relaxation time", TOLERANCE)
    if chain.reversible or not gap:
        return found
    with chain.repeated(USUAL_PRODUCTS) as quick:
        x = np.random.default_rng(0).standard_normal(chain.n)
        for _ in range(FILTER_POWER):
            x = x - quick.step(quick.step(x))
        for _ in range(int(min(1 / gap, FILTER_STEPS))):
            if abs(x := quick.step(x)).max() < REMAINDER:
                return found
    raise missed("the relaxation time", TOLERANCE)


def _refined(chain: Chain, enough: float, found: Eigenvalues) -> _Gaps:
    """The gaps of some eigenvalues. Those near 1 and −1 come from the factors if they need to."""
    (values, errors), refining = found, _by_factors(chain)
    gaps = _Gaps(1 - abs(values), errors)
    gap, error = gaps.least()
    elsewhere = (abs(1 - values**2) > NEAR_ONE) | (abs(values.imag) > NEARLY_REAL)
    if error <= TOLERANCE * (gap + enough) or not chain.planner.best(refining):
        return gaps
    if elsewhere.all() and gap > error:
        return gaps
    near = chain.run("the slowest modes", refining)
    if not near.gaps.any():
        return near
    return _Gaps(*(np.append(own, other[elsewhere]) for own, other in zip(near, gaps)))


def _gap(chain: Chain, enough: float = 0) -> tuple[float, float]:
    """The least gap and its error, which need not be smaller than that of the gap plus `enough`."""
    chain = Zones(chain).chain
    direct, sparse = [], chain.weights.size.sparse
    if chain.jumps.large_world and chain.n > largest.BASIS and (sparse or not chain.reversible):
        # The gap is small there, so ARPACK would take long, and the factors alone will do.
        direct = [way for way in _by_factors(chain) if way.true_cost or not sparse]
        seconds = 0 if chain.reversible else chain.passes_seconds(USUAL_PRODUCTS)
        direct = [way.then(partial(_require_no_slower_mode, chain), seconds) for way in direct]
    lapack, first = _by_lapack(chain), chain.planner.best(direct)
    arpack = _by_arpack(chain, chain.planner.seconds([lapack]))
    if first:
        slower = np.inf if sparse else CROWDED * arpack.cost.seconds
        arpack = replace(arpack, handicap=min(first.cost.seconds, slower))
    methods: list[Method] = [*direct, lapack, arpack]
    found = chain.run("the relaxation time", methods, chain.jumps.sparse_advice)
    return (_refined(chain, enough, found) if isinstance(found, Eigenvalues) else found).least()


def _gap_with_restarts(chain: Chain) -> tuple[float, float]:
    if plain := spectrum.unrestarted(chain):
        with suppress(RangeError):  # restarts keep all within range
            gap, error = _gap(plain, enough=chain.restart)
            return chain.restart + (1 - chain.restart) * gap, (1 - chain.restart) * error
    return _gap(chain)


def relaxation_time(chain: Chain) -> float:
    """The relaxation time of a connected chain in steps, which is inf if it is periodic."""
    require_passages(chain)
    gap, error = _gap_with_restarts(chain) if chain.restart else _gap(chain)
    if error:
        what = f"the relaxation time (at least about {1 / (max(gap, 0) + error):.0e} steps)"
        way_out = "lower alpha, or raise min_dist or max_memory"
        require_digits(error / max(gap, TINY), what, way_out, TOLERANCE)
    return 1 / gap if gap else np.inf
