"""The harm of every closure, beside a loop over changed graphs.

An .npz network as the argument is timed between 1,000 zones, and for K of its ordinary walk.
"""

import sys
from functools import partial

import networkx as nx
import numpy as np
from measure import collected, from_file, report, seconds

import gt_levy as levy
from gt_levy import networks


def of_a_city(g):
    n, rng = g.num_vertices(), np.random.default_rng(1)
    zones = np.isin(np.arange(n), rng.choice(n, min(n, 1000), replace=False))
    options = {
        "weight": g.ep.length,
        "min_dist": np.median(g.ep.length.a) / 10,
        "mass": 1.0 * zones,
    }
    report(
        "all edges, between zones",
        seconds(lambda: levy.edge_vitality(g, 2, source=zones, **options)),
        "s",
    )
    kemeny = partial(levy.edge_vitality, g, np.inf, of="kemeny_constant", directed=False)
    report("K at α = ∞, all edges", seconds(kemeny), "s")


def of_generated():
    power, town = collected("power"), networks.streets(5000, rng=1)
    loop = seconds(lambda: levy.long_range_degree(power, 2), 3)
    for function, count in (
        (levy.edge_vitality, power.num_edges()),
        (levy.vertex_vitality, power.num_vertices()),
    ):
        taken = seconds(partial(function, power, 2))
        report(
            f"{function.__name__} of the power grid, {taken:.1f} s",
            count * loop / taken,
            "× faster",
            at_least=60,
        )
    links = np.random.default_rng(1).permutation(power.num_vertices())[:400].reshape(200, 2)
    report("200 new links there", seconds(lambda: levy.what_if(power, 2, add=links)), "s", 5)
    streets = seconds(lambda: levy.edge_vitality(town, 2, weight=town.ep.length))
    report("all edges of 5,000 streets", streets, "s", 40)
    small = networks.scale_free(150, rng=1)
    theirs = seconds(lambda: nx.closeness_vitality(nx.Graph(small.get_edges().tolist())))
    report(
        "150 vertices, against NetworkX",
        theirs / seconds(lambda: levy.vertex_vitality(small, 1)),
        "× faster",
    )


if __name__ == "__main__":
    for name in "accessibility", "kemeny_constant":  # load the compiled loops
        levy.edge_vitality(networks.streets(900, rng=1), np.inf, of=name)
    of_a_city(from_file(sys.argv[1])) if sys.argv[1:] else of_generated()
