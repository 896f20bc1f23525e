"""Walks and questions that are drawn at random, so that nobody has chosen them."""

from functools import partial
from typing import NamedTuple

import graph_tool as gt
import numpy as np
from graph_tool.generation import lattice
from graphs import build, plain, structure

import gt_levy as levy
from gt_levy import networks


def _with_chords(g, count, rng):
    return np.vstack([g.get_edges(), rng.integers(g.num_vertices(), size=(count, 2))])


#: Each gives the edges of a connected part of about n vertices. The first two are small worlds.
PARTS = {
    "random": lambda n, rng: _with_chords(networks.random_tree(n, rng=rng), 2 * n, rng),
    "scale-free": lambda n, rng: networks.scale_free(n, rng=rng).get_edges(),
    "tree": lambda n, rng: networks.random_tree(n, rng=rng).get_edges(),
    "path": lambda n, rng: lattice([n]).get_edges(),
    "ring with chords": lambda n, rng: _with_chords(networks.ring(n), n // 10, rng),
    "lattice": lambda n, rng: lattice([round(n**0.5)] * 2).get_edges(),
    "streets": lambda n, rng: networks.streets(n, rng=rng).get_edges(),
}


def _graph(edges, lengths, directed, rng):
    """With direction, a tenth of the edges are one-way, and the largest component is kept."""
    if directed:
        back = rng.random(len(edges)) < 0.9
        edges, lengths = np.vstack([edges, edges[back, ::-1]]), np.append(lengths, lengths[back])
    g = build(edges, directed, lengths)
    return gt.Graph(structure().extract_largest_component(g), prune=True)


def glued(n, directed, rng):
    """Up to 30 parts, each of which has a few edges to the earlier ones."""
    count = round(2 * 15 ** rng.random())
    kinds = list(PARTS)[: rng.choice([2, len(PARTS)])]
    edges, first = [], 0
    for share in -np.sort(-rng.dirichlet(np.full(count, 2))):
        kind = rng.choice(kinds if first else kinds[:2])
        own = PARTS[kind](max(round(share * n), 20), rng).astype(int) + first
        ends = own.max() + 1
        if first:
            links = round(40 ** rng.random())
            edges.append(np.c_[rng.integers(first, size=links), rng.integers(first, ends, links)])
        edges.append(own)
        first = ends
    edges = np.vstack(edges)
    g = _graph(edges, rng.choice([3, 30]) ** rng.random(len(edges)), directed, rng)
    return g, {"weight": g.ep.length} if rng.random() < 0.35 else {}


def places(n, directed, rng):
    """Towns of several sizes on a map."""
    count = rng.integers(1, 12)
    town = rng.choice(count, n, p=rng.dirichlet(np.ones(count)))
    widths = 0.01 * 20 ** rng.random((count, 1))
    pos = rng.random((count, 2))[town] + widths[town] * rng.standard_normal((n, 2))
    return gt.Graph(n, directed=False), {"pos": pos, "min_dist": 0.002}


def streets_with_shortcuts(n, directed, rng):
    """Up to 1,000 links, each as long as a few streets, join far junctions."""
    streets = networks.streets(n, rng=rng)
    count, lengths = round(1000 ** rng.random()) - 1, streets.ep.length.a
    lengths = np.append(lengths, np.median(lengths) * 10 ** rng.random(count))
    g = _graph(_with_chords(streets, count, rng), lengths, directed, rng)
    return g, {"weight": g.ep.length, "min_dist": 20} if rng.random() < 0.6 else {}


class Draw(NamedTuple):
    """``ask()`` gives the exact result, and takes the keywords of an estimate."""

    description: str
    ask: partial
    rtol: float


def draw(seed, least=3000, most=8000):
    """Smaller graphs are the likelier, since their exact results come sooner."""
    rng = np.random.default_rng(seed)
    family = rng.choice([glued, places, streets_with_shortcuts], p=[0.7, 0.1, 0.2])
    size = round(1.05 * least * (most / least / 1.1) ** rng.random() ** 2)
    g, options = family(size, rng.random() < 0.35, rng)
    n, alpha = g.num_vertices(), round(rng.uniform(1, 8), 1)
    zones = np.arange(n)
    if rng.random() < 0.25:
        options["mass"] = rng.lognormal(0, 1.5, n) * (rng.random(n) < rng.choice([0.5, 1, 1]))
        zones = np.flatnonzero(options["mass"])
    if rng.random() < 0.2:
        options["restart"] = 0.2 / 100 ** rng.random()
    source, *targets = rng.choice(zones, 1 + rng.choice([1, 1, 10]), replace=False)
    questions = [
        ("access_time", {}),
        ("random_walk_centrality", {}),
        ("global_time", {}),
        ("kemeny_constant", {}),
        ("mean_first_passage_time", {"target": targets}),
        ("mean_first_passage_time", {"source": source}),
        ("mean_first_passage_time", {"source": source, "target": targets}),
    ]
    if g.is_directed() or "restart" in options:
        questions.append(("stationary_distribution", {}))
    name, own = questions[rng.integers(len(questions))]
    words = [family.__name__, f"{n:,}", *["directed"] * g.is_directed(), f"α = {alpha}", *options]
    ask = partial(getattr(levy, name), g, alpha, **own, **options)
    return Draw(", ".join([*words, name, *own]), ask, rng.choice([0.01, 0.01, 0.03]))


def compared(value, error, truth):
    """The root mean square of the true relative errors, and the share within two reported ones."""
    value, error, truth = map(plain, (value, error, truth))
    counted = (truth > 0) & (truth < np.inf)
    assert (value[~counted] == truth[~counted]).all()
    off = abs(value[counted] - truth[counted])
    return np.sqrt(np.mean((off / truth[counted]) ** 2)), np.mean(off <= 2 * error[counted])
