"""Pickles and copies of a walk."""

import copy
import gc
import pickle
import pickletools
from pathlib import Path

import graph_tool as gt
import numpy as np
import pytest
from graphs import build, close, path
from oracle import Oracle, floats
from scipy.sparse import csr_array

import gt_levy as levy

EDGES, LENGTHS = [(0, 1), (1, 2), (2, 3), (3, 0), (2, 0)], [2, 0, 5, 3, 4]
OPTIONS = {"kernel": "exponential", "min_dist": 1, "max_dist": 8, "restart": 0.25}
UNDIRECTED = build(EDGES, False, np.add(LENGTHS, 1))


def walk_with_every_option():
    """A directed walk on the vertices 1, 2, 3 and 4 of six."""
    g = build([*(np.array(EDGES) + 1), (0, 1)], True, [*LENGTHS, 1], n=6)
    view = gt.GraphView(g, vfilt=np.isin(np.arange(6), [1, 2, 3, 4]))
    return levy.LevyWalk(
        view, 0.5, weight=g.ep.length, pers=2, max_memory=1e9, progress=False, **OPTIONS
    )


#: The walks on all four vertices that are stored after that one, as α and options.
MODELS = [
    (2, {"distances": np.arange(1.0, 17).reshape(4, 4), "mass": np.arange(1.0, 5)}),
    (2, {"pos": np.array([(0, 0), (1, 0), (5, 50), (-9, 3)]), "lonlat": True}),
    (0.5, {"kernel": "fractional", "strength": UNDIRECTED.ep.length}),
]


def walks_to_store():
    others = [levy.LevyWalk(UNDIRECTED, alpha, **options) for alpha, options in MODELS]
    return [walk_with_every_option(), *others]


@pytest.mark.parametrize("file", sorted(Path(__file__).parents[1].glob("stored/format_*.pickle")))
def test_every_stored_format_opens(file):
    (walk, *others), g = (
        pickle.loads(file.read_bytes()),
        build(EDGES, True, LENGTHS),
    )
    times = walk.access_time()
    close(times, Oracle(g, 0.5, g.ep.length, pers=1, **OPTIONS).passages()[1])
    assert times.get_graph().get_vertices().tolist() == [1, 2, 3, 4]
    assert times.get_graph().num_vertices(ignore_filter=True) == 6
    for other, (alpha, options) in zip(others, MODELS, strict=True):
        close(other.access_time(), Oracle(UNDIRECTED, alpha, **options).passages()[1])


JUMPS = np.array([(6.0, 1, 0), (2, 1, 1), (1, 0, 3)])


def stored_by_release_1_2():
    """What ``stored/release_1_2.pickle`` holds: own jumps, zones, and a fit of each mass."""
    g, trips = gt.Graph(3), [(0, 1), (0, 2), (1, 0), (1, 3), (2, 0), (2, 1), (3, 2), (3, 0), (0, 3)]
    walks = [levy.LevyWalk(g, 1, jumps=jumps) for jumps in (JUMPS, csr_array(JUMPS))]
    zones = levy.LevyWalk(UNDIRECTED, 2, mass={0: 1, 1: 2, 3: 5})
    fit = levy.fit_alpha(path(4), trips, counts=[9, 3, 8, 2, 1, 7, 6, 1, 2], fit_mass="each")
    return [*walks, zones, fit]


def test_the_options_of_release_1_2_open():
    file = Path(__file__).parents[1] / "stored" / "release_1_2.pickle"
    dense, sparse, zones, fit = pickle.loads(file.read_bytes())
    close([dense.kemeny_constant(), sparse.kemeny_constant()], [128 / 29] * 2)
    close(
        zones.stationary_distribution(),
        floats(Oracle(UNDIRECTED, 2, mass=[1, 2, 0, 5]).stationary()),
        atol=1e-300,
    )
    fresh = stored_by_release_1_2()[-1]
    for name in ("alpha", "robust_alpha_error", "common_part", "mass"):
        close(getattr(fit, name), getattr(fresh, name), 1e-8)


def stored_by_release_1_3():
    """What ``stored/release_1_3.pickle`` holds: terminals, on a view that hides vertex 0."""
    g = build(np.array(EDGES) + 1, False, np.add(LENGTHS, 1))
    view = gt.GraphView(g, vfilt=np.arange(5) > 0)
    return levy.LevyWalk(view, 2, weight=g.ep.length, terminals=[2])


def test_the_terminals_of_release_1_3_open():
    file = Path(__file__).parents[1] / "stored" / "release_1_3.pickle"
    expected = Oracle(UNDIRECTED, 2, UNDIRECTED.ep.length, terminals=[1]).passages()[1]
    close(pickle.loads(file.read_bytes()).access_time(), expected)
    assert not np.allclose(expected, Oracle(UNDIRECTED, 2, UNDIRECTED.ep.length).passages()[1])


def test_a_pickle_holds_public_names_and_no_cache():
    walks = walks_to_store() + stored_by_release_1_2()[:-1] + [stored_by_release_1_3()]
    fresh = pickle.dumps(walks, protocol=3)
    names = {name for code, name, _ in pickletools.genops(fresh) if code.name == "GLOBAL"}
    assert {name for name in names if not name.startswith("numpy")} == {"gt_levy LevyWalk"}
    for walk in walks:
        walk.mean_first_passage_time()
    assert len(pickle.dumps(walks, protocol=3)) == len(fresh)


def test_a_later_format_is_refused():
    walk = walk_with_every_option()
    with pytest.raises(ValueError, match="upgrade gt_levy"):
        walk.__setstate__({**walk.__getstate__(), "format": 99})


def test_a_copy_is_of_the_snapshot_and_takes_the_users_maps():
    g = path(3)
    walk = levy.LevyWalk(g, 1)
    g.add_edge(0, 2)
    twin, out = copy.deepcopy(walk), g.new_vp("double")
    close(twin.access_time(vprop=out), [1.65, 0.9, 1.65])
    close(g.own_property(twin.access_time()), out)
    with pytest.raises(ValueError, match="another graph"):
        twin.access_time(vprop=path(2).new_vp("double"))


@pytest.mark.parametrize("walk", [levy.LevyWalk(path(3), 1), walk_with_every_option()])
def test_results_come_back_from_a_worker(walk):
    for name in ("access_time", "mean_first_passage_time"):
        sent = pickle.dumps(pickle.loads(pickle.dumps(getattr(walk, name)))())
        received = pickle.loads(sent)
        gc.collect()
        close(received, getattr(walk, name)(), 0)
        assert b"gt_levy" not in sent


def test_a_fit_from_before_the_robust_errors_opens():
    fit = pickle.loads((Path(__file__).parents[1] / "stored" / "fit_1.pickle").read_bytes())
    assert fit == levy.Fit(2.0, 0.1, 1.5, 0.2, -30.0, 10, 1)
    assert fit.robust_alpha_error is fit.common_part is fit.mass is None


def test_walks_of_release_1_3_open_though_their_input_is_now_read_otherwise():
    """A mass of 3.4e38, jumps whose columns sum to 1, and strengths without their loops."""
    file = Path(__file__).parents[1] / "stored" / "release_1_3_guesses.pickle"
    marked, turned, looped = pickle.loads(file.read_bytes())
    close(marked.long_range_degree(), [3.4e38 + 1 / 2, 2, 3.4e38 + 1 / 2])
    close(turned.levy_transition().T, np.array([[2 / 3, 1 / 3], [0.4, 0.6]]))
    close(looped.mean_first_passage_time(source=0, target=1), 1)


def test_the_components_of_release_2_0_open():
    """A path of three vertices beside one edge, with the largest component and that of vertex 4."""
    file = Path(__file__).parents[1] / "stored" / "release_2_0.pickle"
    largest, named = pickle.loads(file.read_bytes())
    close(largest.access_time(), [1.65, 0.9, 1.65, np.inf, np.inf])
    close(named.stationary_distribution(), [0, 0, 0, 0.5, 0.5])
