"""The exact theory at N = 5,000, from the graph to the result, beside its peers."""

import subprocess
import sys
from functools import partial

import networkx as nx
import numpy as np
import scipy.linalg
from deeptime.markov.tools.analysis import mfpt
from graphs import structure
from measure import collected, isolated, product_seconds, report, scale_free, seconds

import gt_levy as levy


def as_in_the_paper(matrix):
    """τ_i from the right eigenvectors of W and their inverse, with W given."""
    values, right = np.linalg.eig(matrix)
    terms, first = right * np.linalg.inv(right).T, values.real.argmax()
    values[first] = np.inf
    return (terms @ (1 / (1 - values)) / terms[:, first]).real


def symmetrised(matrix):
    """The same formula in its quickest form, which the paper does not use."""
    values, vectors = scipy.linalg.eigh(np.sqrt(matrix * matrix.T), driver="evd")
    return vectors[:, :-1] ** 2 @ (1 / (1 - values[:-1])) / vectors[:, -1] ** 2


def times_and_kemeny(g, **options):
    walk = levy.LevyWalk(g, 2, **options)
    return walk.access_time(), walk.kemeny_constant()


def one_way(g):
    """The same graph with each edge in both directions, but for a random tenth of them."""
    h = g.copy()
    h.set_directed(True)
    back = h.get_edges()[:, ::-1]
    h.add_edge_list(back[np.random.default_rng(1).random(len(back)) < 0.9])
    return structure().extract_largest_component(h)


def benchmark(name, make_graph):
    g = make_graph()
    n, matrix = g.num_vertices(), levy.levy_transition(g, 2).T
    product, ours = product_seconds(n, 3), seconds(lambda: times_and_kemeny(g), 4)
    print(f"{name}, α = 2: one product takes {product:.2f} s")
    report("all τ_i and K", ours / product, "products", at_most=0.48)
    paper, quickest = seconds(lambda: as_in_the_paper(matrix)), seconds(lambda: symmetrised(matrix))
    report("  against the paper's eigendecomposition", paper / ours, "× faster", at_least=10)
    report("  against a symmetric eigendecomposition", quickest / ours, "× faster")
    all_pairs = seconds(lambda: levy.mean_first_passage_time(g, 2), 2)
    report("all passage times", all_pairs / product, "products", at_most=1.5)
    added = isolated(make_graph, partial(levy.random_walk_centrality, alpha=2), warm=False)[1]
    report(
        "centrality, with Numba loaded on the way", added / (8 * n * n), "× 8N² bytes", at_most=2
    )
    lengths = g.new_ep("double", vals=1 + np.random.default_rng(1).random(g.num_edges()))
    weighted = seconds(lambda: times_and_kemeny(g, weight=lengths), 2)
    goal = 0.8 if name == "power grid" else None
    report("all τ_i and K with edge lengths", weighted / product, "products", goal)
    directed = one_way(g)
    scaled = product * (directed.num_vertices() / n) ** 3
    time = seconds(lambda: times_and_kemeny(directed), 2)
    report(
        f"all τ_i and K, directed (N = {directed.num_vertices()})", time / scaled, "products", 0.9
    )
    for what, keywords in [("restart", {"restart": 0.1}), ("cost", {"cost": 1})]:
        work = partial(levy.access_time, alpha=2, **keywords)
        report(f"all τ_i with a {what}", seconds(partial(work, g), 2) / product, "products", 1.2)
        report("  peak memory", isolated(make_graph, work)[1] / (8 * n * n), "× 8N² bytes", 1.4)
    target = seconds(lambda: levy.mean_first_passage_time(g, 2, target=0), 2)
    report(
        "one target, against deeptime with W given",
        seconds(lambda: mfpt(matrix, 0), 2) / target,
        "× faster",
    )
    other = nx.Graph(g.get_edges().tolist())
    ordinary = seconds(lambda: levy.kemeny_constant(g, np.inf), 2)
    report(
        "K at α = ∞, against NetworkX",
        seconds(lambda: nx.kemeny_constant(other)) / ordinary,
        "× faster",
    )


if __name__ == "__main__":
    code = "import time, graph_tool; t = time.time(); import gt_levy; print(time.time() - t)"
    loads = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(3)]
    report("import gt_levy, after graph_tool", min(loads), "s", at_most=0.5)
    benchmark("power grid", partial(collected, "power"))
    benchmark("Barabási–Albert", partial(scale_free, 5000))
