"""Estimates on graph-tool's own networks: their time and memory, and their true errors.

With the argument "calibrate" it compares reported and true errors on the smaller ones instead.
"""

import sys
import time
from contextlib import suppress
from functools import partial

import graph_tool as gt
import numpy as np
from graphs import build, plain, shortest_distance, structure
from measure import collected, isolated, report
from methods import only

import gt_levy as levy
from gt_levy import networks
from gt_levy._arrays import root_mean_square

GIB, ALPHA, TARGETS = 2**30, 3, 32
LARGE = "hep-th", "cond-mat", "astro-ph", "as-22july06", "cond-mat-2003", "email-Enron"
LARGE += "cond-mat-2005", "pgp-strong-2009"


def component(name):
    """The largest strong component, with the inverse of any weights as lengths."""
    g = gt.Graph(structure().extract_largest_component(collected(name)), prune=True)
    if "value" in g.ep:
        g.ep.length = g.new_ep("double", vals=1 / np.minimum(g.ep.value.a, 1e3))
    return g


def directed_scale_free(n):
    """Each edge of a Barabási–Albert graph gets a random direction, and a ring joins all."""
    rng, edges = np.random.default_rng(1), networks.scale_free(n, rng=1).get_edges()
    ring = rng.permutation(n)
    return build(np.vstack([rng.permuted(edges, axis=1), np.c_[ring, np.roll(ring, 1)]]), True)


def centrality(g, alpha, lengths=False, **options):
    weight = g.ep.get("length") if lengths else None
    return levy.random_walk_centrality(
        g, alpha, weight=weight, rtol=0.01, return_error=True, rng=1, **options
    )


def warm(n):
    g = directed_scale_free(5 * n)
    g.ep.length = g.new_ep("double", vals=1 + np.arange(g.num_edges()) % 3)
    return g


def true_times(g, targets):
    """τ_j = Σ_t (P_jj(t) − π_j) / π_j, summed until a term adds less than 1e-4."""
    walk = levy.LevyWalk(g, ALPHA)
    step, pi = walk.levy_transition(operator=True), walk.stationary_distribution().a[targets]
    own, at = (targets, np.arange(len(targets))), np.zeros((g.num_vertices(), len(targets)))
    at[own], total = 1, 0
    while abs(term := at[own] - pi).max() > 1e-4:
        at, total = step @ at, total + term
    return total / pi


def table():
    print(f"Centrality at α = {ALPHA}, rtol = 0.01; true errors at {TARGETS} random vertices")
    centrality(warm(1000), ALPHA)
    for name in LARGE:
        g, began = component(name), time.perf_counter()
        value, error = map(plain, centrality(g, ALPHA))
        taken = time.perf_counter() - began
        targets = np.random.default_rng(1).choice(len(value), TARGETS, replace=False)
        true, reported = value[targets] * true_times(g, targets) - 1, error / value
        errors = f"reported {root_mean_square(reported):.2%}, true {root_mean_square(true):.2%}"
        print(f"  {name}, {len(value):,}: {taken:.1f} s, {errors}", flush=True)


def targets():
    cases = [("pgp-strong-2009", alpha, {}, 25, 3) for alpha in (1, 4, 8)]
    for name in "cond-mat-2005", "email-Enron", "as-22july06":
        cases += [(name, a, more, 12, 2) for a in (1, 4, 8) for more in ({}, {"restart": 0.15})]
    cases += [("astro-ph", alpha, {"lengths": True}, 12, None) for alpha in (2, 4)]
    for name, alpha, options, most_seconds, most_memory in [*cases, (10**6, 2, {}, 120, 4)]:
        make = partial(component if isinstance(name, str) else directed_scale_free, name)
        taken, _, peak = isolated(make, partial(centrality, alpha=alpha, **options), warm)
        report(f"{name}, α = {alpha} {' '.join(options)}", taken, "s", at_most=most_seconds)
        report("  peak of the whole process", peak / GIB, "GiB", at_most=most_memory)


def calibrate():
    pgp, hep_th = component("pgp-strong-2009"), component("hep-th")
    hops = shortest_distance(pgp, int(pgp.get_out_degrees(pgp.get_vertices()).argmin())).a
    near = gt.GraphView(pgp, vfilt=np.argsort(np.argsort(hops, kind="stable")) < 5000)
    piece = gt.Graph(structure().extract_largest_component(near), prune=True)
    heavy = np.random.default_rng(1).pareto(1, hep_th.num_vertices())
    for name, (g, options) in {
        "hep-th": (hep_th, {}),
        "hep-th with lengths": (hep_th, {"weight": hep_th.ep.length}),
        "hep-th with a restart": (hep_th, {"restart": 0.05}),
        "hep-th with heavy masses": (hep_th, {"mass": heavy}),
        "a piece of pgp": (piece, {}),
        "polblogs": (component("polblogs"), {}),
    }.items():
        worst, inside = [], []
        for seed, alpha in enumerate((0.5, 2, 4, 6, 8, 12)):
            walk = levy.LevyWalk(g, alpha, **options)
            ask = partial(walk.mean_first_passage_time, **{("source", "target")[seed % 2]: 100})
            for each in walk.access_time, ask:
                value = truth = plain(each())
                error = 0 * truth
                with suppress(MemoryError), only("near jumps"):  # they refuse at a bottleneck
                    value, error = map(plain, each(rtol=0.01, return_error=True, rng=seed))
                worst.append(root_mean_square(value / truth - 1) / 0.01)
                inside.append(np.mean(abs(value - truth) <= 2 * error) if error.any() else np.nan)
        print(
            f"  {name}, {g.num_vertices():,}: worst error / rtol {max(worst):.2f},",
            f"within 2 s.e. in the worst run {np.nanmin(inside):.1%},",
            f"left to the exact path {np.isnan(inside).sum()}",
            flush=True,
        )


if __name__ == "__main__":
    for part in {"calibrate": [calibrate], "table": [table]}.get(
        "".join(sys.argv[1:]), [table, targets]
    ):
        part()
