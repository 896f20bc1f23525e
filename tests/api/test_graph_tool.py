"""Being a good citizen of graph-tool."""

import gc
import pickle
import subprocess
import sys
import weakref
from pathlib import Path
from types import SimpleNamespace

import graph_tool as gt
import numpy as np
import pytest
from graphs import close, path, tangle

import gt_levy as levy


@pytest.mark.parametrize("kind", ["int16_t", "int64_t", "long double", "string", "object"])
def test_lengths_of_any_type(kind):
    g = path(4, lengths=[30000, 20000, 30000])  # their sums overflow an int16_t
    lengths = g.new_ep(kind)
    for e in g.edges():
        lengths[e] = str(g.ep.length[e]) if kind == "string" else int(g.ep.length[e])
    close(levy.long_range_degree(g, 1, weight=lengths)[0], 1 / 3e4 + 1 / 5e4 + 1 / 8e4)


def test_boolean_lengths():
    g = path(4)
    close(levy.long_range_degree(g, 1, weight=g.new_ep("bool", val=True))[0], 1 + 1 / 2 + 1 / 3)


def test_a_map_outlives_its_graph():
    degrees = levy.long_range_degree(gt.GraphView(path(4), vfilt=lambda v: int(v) > 0), 1)
    gc.collect()
    close(degrees, [1.5, 2, 1.5])


def test_hidden_vertices_are_nan_in_vectors_and_untouched_in_outputs():
    g = path(4)
    view, out = gt.GraphView(g, vfilt=lambda v: int(v) > 0), g.new_vp("double", val=-1)
    times = levy.mean_first_passage_time(view, 1)
    assert np.isnan(times[1][0])
    close(times[1].a[1:], [10 / 3, 1.5, 2.5])
    close(levy.long_range_degree(view, 1, vprop=out), [-1, 1.5, 2, 1.5])


def test_a_walk_is_a_snapshot():
    g = path(3, lengths=[1, 1])
    walk = levy.LevyWalk(g, 1, weight=g.ep.length)
    g.ep.length.a = [5, 1]
    g.add_edge(0, 3)
    close(walk.access_time().a[:3], [1.65, 0.9, 1.65])
    walk.levy_transition()[:] = 0
    close(walk.kemeny_constant(), 1.35)
    with pytest.raises(AttributeError):
        walk.alpha = 2
    g.remove_vertex([3, 2])
    with pytest.raises(ValueError, match="vertices were removed"):
        walk.access_time()


@pytest.mark.parametrize("through_view", [False, True])
@pytest.mark.parametrize("fast", [False, True])
def test_a_renumbered_graph_is_refused(fast, through_view):
    g = path(6)
    shown = gt.GraphView(g) if through_view else g
    walk, out = levy.LevyWalk(shown, np.inf), g.new_vp("double", val=7)
    g.remove_vertex(2, fast=fast)
    g.add_vertex()
    for attempt in (
        lambda: walk.access_time(vprop=out),
        lambda: walk.occupation_probability(source=0, steps=1),
        lambda: walk.sample_walks(steps=1, source=g.new_vp("bool", val=True)),
        lambda: walk.mean_first_passage_time(source=g.vertex(2), target=5),
    ):
        with pytest.raises(ValueError, match="vertices were removed"):
            attempt()
    assert (out.a == 7).all()
    close(walk.mean_first_passage_time(source=2, target=5), 21)  # in the walk's own indices


def test_vertices_and_start_maps():
    g = tangle(8, 1)
    walk = levy.LevyWalk(g, 2)
    by_index = walk.mean_first_passage_time(source=np.int32(1), target=np.array([2, 3]))
    assert walk.mean_first_passage_time(source=g.vertex(1), target={g.vertex(2), 3}) == by_index
    start = g.new_vp("int", vals=[3, 1, 0, 0, 0, 0, 0, 0])
    first = [walk.first_passage_probability(source=s, target=5, steps=6) for s in (start, 0, 1)]
    close(first[0], 0.75 * first[1] + 0.25 * first[2])


def test_directed_overrides_the_graph():
    close(levy.long_range_degree(path(3), 1, directed=True), [1.5, 1, 0])
    close(levy.long_range_degree(path(3, directed=True), 1, directed=False), [1.5, 2, 1.5])


def test_maps_go_into_graph_draw():
    from graph_tool.draw import graph_draw, prop_to_size

    g = tangle(12, 1)
    centrality = levy.random_walk_centrality(g, 2)
    sizes = prop_to_size(centrality, 5, 15)
    graph_draw(g, vertex_fill_color=centrality, vertex_size=sizes, output="drawn.png")
    assert (sizes.a.min(), sizes.a.max()) == pytest.approx((5, 15))
    assert Path("drawn.png").stat().st_size > 1000


def run_python(code):
    root = Path(levy.__file__).parents[1]
    return subprocess.run([sys.executable, "-c", code], cwd=root, capture_output=True, text=True)


def test_importing_loads_nothing_heavy():
    heavy = {"numba", "matplotlib", "cairo", "distributed", "graph_tool.draw", "scipy.optimize"}
    heavy |= {"pandas", "scipy.special"}
    code = "import sys, graph_tool; old = set(sys.modules); import gt_levy"
    assert run_python(f"{code}; print(sys.modules.keys() - old & {heavy})").stdout == "set()\n"


def test_without_graph_tool_the_error_says_how_to_get_it():
    result = run_python("import sys; sys.modules['graph_tool'] = None; import gt_levy")
    assert 'conda install -c conda-forge "graph-tool<3"' in result.stderr


def test_the_layout_of_graph_tool_3():
    result = run_python("""
import sys, graph_tool as gt, graph_tool.generation, graph_tool.topology as moved
moved.__name__ = "graph_tool.structure"
sys.modules.update({"graph_tool.structure": moved, "graph_tool.topology": None})
del gt.topology
import gt_levy
g = gt_levy.networks.erdos_renyi(600, p=0.05, rng=1)
gt_levy.long_range_degree(g, 1, weight=g.new_ep("double", vals=1 + g.edge_index.copy("double").a))
print(g.num_vertices())
""")
    assert result.stdout == "600\n"


def test_forked_workers_draw_their_own_walks():
    script = """
import multiprocessing, graph_tool as gt, gt_levy
ring, fork = gt_levy.networks.ring(50), multiprocessing.get_context("fork")

def draw(results, seed):
    if seed:
        gt.seed_rng(seed)
    results.put(gt_levy.sample_walks(ring, 1, steps=20).tobytes())

def workers(seed=None):
    results = fork.SimpleQueue()
    for _ in range(3):
        fork.Process(target=draw, args=(results, seed)).start()
        yield results.get()

gt_levy.sample_walks(ring, 1, steps=20)
gt.seed_rng(1)
alone = gt_levy.sample_walks(ring, 1, steps=20).tobytes()
gt.seed_rng(1)
children = list(workers())
undisturbed = gt_levy.sample_walks(ring, 1, steps=20).tobytes() == alone
print(len({alone, *children}), undisturbed, len(set(workers(seed=5))), children)
"""
    first, second = (run_python(script).stdout for _ in range(2))
    assert first.startswith("4 True 1 ")
    assert first == second


def test_a_progress_bar_leaves_the_start_method_to_the_user():
    result = run_python("""
import multiprocessing, gt_levy
gt_levy.kemeny_constant(gt_levy.networks.ring(5), 1, progress=True)
print(multiprocessing.get_start_method(allow_none=True))
""")
    assert "%|" in result.stderr
    assert result.stdout == "None\n"


def test_the_arrays_of_a_result_outlive_it():
    g = gt.collection.data["karate"]
    ways = [
        lambda: np.asarray(levy.access_time(g, 2).a),
        lambda: np.asarray(levy.access_time(g, 2).fa)[1:],
        lambda: np.asarray(levy.edge_traffic(g, 2).a),
        lambda: levy.mean_first_passage_time(g, 2)[0].a,
        lambda: next(iter(levy.mean_first_passage_time(g, 2))).get_array(),
    ]
    times, pairs = levy.access_time(g, 2), levy.mean_first_passage_time(g, 2)
    expected = [times.a, times.a[1:], levy.edge_traffic(g, 2), pairs[0].a, pairs[0].a]
    for way, values in zip(ways, expected, strict=True):
        found = way()
        gc.collect()
        litter = [g.new_vp("double", val=-1) for _ in range(50)]
        litter += [g.new_ep("double", val=-1) for _ in range(50)]
        close(found, values, 0)


def test_a_result_is_freed_with_its_last_array():
    result = levy.mean_first_passage_time(path(3), 2)
    row, alive = result[0].a, weakref.ref(result)
    del result
    assert alive() is not None
    del row
    assert alive() is None


def test_no_copy_or_part_of_a_result_names_the_package():
    g = path(3)
    g.vp.times, pairs = levy.access_time(g, 2), levy.mean_first_passage_time(g, 2)
    g.ep.loads = levy.edge_traffic(g, 2)
    for part in (g, g.vp.times, g.own_property(pairs), pairs.copy(), pairs[0], g.ep.loads.a):
        assert b"gt_levy" not in pickle.dumps(part)
    assert list(pickle.loads(pickle.dumps(pairs[0]))) == list(pairs[0])
    pairs[1].a[:] = 7
    assert list(pairs[1]) == [7, 7, 7]


@pytest.mark.parametrize("stream", [None, SimpleNamespace(write=len, flush=list)])
def test_a_standard_error_that_is_no_file(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("gt_levy._runtime.reporting.QUIET_SECONDS", 0)
    close(levy.kemeny_constant(path(3), 1), 1.35)
