"""What holds for every function, with every option that it takes."""

import gc
import inspect
import pickle
import re
from functools import partial

import graph_tool as gt
import numpy as np
import pytest
from calls import CALLS, NAMES, arguments, call, is_dense
from graph_tool.spectral import adjacency
from graphs import STARVED, build, close, plain, tangle
from scipy.sparse import csr_array

import gt_levy as levy

each_call = pytest.mark.parametrize(("name", "own"), CALLS, ids=NAMES)
G, RNG = tangle(24, 5, directed=True, chords=1), np.random.default_rng(1)
OPTIONS = {
    "weight": {"weight": G.ep.length},
    "directed": {"directed": False},
    "exponential": {"kernel": "exponential"},
    "callable": {"kernel": lambda d, alpha: 1 / (1 + d**alpha)},
    "terminals": {"terminals": [0, 2, 7, 9]},
    "min_dist": {"min_dist": 2},
    "max_dist": {"max_dist": 2},
    "restart": {"restart": 0.3},
    "pers": {"restart": 0.3, "pers": 2},
    "all": {"weight": G.ep.length, "kernel": "exponential", "max_dist": 4, "restart": 0.1},
    "distances": {"distances": 1 + RNG.random((24, 24))},
    "pos": {"pos": RNG.random((24, 3))},
    "lonlat": {"pos": RNG.random((24, 2)) / 1e5, "lonlat": True, "min_dist": 0.1},
    "mass": {"mass": G.new_vp("double", vals=9 ** RNG.random(24))},
    "strength": {"alpha": np.inf, "strength": G.ep.length},
    "jumps": {"jumps": RNG.random((24, 24))},
    "sparse jumps": {"jumps": csr_array(adjacency(G).T + np.eye(24))},
    "fractional": {"alpha": 0.5, "kernel": "fractional", "directed": False},
}
#: By function: the options, or their names in `OPTIONS`, that it refuses.
MEANINGLESS = {
    "shell_counts": {
        "weight",
        "distances",
        "pos",
        "strength",
        "jumps",
        "mass",
        "kernel",
        "min_dist",
        "restart",
    },
    "long_range_degree": {"restart"},
    "nonlocal_pagerank": {"restart"},
    "personalized_pagerank": {"restart"},
    "levy_laplacian": {"restart"},
    "levy_diffusion": {"restart"},
    "optimal_alpha": {"strength"},
    "fit_alpha": {"restart", "callable", "strength", "fractional", "jumps"},
    "kemeny_edge_centrality": {"restart", "distances", "pos", "fractional", "jumps"},
    "edge_vitality": {"restart", "distances", "pos", "fractional", "jumps", "strength"},
    "vertex_vitality": {"restart", "distances", "pos", "fractional", "jumps", "strength"},
    "net_flow": {"restart", "distances", "pos", "fractional", "jumps"},
    "edge_traffic": {"restart", "distances", "pos", "fractional", "jumps"},
}


def refused(name, label):
    return {label, *OPTIONS[label]} & MEANINGLESS.get(name, set())


def method(name, own, alpha=1.5, **options):
    return partial(getattr(levy.LevyWalk(G, alpha, **options), name), *arguments(name, G), **own)


@pytest.mark.parametrize("label", OPTIONS)
@each_call
def test_an_option_acts_or_is_refused(name, own, label):
    options = OPTIONS[label]
    if refused(name, label):
        with pytest.raises((ValueError, TypeError), match=r"no meaning|in place of"):
            call(name, G, **own, **options)
        return
    before = pickle.dumps(G)
    found = plain(call(name, G, **own, **options))
    default = plain(call(name, G, options.get("alpha", 1.5), **own))
    assert np.isfinite(found).all()
    assert found.shape != default.shape or not np.allclose(found, default)
    assert pickle.dumps(G) == before
    close(method(name, own, **options)(), found, atol=1e-14)
    if (
        is_dense(name, own) and not (own.get("sparse") and label == "strength")
    ) or label == "fractional":
        with pytest.raises(MemoryError, match=r"needs [\d.]+ KiB"):
            plain(call(name, G, **own, **options, max_memory=STARVED))
    else:
        close(call(name, G, **own, **options, max_memory=STARVED), found, 1e-8, 1e-9)


@pytest.mark.parametrize(
    ("name", "own", "label"),
    [
        pytest.param(name, own, label, id=f"{title}-{label}")
        for title, (name, own) in zip(NAMES, CALLS)
        for label in OPTIONS
        if label != "callable" and not refused(name, label)  # a lambda cannot be pickled
    ],
)
def test_a_pickled_walk_gives_the_same(name, own, label):
    ask = method(name, own, **OPTIONS[label])
    close(pickle.loads(pickle.dumps(ask))(), ask(), 0)


@each_call
def test_a_view_is_the_graph_that_it_shows(name, own):
    """Hidden vertices and edges, a reversal, a removed edge, a loop and a parallel edge."""
    edges = G.get_edges([G.ep.length])
    shown = edges[:, [1, 0]].astype(int) * 2 + 1
    extra = [(0, 1), (3, 2), (5, 5), shown[0], (1, 9), (3, 11)]
    g = build([*extra, *shown], True, [1, 1, -1, 99, 0.1, 0.1, *edges[:, 2]], n=49)
    keep = g.new_ep("bool", val=True)
    keep[g.edge(3, 11)] = False
    g.remove_edge(g.edge(1, 9))
    odd = g.new_vp("bool", vals=np.arange(49) % 2)
    vertices = "source", "sources", "target", "avoid", "existing", "candidates", "pairs"
    moved = {key: 2 * v + 1 if key in vertices else v for key, v in own.items()}
    weighted = name != "shell_counts"
    view = gt.GraphView(g, vfilt=odd, efilt=keep, reversed=True)
    found = call(name, view, **moved, weight=g.ep.length if weighted else None)
    del view
    gc.collect()
    expected = plain(call(name, G, **own, weight=G.ep.length if weighted else None))
    if "edge" in name or name == "net_flow":  # the loop and the longer parallel edge carry nothing
        close(found.a[6:], expected[G.get_edges([G.edge_index])[:, 2]], 1e-10)
        assert not found.a[:6].any()
        return
    if name == "best_targets":
        expected[: own["count"]] = 2 * expected[: own["count"]] + 1
    close(found, 2 * expected + 1 if name == "sample_walks" else expected, 1e-10, 1e-14)
    if isinstance(found, gt.PropertyMap):
        g.vp.result = found
        g.save("saved.gt")
        loaded = gt.load_graph("saved.gt")
        np.testing.assert_array_equal(loaded.vp.result[9], found[9])


@each_call
def test_an_output_map_is_filled_and_returned(name, own):
    result = call(name, G, **own)
    if isinstance(result, gt.PropertyMap) and result.value_type() == "double":
        key = result.key_type()
        out = G.new_property(key, "long double")
        assert call(name, G, **own, **{f"{key}prop": out}) is out
        close(out, result)
        with pytest.raises(ValueError, match="value type 'int32_t'"):
            call(name, G, **own, **{f"{key}prop": G.new_property(key, "int")})
    else:
        with pytest.raises((TypeError, ValueError), match="vprop"):
            call(name, G, **own, vprop=G.new_vp("double"))


@each_call
def test_progress_shows_only_when_asked(name, own, capsys):
    plain(call(name, G, **own))
    assert capsys.readouterr().err == ""
    plain(call(name, G, **own, progress=True))
    shown = capsys.readouterr().err
    assert "%|" in shown
    assert "\x1b" not in shown  # no cursor codes, as a bar within a bar would print


@each_call
def test_help_shows_every_parameter(name, own):
    """The options are only named, and only if they are not refused. `LevyWalk` describes them."""
    function, shared = getattr(levy, name), list(inspect.signature(levy.LevyWalk).parameters)[2:]
    listed = re.search(r"(?s)meaning here:(.*?)\.", function.__doc__)[1].replace(",", " ").split()
    for parameter in inspect.signature(function).parameters:
        described = (levy.LevyWalk if parameter in shared else function).__doc__
        assert f"\n{parameter} : " in described
        assert (parameter in listed) == (parameter in shared)
    by_case = name == "optimal_alpha" or name.endswith("vitality")  # they take some at times
    assert by_case or not MEANINGLESS.get(name, set()) & set(listed)


@each_call
def test_help_on_a_method_points_to_its_function(name, own):
    text = inspect.getdoc(getattr(levy.LevyWalk, name))
    assert text.startswith("Return ")
    assert f"See :func:`gt_levy.{name}`." in text
