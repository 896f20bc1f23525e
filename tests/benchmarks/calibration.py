"""How the reported errors of estimates compare with the true ones, over many seeds.

Memory is too small for the exact path. The first argument is the number of seeds.
"""

import sys
import time

import numpy as np
from graph_tool import collection
from oracle import circulant_kemeny

import gt_levy as levy
from gt_levy import networks

RTOL, MEMORY, ALPHAS = 0.03, 2**25, (0.5, 2, 4, 6)
SEEDS = range(int(sys.argv[1]) if len(sys.argv) > 1 else 3)
GRAPHS = {
    "Barabási–Albert 5,000": (networks.scale_free(5000, rng=1), None),
    "Erdős–Rényi 5,000": (networks.erdos_renyi(5000, rng=1), None),
    "power grid": (collection.data["power"], None),
    "tree 4,000": (networks.random_tree(4000, rng=1), None),
    "ring 4,000": (networks.ring(4000), (1, 4000)),
    "torus 60×70": (networks.torus(60, 70), (60, 70)),
}


def calibrate(label, function, truth, **options):
    worst, inside, start = 0, [], time.perf_counter()
    for seed in SEEDS:
        found = function(rtol=RTOL, return_error=True, rng=seed, **options)
        value, error = (np.asarray(getattr(part, "a", part)) for part in found)
        worst = max(worst, np.sqrt(np.mean((value / truth - 1) ** 2)))
        inside.append(np.mean(abs(value - truth) <= 2 * error + 1e-12 * truth))
    print(
        f"  {label:<24} worst error / rtol {worst / RTOL:5.2f}   within 2 s.e. "
        f"{np.mean(inside):6.1%} (worst seed {min(inside):4.0%})   "
        f"{(time.perf_counter() - start) / len(SEEDS):.1f} s",
        flush=True,
    )


for name, (g, shape) in GRAPHS.items():
    print(name)
    for alpha in ALPHAS:
        exact, walk = levy.LevyWalk(g, alpha), levy.LevyWalk(g, alpha, max_memory=MEMORY)
        times = circulant_kemeny(*shape, alpha) if shape else np.array(exact.access_time().a)
        calibrate(f"τ_i, α = {alpha}", walk.access_time, times)
        calibrate(f"τ, α = {alpha}", walk.global_time, np.mean(times))

SMALL_WORLD = networks.scale_free(50000, rng=1)
for name, (g, mass) in {
    "as-22july06": (collection.data["as-22july06"], None),
    "Barabási–Albert 50,000": (SMALL_WORLD, None),
    "the same, with masses": (SMALL_WORLD, 1e6 ** np.random.default_rng(1).random(50000)),
    "tree 20,000": (networks.random_tree(20000, rng=1), None),
    "torus 150×150": (networks.torus(150, 150), None),
}.items():
    print(name)
    for alpha in ALPHAS:
        exact, walk = levy.LevyWalk(g, alpha, mass=mass), levy.LevyWalk(g, alpha, mass=mass)
        calibrate(f"D, α = {alpha}", walk.long_range_degree, exact.long_range_degree().a)
        calibrate(
            f"π, α = {alpha}", walk.stationary_distribution, exact.stationary_distribution().a
        )
