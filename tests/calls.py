"""One call of every public function, for the tests that run over them all."""

import numpy as np

import gt_levy as levy

#: Function names, with the arguments of their own that the call gives.
CALLS = [
    ("levy_transition", {}),
    ("levy_transition", {"operator": True}),
    ("shell_counts", {}),
    ("long_range_degree", {}),
    ("stationary_distribution", {}),
    ("access_time", {}),
    ("random_walk_centrality", {}),
    ("global_time", {}),
    ("kemeny_constant", {}),
    ("mean_first_passage_time", {}),
    ("mean_first_passage_time", {"source": 1}),
    ("mean_first_passage_time", {"target": 4}),
    ("first_passage_variance", {"target": 4}),
    ("first_passage_probability", {"source": 1, "target": 4, "steps": 9}),
    ("occupation_probability", {"source": 1, "steps": 4}),
    ("occupation_moment", {"order": 1}),
    ("levy_spectrum", {"k": 3}),
    ("sample_walks", {"steps": 20, "walkers": 5, "rng": 1}),
    ("visited_vertices", {"steps": 20, "walkers": 5, "rng": 1}),
    ("cover_times", {"walkers": 3, "rng": 1}),
    ("nonlocal_pagerank", {}),
    ("optimal_alpha", {"cost": 0, "bounds": (0.2, 0.9)}),
    ("fit_alpha", {"bounds": (1, 1)}),
    ("kemeny_edge_centrality", {}),
    ("edge_traffic", {}),
    ("edge_traffic", {"source": 1}),
    ("levy_transition", {"sources": 4}),
    ("levy_laplacian", {}),
    ("levy_laplacian", {"norm": True, "operator": True}),
    ("levy_diffusion", {"source": 1, "times": [0.5, 3]}),
    ("hitting_probability", {"target": 4, "avoid": 1}),
    ("personalized_pagerank", {"sources": 4}),
    ("hitting_probability", {"target": 4, "mortality": 0.1}),
    ("best_targets", {"count": 3}),
    ("best_targets", {"count": 2, "source": 1, "existing": 4, "candidates": np.array([0, 2, 3])}),
    ("expected_visits", {"source": 1, "target": 4}),
    ("expected_visits", {"source": 1, "mortality": 0.1}),
    ("commute_time", {"pairs": np.array([(1, 4), (4, 4), (0, 1)])}),
    ("encounter_time", {}),
    ("entropy_rate", {}),
    ("relaxation_time", {}),
    ("passage_distribution", {"source": 1, "target": 4, "walkers": 2}),
    ("passage_distribution", {"source": 1, "target": 4, "mortality": 0.1, "given_arrival": True}),
    ("mean_first_passage_time", {"target": 4, "mortality": 0.1, "given_arrival": True}),
    ("first_passage_variance", {"target": 4, "mortality": 0.1, "given_arrival": True}),
    ("hitting_probability", {"target": 4, "steps": 70}),
    ("best_targets", {"count": 3, "exchange": True, "return_error": True}),
    ("net_flow", {"source": 1, "target": 4}),
    ("net_flow", {"source": 1, "target": 4, "mortality": 0.1, "given_arrival": True}),
    ("edge_vitality", {}),
    ("vertex_vitality", {"of": "accessibility", "source": 1}),
    ("levy_transition", {"sparse": True}),
    ("levy_laplacian", {"sparse": True}),
    ("encounter_time", {"sources": np.array([4, 1])}),
    ("occupation_probability", {"source": 1, "steps": [70, 3], "mortality": 0.01}),
]
NAMES = ["-".join([name, *own]) for name, own in CALLS]


def arguments(name, g):
    """What a call takes by position after the graph and α. The trips are the edges."""
    if name != "fit_alpha":
        return ()
    edges = np.unique(g.get_edges(), axis=0)
    return (edges[edges[:, 0] != edges[:, 1]],)


def call(name, g, alpha=1.5, **keywords):
    leading = (g,) if name in ("shell_counts", "optimal_alpha", "fit_alpha") else (g, alpha)
    return getattr(levy, name)(*leading, *arguments(name, g), **keywords)


def is_dense(name, own):
    """Whether the call needs an N×N matrix."""
    if "sparse" in own:  # the walks of the tests are full
        return True
    if name in ("levy_transition", "levy_laplacian", "mean_first_passage_time"):
        return not own.keys() & {"operator", "target", "sources"}
    return name in ("best_targets", "commute_time", "encounter_time") or name.endswith(
        ("access_time", "centrality", "global_time", "constant", "moment", "optimal_alpha")
    )
