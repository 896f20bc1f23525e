"""Eigenvalues and eigenvectors of W: all of them by LAPACK, or the leading ones by passes.

Where π is unique, the first pair of vectors is known exactly. A solver would mix it with the slow
modes of a stiff walk, so it gets W − SHIFT · 1π, in which only that eigenvalue has moved away.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._arrays import by_row
from ..._chain import solvers
from ..._chain.chain import Chain
from ..._chain.elimination import Factoriser, factorisers
from ..._chain.preconditioner import preconditioner
from ..._chain.reach import Reach
from ..._chain.stationary import stationary
from ..._chain.zones import Zones
from ..._checks import ConvergenceError, RangeError
from ..._linalg import eigen, largest
from ..._linalg.krylov import missed
from ..._runtime import unit_costs
from ..._runtime.budget import NEVER_REFUSED
from ..._runtime.digits import LostDigitsError
from ..._runtime.planner import Cost, Method
from ..._types import Apply, Array

#: Takes the eigenvalue 1 to −2, below all others.
SHIFT = 3
#: By whether the walk is reversible, and whether vectors are wanted: N×N matrices at LAPACK's peak,
#: and its time in units of N³ operations at the speed of a product.
MATRICES = {(True, False): 2.25, (True, True): 4, (False, False): 2.25, (False, True): 10}
OPERATIONS = {(True, False): 5, (True, True): 9, (False, False): 20, (False, True): 40}
#: Rounds of Davidson's method: as a rule, and the most on a full and on a sparse walk.
USUAL_ROUNDS, FULL_ROUNDS, SPARSE_ROUNDS = 60, 500, 2000
#: Restarts of Lanczos's method, of about 20 products each, before Davidson's takes over.
LANCZOS_RESTARTS = 50
#: A pass with this many columns takes twice as long as one with a vector.
COLUMNS_PER_PASS = 16
#: Eigenvalues from the left and from the right must agree this closely.
AGREEMENT = 100 * eigen.TOLERANCE
#: Rounding splits a Jordan block into eigenvalues with condition numbers near 1e8, and left
#: vectors that are huge beside right ones of length 1.
WORST_CONDITION, LARGEST_LEFT = 1e6, 1e12
#: A second eigenvalue this close to 1 is lost in rounding, and so is a vector with this residual.
UNRESOLVED_GAP, UNRESOLVED_RESIDUAL = 1e-12, 1e-6
#: Outside the zones, a right vector is W r / λ. Below this λ, that would magnify its error.
NEARLY_ZERO = 1e-3
#: Residuals are checked for at most so many vectors, evenly spread, which takes little memory.
CHECKED_VECTORS = 256


class Spectrum(NamedTuple):
    """k eigenvalues of W, with their left and right vectors."""

    values: Array  #: (k,)
    left: Array  #: (k, N), or empty if no vectors are wanted
    right: Array  #: (N, k), likewise


class _Request(NamedTuple):
    k: int
    vectors: bool
    #: π, if the first pair is to be left out.
    known: Array | None
    #: The most rounds of Davidson's method.
    rounds: int
    #: If set, it gives that method's preconditioner.
    factor: Factoriser | None


def _only(values: Array) -> Spectrum:
    return Spectrum(values, np.empty(0), np.empty(0))


def _defective() -> ValueError:
    return ValueError(
        "W is defective, or too nearly so for double precision: it has no full set of "
        "eigenvectors. Pass `vectors=False`"
    )


def _has_roots(chain: Chain) -> bool:
    """Whether √π makes W symmetric, which needs π above 0."""
    return chain.reversible and not chain.weights.massless.any()


def _roots(chain: Chain) -> Array:
    """√π, with which W becomes symmetric. It may be anything on an isolated vertex."""
    row_sums = chain.row_sums
    mass = chain.checked(np.where(row_sums > 0, chain.weights.scale * row_sums, 1), "a jump weight")
    return np.sqrt(mass / mass.sum())


def _rough(chain: Chain, factor: Factoriser | None, absorbing: int) -> Apply:
    """A preconditioner for I − W: its own factors, if it may `factor`, or else a cheap one."""
    transient = np.arange(chain.n) != absorbing
    if factor is None:
        return preconditioner(chain, transient)
    with np.errstate(all="ignore"):
        factors = factor(transient)
        if not np.isfinite(factors.solve(1.0 * transient)).all():
            raise missed("the spectrum", eigen.TOLERANCE)
    return lambda x, transpose=False: x + factors.solve(by_row(transient, x), transpose)


def symmetrised(chain: Chain, factor: Factoriser | None = None) -> tuple[Apply, Apply, Array]:
    """For a reversible chain: products with S = √π W / √π, a preconditioner for I − S, and √π."""
    roots = _roots(chain)
    rough = _rough(chain, factor, int(roots.argmax()))

    def similar(apply: Apply) -> Apply:
        return lambda x: by_row(roots, apply(by_row(1 / roots, x)))

    return similar(chain.step), similar(rough), roots


def _from_symmetric(values: Array, axes: Array, roots: Array) -> Spectrum:
    return Spectrum(values, axes.T * roots, by_row(1 / roots, axes))


def unrestarted(chain: Chain) -> Chain | None:
    """The walk without restarts, if it is connected and has no dead end.

    Restarts then multiply each of its eigenvalues but the first by 1 − restart.
    """
    reach = Reach(plain := chain.with_restart(0))
    sound = plain.entered.sum() > 1 and reach.connected and not reach.dead_ends[chain.entered].any()
    return plain if sound else None


def without_restarts(chain: Chain) -> Array:
    """An (N, N) matrix whose eigenvalues but the first, times 1 − restart, are those of W.

    It is W with restarts from dead ends alone, since the others would hide its zeros from LAPACK.
    Where π is unique it is scaled to √π W / √π, which lowers the condition numbers.
    """
    plain = chain.with_restart(0) if chain.restart else chain
    matrix = plain.dense()[0]
    if chain.restart:
        matrix[~matrix.any(axis=1)] = chain.restart_distribution
    if chain.n > 1 and plain.entered.all() and Reach(plain).connected:
        with suppress(RangeError, MemoryError, ConvergenceError):
            roots = np.sqrt(stationary(plain))
            matrix *= roots[:, None]
            matrix /= roots
    return matrix


def _values_of_matrix(chain: Chain) -> Array:
    blocks = largest.irreducible_blocks(without_restarts(chain))
    values = np.concatenate([np.linalg.eigvals(block) for block in blocks])
    if chain.restart:
        first = abs(values - 1).argmin()
        values *= 1 - chain.restart
        values[first] = 1
    return eigen.real_if_possible(values[eigen.descending(values)])


def _of_matrix(chain: Chain, request: _Request) -> Spectrum:
    k, vectors, known, *_ = request
    if not (vectors or _has_roots(chain)):
        return _only(_values_of_matrix(chain)[:k])
    matrix = chain.dense()[0]
    if _has_roots(chain):
        np.sqrt(matrix, out=matrix)
        matrix *= matrix.T
        if known is not None:
            matrix -= np.outer(SHIFT * np.sqrt(known), np.sqrt(known))
        values, axes = eigen.symmetric_leading(matrix, k, vectors)
        return _only(values) if axes is None else _from_symmetric(values, axes, _roots(chain))
    if known is not None:
        matrix -= SHIFT * known
    values, right = eigen.eigenpairs(matrix)
    first = eigen.descending(values)[:k]
    with suppress(np.linalg.LinAlgError):
        return Spectrum(values[first], np.linalg.inv(right)[first], right[:, first])
    raise _defective()


def _davidson(chain: Chain, apply: Apply, rough: Apply, request: _Request) -> tuple[Array, Array]:
    rounds = chain.runtime.progress.track("solver passes", range(request.rounds))
    return eigen.davidson(apply, rough, (chain.n, request.k), _has_roots(chain), rounds)


def _reversible_by_passes(chain: Chain, request: _Request, lanczos: bool = False) -> Spectrum:
    step, rough, roots = symmetrised(chain, request.factor)
    shift = 0 if request.known is None else SHIFT

    def shifted(x: Array) -> Array:
        return step(x) - shift * np.outer(roots, roots @ x)

    if lanczos:
        return _from_symmetric(
            *eigen.lanczos(shifted, (chain.n, request.k), LANCZOS_RESTARTS), roots
        )
    return _from_symmetric(*_davidson(chain, shifted, rough, request), roots)


def _general_by_passes(chain: Chain, request: _Request) -> Spectrum:
    """A small residual does not make a true eigenvalue here, so each is found from both sides."""
    (k, vectors, known, *_), ones = request, np.ones(chain.n)
    # Vertices on no cycle add only zeros, which rounding would spread over a whole disc.
    kept = ones > 0 if vectors or chain.restart else Reach(chain).on_cycles()
    if not kept.any():
        return _only(np.zeros(k))
    rough = _rough(chain, request.factor, int(chain.jumps.busyness().argmax()))

    def side(transpose: bool) -> tuple[Array, Array]:
        def apply(x: Array) -> Array:
            moved = by_row(kept, chain.step(by_row(kept, x), transpose))
            if known is None:
                return moved
            return moved - SHIFT * (np.outer(known, ones @ x) if transpose else known @ x)

        return _davidson(chain, apply, lambda x: rough(x, transpose), request)

    (values, right), (again, left) = side(False), side(True)
    if abs(again.real - values.real).max() > AGREEMENT:
        raise missed("the spectrum", eigen.TOLERANCE)
    if not vectors:
        return _only(values)
    with suppress(np.linalg.LinAlgError):
        return Spectrum(values, np.linalg.solve(left.T @ right, left.T), right)
    raise _defective()


def _scaled(chain: Chain, found: Spectrum) -> Spectrum:
    """Refuse the vectors of a defective matrix, and make the largest entry of a right one 1."""
    _, left, right = found
    if not _has_roots(chain):
        with np.errstate(all="ignore"):
            condition = np.einsum("ij,ji->i", abs(left), abs(right)).max()
        if not (condition < WORST_CONDITION and abs(left).max() < LARGEST_LEFT):
            raise _defective()
    return _with_peaks_of_one(found)


def _with_peaks_of_one(found: Spectrum) -> Spectrum:
    values, left, right = found
    peaks = right[abs(right).argmax(axis=0), np.arange(len(values))]
    return Spectrum(values, by_row(peaks, left), right / peaks)


def _require_resolved(chain: Chain, found: Spectrum, known: Array | None) -> None:
    """Where π is tiny, dividing by √π blows up the rounding of a right vector."""
    stride = len(found.values) // CHECKED_VECTORS + 1
    values, right = found.values[::stride], found.right[:, ::stride]
    residual = max(
        abs(chain.step(np.ascontiguousarray(part(right))) - part(right * values)).max()
        for part in (np.real, np.imag)[: 1 + np.iscomplexobj(right)]
    )
    too_slow = known is not None and values[0].real > 1 - UNRESOLVED_GAP
    if too_slow or residual > UNRESOLVED_RESIDUAL:
        first = ", or `k=1` for the first pair, which is exact" * (known is not None)
        raise LostDigitsError(
            "double precision cannot separate some eigenvectors of this stiff walk: lower alpha, "
            f"or raise min_dist; or pass `vectors=False`{first}"
        )


def _finished(
    chain: Chain,
    solver: Callable[..., Spectrum],
    k: int,
    vectors: bool,
    rounds: int = 0,
    factor: Factoriser | None = None,
) -> Spectrum:
    """The solver's result with its vectors checked, after the known first pair if there is one."""
    request = _Request(k, vectors, None, rounds, factor)
    reach = Reach(chain)
    if (
        vectors
        and chain.n > 1
        and (chain.restart or (reach.connected and not reach.dead_ends.any()))
    ):
        request = request._replace(k=k - 1, known=stationary(chain))
    found = Spectrum(np.empty(0), np.empty((0, chain.n)), np.empty((chain.n, 0)))
    if request.k:
        found = solver(chain, request)
    if request.k and request.vectors:
        found = _scaled(chain, found)
        _require_resolved(chain, found, request.known)
    if request.known is None:
        return found
    values, left, right = found
    left = np.vstack([request.known, left])
    return Spectrum(np.append(1, values), left, np.insert(right, 0, 1, 1))


def by_lapack(chain: Chain, k: int, vectors: bool) -> Method[Spectrum]:
    """The method for `spectrum` that works on the whole matrix."""
    n, kind = chain.n, (_has_roots(chain), vectors)
    seconds = chain.weights.pass_seconds + OPERATIONS[kind] * n**3 / unit_costs.FLOPS
    cost = Cost(seconds, MATRICES[kind] * 8 * n * n)
    return Method("LAPACK", cost, lambda: _finished(chain, _of_matrix, k, vectors))


def _by_davidson(chain: Chain, k: int, vectors: bool, patience: float) -> list[Method[Spectrum]]:
    """It gives way after about `patience` seconds."""
    solver = _reversible_by_passes if _has_roots(chain) else _general_by_passes
    rounds, columns = USUAL_ROUNDS * (2 - _has_roots(chain)), k + eigen.SPARE
    most, basis = (
        SPARSE_ROUNDS if chain.weights.size.sparse else FULL_ROUNDS,
        eigen.davidson_bytes(chain.n, k),
    )

    def run(factor: Factoriser | None, quick: Chain) -> Spectrum:
        allowed = min(most, USUAL_ROUNDS * max(patience / seconds, 1))
        return _finished(quick, solver, k, vectors, int(allowed), factor)

    key, passes = "Davidson's method", rounds * (1 + columns / COLUMNS_PER_PASS)
    plain = solvers.iteration_method(chain, key, passes, partial(run, None))
    seconds = plain.cost.seconds + rounds * (
        unit_costs.DAVIDSON_ROUND + basis * columns / unit_costs.FLOPS
    )
    methods = [
        replace(plain, cost=Cost(seconds, basis * (basis > NEVER_REFUSED)), handicap=seconds)
    ]
    if chain.jumps.large_world and not (chain.reversible or chain.weights.size.sparse):
        # One-way streets make the short jumps a poor guide, and the factors are worth their time.
        way = factorisers(chain)[0]
        exact = solvers.iteration_method(chain, key, passes, partial(run, way.run()))
        cost = Cost(way.cost.seconds + seconds / 4, way.cost.nbytes + basis)
        if cost.seconds < 2 * seconds:  # it goes first, and where it fails the plain one would too
            methods = [replace(methods[0], handicap=np.inf)]
        methods.append(replace(exact, cost=cost, handicap=0, details=f" with {way.key}"))
    return methods


def _leading(chain: Chain, k: int, vectors: bool) -> Spectrum:
    methods = [by_lapack(chain, k, vectors)]
    if k < chain.n:
        patience = chain.planner.seconds(methods) / 2
        methods += _by_davidson(chain, k, vectors, patience)
    if 2 * k < chain.n and _has_roots(chain) and chain.weights.size.sparse:
        # Cheap products leave Davidson's method nothing to gain, unless it has a preconditioner.
        solver = partial(_reversible_by_passes, lanczos=True)
        lanczos = partial(_finished, solver=solver, k=k, vectors=vectors)
        way = solvers.iteration_method(chain, "Lanczos's method", USUAL_ROUNDS * (k + 1), lanczos)
        cost = way.cost._replace(nbytes=methods[1].cost.nbytes)
        methods.append(replace(way, cost=cost, handicap=np.inf if chain.jumps.large_world else 0))
    way_out = "pass `k=1` or a few more for the leading eigenvalues" if k > 1 else None
    return chain.run("the spectrum", methods, way_out)


def spectrum(chain: Chain, k: int, vectors: bool) -> Spectrum:
    """The k eigenvalues of largest real part, and with `vectors` their left and right vectors.

    Each vertex outside the zones adds an eigenvalue of 0, whose vectors need the whole chain.
    """
    if chain.restart and not vectors and (plain := unrestarted(chain)):
        with suppress(RangeError, ConvergenceError):  # restarts make the walk less stiff
            return _only(np.append(1, (1 - chain.restart) * spectrum(plain, k, False).values[1:]))
    zones = Zones(chain)
    values, left, right = found = _leading(zones.chain, min(k, zones.chain.n), vectors)
    if zones.chain is chain:
        return found
    if not vectors:
        values = np.append(values, np.zeros(min(k, chain.n - zones.chain.n)))
        return _only(values[eigen.descending(values)[:k]])
    if k > zones.chain.n or values.real.min() < NEARLY_ZERO:
        return _leading(chain, k, vectors)
    right = zones.spread(right)
    stepped = chain.step(right.real) + (1j * chain.step(right.imag) if right.imag.any() else 0)
    right[~zones.mask] = stepped[~zones.mask] / values
    return _with_peaks_of_one(Spectrum(values, zones.spread(left.T).T, right))
