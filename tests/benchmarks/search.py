"""The best targets, net flow, times from a source and encounters.

Arguments: an .npz network for the ordinary walk, and another with lengths for `rtol`.
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from graph_tool import collection
from graphs import tangle
from measure import from_file, product_seconds, report, seconds
from subsets import gaps

import gt_levy as levy
from gt_levy import networks


def streets(place, n):
    if sys.argv[place:]:
        return Path(sys.argv[place]).stem, from_file(sys.argv[place])
    return f"{n:,} streets", networks.streets(n, rng=1)


product = product_seconds(5000)
print(f"one product of 5,000×5,000 takes {product:.2f} s")


def timed(what, work, at_most=None):
    time = seconds(work, 2)
    report(f"{what}, {time:.2f} s", time / product, "products", at_most)


name, g = streets(1, 260_000)
timed(f"20 targets, {name}, α = ∞", partial(levy.best_targets, g, np.inf, count=20), 4)
greedy, exchanged = (
    seconds(partial(levy.best_targets, g, np.inf, count=20, exchange=on)) for on in (False, True)
)
report(f"  with the exchange, {exchanged:.1f} s", exchanged / greedy, "× without", at_most=4)
timed("  visits with mortality", partial(levy.expected_visits, g, np.inf, source=0, mortality=1e-4))
timed("  relaxation time", partial(levy.relaxation_time, g, np.inf))

name, g = streets(2, 40_000)
options = {"weight": g.ep.length, "min_dist": 10, "rtol": 0.01, "rng": 1}
centrality = seconds(partial(levy.random_walk_centrality, g, 3, **options), 2)
time = seconds(partial(levy.best_targets, g, 3, count=20, **options), 2)
report(f"20 targets, {name}, α = 3, {time:.1f} s", time / centrality, "× centrality", at_most=2.5)

cells, ends = networks.torus(1000, 1000), {"source": 0, "target": 500_500}
parts = seconds(partial(levy.expected_visits, cells, np.inf, **ends))
parts += seconds(partial(levy.edge_traffic, cells, np.inf))
time = seconds(partial(levy.net_flow, cells, np.inf, **ends))
report("net flow, a million cells, α = ∞", time, "s", at_most=60)
report("  against the visits and the traffic", time / parts, "× both", at_most=1)

small = [tangle(20, seed, seed % 2, chords=0.2) for seed in range(10)]
small += [networks.streets(20, one_way=0.3 * (seed % 2), rng=seed) for seed in range(10)]
found = np.array([gaps(g, alpha, count) for g in small for alpha in (2, 4) for count in (2, 3, 4)])
for name, above in zip(("greedy", "exchanged"), found.T):
    print(
        f"  {name} targets are the best in {np.mean(above < 1e-9):.0%} of {len(above)} cases;",
        f"above it by {above.mean():.1%} on average, and {above.max():.1%} at most",
    )

internet = collection.data["as-22july06"]
timed(
    "from a source, as-22july06, α = ∞",
    partial(levy.mean_first_passage_time, internet, np.inf, source=0),
)
timed("  entropy rate, α = 2", partial(levy.entropy_rate, internet, 2))
town = networks.streets(1000, rng=1)
for name, weight in ("hops", None), ("lengths", town.ep.length):
    time = seconds(
        partial(
            levy.encounter_time, town, 4, weight=weight, min_dist=None if weight is None else 20
        ),
        2,
    )
    report(f"encounters, 1,000 streets by {name}, α = 4", time, "s", at_most=4)
power, one_way = collection.data["power"], networks.streets(30_000, one_way=0.3, rng=1)
timed("relaxation time, power grid, α = 3", partial(levy.relaxation_time, power, 3))
timed("  30,000 one-way streets, α = ∞", partial(levy.relaxation_time, one_way, np.inf))
timed(
    "encounters, scale-free 1,000",
    partial(levy.encounter_time, networks.scale_free(1000, rng=1), 2),
    3,
)
