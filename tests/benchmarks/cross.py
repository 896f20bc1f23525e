"""The functions on every kind of graph and option, beside a user's own script and our prediction.

Both sides are timed from the graph. The script's shortest paths and its W are timed once for each
walk, and added to each of its functions. Arguments: words that a cell's name must all contain.
"""

import logging
import re
import sys
import time
import warnings
from functools import cached_property, partial

import numpy as np
import scipy.linalg
from exponents import access_by_cholesky
from measure import seconds
from scipy import sparse
from scipy.sparse.csgraph import shortest_path
from scipy.sparse.linalg import ArpackNoConvergence, eigs, eigsh, expm_multiply, splu

import gt_levy as levy
from gt_levy import networks

N, STEPS, WALKERS, RESTART = 2500, 200, 1000, 0.05
#: A cell in which the script is quicker by less than this is a tie, since times vary so much.
NOISE, NOISE_SECONDS = 1.25, 0.02
#: A call that takes fewer seconds than this is timed twice.
SHORT = 1.5
#: A prediction need not be right about less time than this.
UNNOTICED = 0.3


def walks(n):
    """Yield a name, a graph, α and options for each walk."""
    small_world = networks.scale_free(n, rng=1)
    lengths = 1 + 2 * np.random.default_rng(1).random(small_world.num_edges())
    small_world.ep.length = small_world.new_ep("double", vals=lengths)
    graphs = {
        "small world": small_world,
        "two-way": networks.streets(n, rng=1),
        "one-way": networks.streets(n, one_way=0.3, rng=1),
    }
    for kind, g in graphs.items():
        for metric, alpha in ("hops", 3), ("lengths", 3), ("hops", np.inf):
            base = {"weight": g.ep.length} if metric == "lengths" else {}
            options = {"plain": {}, "restart": {"restart": RESTART}}
            if alpha < np.inf:  # the ordinary walk cannot pass a mass of 0
                options["zones"] = {"mass": 1.0 * (np.arange(n) % 10 == 0)}
            for name, more in options.items():
                yield f"{kind}, {metric}, α={alpha}, {name}", g, alpha, base | more


class Script:
    """What a user would write with NumPy and SciPy: each method is a few lines, on `w`.

    It uses the zones' own matrix, and sparse matrices for the ordinary walk without restart.
    """

    def __init__(self, g, alpha, weight=None, mass=None, restart=0):
        n, edges = g.num_vertices(), g.get_edges([weight] if weight else [])
        lengths = edges[:, 2] if weight else np.ones(len(edges))
        links = sparse.csr_array((lengths, tuple(edges[:, :2].T.astype(np.int32))), (n, n))
        self.reversible = not (g.is_directed() or restart)
        if alpha == np.inf:
            a = 1.0 * ((links if g.is_directed() else links + links.T) > 0)
            a = a.toarray() if restart else a
        else:
            zones = np.arange(n) if mass is None else np.flatnonzero(mass)
            d = shortest_path(links, "D", g.is_directed(), unweighted=not weight, indices=zones)
            d = d if mass is None else d[:, zones]
            np.fill_diagonal(d, np.inf)
            a = d**-alpha
        self.degrees, self.n = a.sum(axis=1), a.shape[0]
        self.w = sparse.diags_array(1 / self.degrees) @ a
        self.w = (1 - restart) * self.w + restart / self.n if restart else self.w
        self.first = np.eye(1, self.n)[0]

    @cached_property
    def dense(self):
        return self.w.toarray() if sparse.issparse(self.w) else self.w

    def solver(self, factor=1.0, transpose=False):
        """Of I − factor · W, without the last vertex if the factor is 1."""
        kept = slice(self.n - (factor == 1))
        q = factor * (self.w.T if transpose else self.w)[kept][:, kept]
        if sparse.issparse(q):
            return splu(sparse.csc_array(sparse.eye_array(q.shape[0]) - q)).solve
        if self.reversible:  # D (I − Q) is symmetric
            d = self.degrees[kept]
            root = scipy.linalg.cho_factor(
                (np.diag(d) - d[:, None] * (q.T if transpose else q)).T,
                overwrite_a=True,
                check_finite=False,
            )
            solve = partial(scipy.linalg.cho_solve, root, check_finite=False)
            return lambda b: d * solve(b) if transpose else solve(d * b)
        factors = scipy.linalg.lu_factor(np.eye(len(q)) - q)
        return lambda b: scipy.linalg.lu_solve(factors, b)

    def pi(self):
        if self.reversible:
            return self.degrees / self.degrees.sum()
        visits = np.append(self.solver(transpose=True)((self.w.T @ self.first[::-1])[:-1]), 1)
        return visits / visits.sum()

    def times(self):
        pi = self.pi()
        z = np.linalg.inv(np.eye(self.n) - self.dense + pi)
        return (z.diagonal() - z) / pi

    def access(self):
        return (
            access_by_cholesky(-self.degrees[:, None] * self.dense)
            if self.reversible
            else self.times()
        )

    def to_target(self):
        return self.solver()(np.ones(self.n - 1))

    def variance(self):
        solve = self.solver()
        return solve(2 * solve(np.ones(self.n - 1)) - 1)

    def pagerank(self):
        return self.solver(0.85, transpose=True)(np.ones(self.n))

    def steps(self, count=STEPS):
        p, found = self.first, []
        for _ in range(count):
            found.append(p := p @ self.w)
        return np.array(found)

    def entropy(self):
        terms = self.w.copy()
        values = terms.data if sparse.issparse(terms) else terms
        values *= -np.log(np.maximum(values, 1e-300))
        return self.pi() @ terms.sum(axis=1)

    def eigenvalues(self, k, which):
        matrix, solve, every = self.w, eigs, np.linalg.eigvals
        if self.reversible:
            left, right = (sparse.diags_array(self.degrees**power) for power in (0.5, -0.5))
            matrix, solve, every = left @ self.w @ right, eigsh, np.linalg.eigvalsh
            which = which.replace("R", "A")
        try:
            return solve(matrix, k, which=which, maxiter=100, return_eigenvectors=False)
        except ArpackNoConvergence:
            return every(matrix.toarray() if sparse.issparse(matrix) else matrix)

    def diffusion(self):
        return np.exp(-10) * expm_multiply(10 * self.w.T, self.first)

    def sites(self):
        times = self.access()
        visits = np.linalg.inv(np.eye(self.n - 1) - self.dense[1:, 1:])
        for _ in range(4):
            u = np.argmax(visits.sum(0) * visits.sum(1) / np.maximum(visits.diagonal(), 1))
            visits -= np.outer(visits[:, u], visits[u] / visits[u, u])
        return times

    def simulate(self):
        ends = (np.cumsum(self.dense, axis=1) + np.arange(self.n)[:, None]).ravel()
        rng, at = np.random.default_rng(1), np.zeros(WALKERS, dtype=int)
        for _ in range(STEPS):
            at = np.searchsorted(ends, at + rng.random(WALKERS)) % self.n
        return at


ENDS = {"source": 0, "target": 1000}
#: By function: its own arguments, and the script. Functions that only sum these up are left out.
CELLS = {
    "levy_transition": ({}, lambda s: s.dense),
    "stationary_distribution": ({}, Script.pi),
    "nonlocal_pagerank": ({}, Script.pagerank),
    "access_time": ({}, Script.access),
    "mean_first_passage_time": ({"target": 1000}, Script.to_target),
    "mean_first_passage_time from a source": ({"source": 0}, Script.times),
    "first_passage_variance": ({"target": 1000}, Script.variance),
    "hitting_probability": ({"target": 1000, "avoid": 0}, Script.to_target),
    "expected_visits": (ENDS, Script.to_target),
    "commute_time": ({"pairs": [(0, 1000)]}, lambda s: (s.to_target(), s.to_target())),
    "best_targets": ({"count": 5}, Script.sites),
    "first_passage_probability": (ENDS | {"steps": STEPS}, Script.steps),
    "first_passage_probability for long": (ENDS | {"steps": 1000}, lambda s: s.steps(1000)),
    "entropy_rate": ({}, Script.entropy),
    "levy_spectrum": ({"k": 3}, lambda s: s.eigenvalues(3, "LR")),
    "relaxation_time": ({}, lambda s: s.eigenvalues(2, "LM")),
    "levy_diffusion": ({"source": 0, "times": [10], "unit_rate": True}, Script.diffusion),
    "sample_walks": ({"source": 0, "steps": STEPS, "walkers": WALKERS}, Script.simulate),
}
#: These need a walk on all vertices, which the script on the zones does not give.
NOT_WITH = {"zones": ["levy_transition"], "restart": ["nonlocal_pagerank", "levy_diffusion"]}


class Predictions(logging.Handler):
    """Keeps the longest time that the planner has predicted."""

    longest = 0.0

    def emit(self, record):
        if found := re.search(r"predicted to take (\S+) (\w+)", record.getMessage()):
            unit = {"seconds": 1, "minutes": 60}.get(found[2], 3600)
            self.longest = max(self.longest, float(found[1]) * unit)


def cells(n, words):
    for name, g, alpha, options in walks(n):
        skipped = NOT_WITH.get(name.rsplit(" ", 1)[1], [])
        chosen = [f for f in CELLS if f not in skipped and all(w in f"{f} {name}" for w in words)]
        if chosen:
            yield name, g, alpha, options, chosen


def ours(function, g, alpha, options):
    return lambda: getattr(levy, function.split()[0])(g, alpha, **CELLS[function][0], **options)


def main(words):
    warnings.simplefilter("ignore", RuntimeWarning)
    predictions, logger, ratios, off = Predictions(), logging.getLogger("gt_levy"), [], 0
    logger.addHandler(predictions)
    logger.setLevel(logging.INFO)
    for name, g, alpha, options, chosen in cells(N, words):
        print(name, flush=True)
        began = time.perf_counter()
        script = Script(g, alpha, **options)
        set_up = time.perf_counter() - began
        for function in chosen:
            theirs = set_up + seconds(lambda: CELLS[function][1](script))  # noqa: B023
            predictions.longest = 0
            taken = seconds(ours(function, g, alpha, options))
            if taken < SHORT:  # a loop may have been compiled or loaded
                taken = min(taken, seconds(ours(function, g, alpha, options)))
            predicted = predictions.longest
            slower = taken > NOISE * theirs + NOISE_SECONDS
            wrong = max(taken, predicted) > UNNOTICED and not 0.1 < predicted / taken < 10
            ratios.append((theirs / taken, slower))
            off += wrong
            print(
                f"  {function:<40}{taken:7.3f} s, script {theirs:7.3f} s, predicted "
                f"{predicted:7.3f} s{'  SLOWER' * slower}{'  MISPREDICTED' * wrong}",
                flush=True,
            )
    gains, slower = np.array(ratios).T
    print(f"{len(gains)} cells, in the median {np.median(gains):.2g} times as fast as the script")
    print(f"{slower.sum():.0f} are slower, and {off} are mispredicted by over ten times")


if __name__ == "__main__":
    main(sys.argv[1:])
