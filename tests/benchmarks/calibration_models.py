"""How the reported errors of H-matrices compare with the true ones.

The graphs are small enough for the exact result, so the planner is allowed nothing else.
Arguments: the number of seeds, and any .npz networks, of which a piece then replaces the others.
ONLY=word in the environment keeps the cases that have this word in their name.
"""

import multiprocessing
import os
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import graph_tool as gt
import hard_cases
import numpy as np
from graph_tool import collection
from graphs import plain, shortest_distance, structure
from measure import from_file
from methods import only

import gt_levy as levy
from gt_levy import networks

SIZE, SEEDS, FILES = 3000, int(sys.argv[1]) if sys.argv[1:] else 1, sys.argv[2:]
ALPHAS, RTOLS = (0.5, 2, 3, 4.5, 6, 8), (0.003, 0.01, 0.05)


def piece(g):
    """The vertices nearest to one in the middle of the file."""
    d = shortest_distance(g, g.num_vertices() // 2, weights=g.ep.length, directed=False)
    near = gt.GraphView(g, vfilt=d.a <= np.sort(d.a)[SIZE])
    return gt.Graph(structure().extract_largest_component(near), prune=True)


def by_lengths(g):
    weight = g.ep.length
    return g, {"weight": weight, "min_dist": None if weight.a.all() else np.median(weight.a) / 10}


def walks():
    """By name: a graph and its options."""
    if FILES:
        return {Path(file).stem: by_lengths(piece(from_file(file))) for file in FILES}
    town, mass = networks.streets(SIZE, rng=1), np.random.default_rng(1).lognormal(0, 2, SIZE)
    return {
        "streets": by_lengths(town),
        "one-way streets": by_lengths(networks.streets(SIZE, one_way=0.2, rng=2)),
        "places with masses": (town, {"pos": town.vp.pos, "mass": mass}),
        "power grid": (collection.data["power"], {}),
        "tree": (networks.random_tree(SIZE, rng=1), {}),
        "ring": (networks.ring(SIZE), {}),
        "torus": (networks.torus(50, 60), {}),
    }


def questions_of(walk, options):
    mass = options.get("mass", np.ones(1))
    questions = {"T": partial(walk.mean_first_passage_time, target=int(mass.argmax()))}
    if np.ptp(mass):  # single sources where the mass is least, and halfway to there
        for label, source in zip(("remote", "valley"), np.argsort(mass)[[0, len(mass) // 2]]):
            questions[f"T from a {label} vertex"] = partial(questions["T"], source=int(source))
            if mass.all():
                questions[f"from a {label} vertex"] = partial(
                    walk.mean_first_passage_time, source=int(source)
                )
    if not walk._chain.reversible and mass.all():
        questions["π"] = walk.stationary_distribution
    if mass.all():
        questions["from s"] = partial(walk.mean_first_passage_time, source=range(0, SIZE // 2, 9))
        questions |= {"τ_i": walk.access_time, "τ": walk.global_time, "K": walk.kemeny_constant}
    return questions


def calibrate(name, g, options, alphas=ALPHAS):
    ratios, inside = defaultdict(list), defaultdict(list)
    for a, alpha in enumerate(alphas):
        questions = questions_of(levy.LevyWalk(g, alpha, **options), options)
        for q, (label, ask) in enumerate(questions.items()):
            truth = plain(ask())
            for seed in range(SEEDS):
                rtol = RTOLS[(a + q + seed) % len(RTOLS)]  # each in turn
                with only("H-matrices"):
                    found = ask(rtol=rtol, return_error=True, rng=100 * seed + 10 * a + q)
                value, error = map(plain, found)
                assert error.all()
                ratios[label].append(
                    (np.sqrt(np.mean((value / truth - 1) ** 2)) / rtol, alpha, rtol)
                )
                inside[label].append(np.mean(abs(value - truth) <= 2 * error))
    for label in ratios:
        worst, alpha, rtol = max(ratios[label])
        print(
            f"  {name + ', ' + label:<32} worst error / rtol {worst:5.2f} (α {alpha}, rtol {rtol})"
            f"   within 2 s.e. {np.mean(inside[label]):6.1%} (worst run {min(inside[label]):4.0%})",
            flush=True,
        )


def run(name):
    calibrate(name, *(hard_cases.CASES[name](SIZE) if name in hard_cases.CASES else walks()[name]))


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool() as pool:
        names = [*walks(), *(() if FILES else hard_cases.CASES)]
        pool.map(run, [name for name in names if os.getenv("ONLY", "") in name], chunksize=1)
