"""Time and added memory at N and 10 N, on Barabási–Albert graphs, each in a new process."""

from functools import partial

import numpy as np
from measure import isolated, scale_free

import gt_levy as levy

CASES = [
    (1000, levy.random_walk_centrality, {"alpha": 2}),
    (1000, levy.mean_first_passage_time, {"alpha": 2}),
    (3000, levy.mean_first_passage_time, {"alpha": 2, "target": 0}),
    (3000, levy.nonlocal_pagerank, {"alpha": 2}),
    (3000, levy.occupation_probability, {"alpha": 2, "source": 0, "steps": 10}),
    (1000, levy.levy_spectrum, {"alpha": 2, "k": 3}),
    (3000, levy.sample_walks, {"alpha": 2, "steps": 1000, "walkers": 1000}),
    (10**4, levy.long_range_degree, {"alpha": 2}),
    (10**5, levy.long_range_degree, {"alpha": 2, "rtol": 0.01}),
    (10**5, levy.random_walk_centrality, {"alpha": 2, "rtol": 0.01}),
    (10**5, levy.mean_first_passage_time, {"alpha": np.inf, "target": 0}),
    (10**5, levy.sample_walks, {"alpha": np.inf, "steps": 1000, "walkers": 1000}),
]

if __name__ == "__main__":
    for n, function, keywords in CASES:
        print(function.__name__, keywords)
        for size in (n, 10 * n):
            time, added, _ = isolated(partial(scale_free, size), partial(function, **keywords))
            print(f"  N = {size:>9,} {time:8.2f} s {added / 2**20:8.0f} MiB", flush=True)
