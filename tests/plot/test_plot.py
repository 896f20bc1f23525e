import subprocess
import sys
from pathlib import Path

import graph_tool as gt
import numpy as np
import pytest
from graphs import build, close, path
from matplotlib.figure import Figure

import gt_levy as levy
from gt_levy import networks, plot

RING = networks.ring(12)


def colours(ax):
    dots = ax.collections[-1]
    return dots.to_rgba(dots.get_array())


@pytest.mark.parametrize("log", [False, True])
def test_a_constant_map_has_one_colour(log):
    noisy = RING.new_vp("double", vals=1 + 1e-15 * np.arange(12))
    assert (
        len(np.unique(colours(plot.vertex_map(RING, noisy, log=log, output=Path("a.png"))), axis=0))
        == 1
    )
    assert Path("a.png").stat().st_size > 1000


def test_infinite_values_are_pink_and_hidden_vertices_are_left_out():
    g = gt.GraphView(path(5, directed=True), vfilt=lambda v: int(v) > 0)
    times = levy.mean_first_passage_time(g, np.inf, target=3)
    ax = plot.vertex_map(g, times, label="steps", ax=Figure().subplots())
    _, pink, dots = ax.collections
    assert (len(pink.get_offsets()), pink.get_label()) == (2, "infinite")
    assert np.ptp(pink.get_facecolor()[0, :3]) > 0.5
    close(dots.get_array(), [1, 2])
    assert dots.colorbar.ax.get_ylabel() == "steps"


def test_a_trajectory_joins_the_stops():
    pos = RING.new_vp("vector<string>", vals=[(str(v), str(v * v)) for v in range(12)])
    ax = plot.trajectory(RING, np.array([[0, 3, 2]]), pos=pos, output="walk.svg")
    close(np.array(ax.collections[-1].get_segments()), [0, 0, 3, 9, 3, 9, 2, 4])
    with pytest.raises(ValueError, match="one walker"):
        plot.trajectory(RING, levy.sample_walks(RING, 1, steps=3, walkers=2))


@pytest.mark.parametrize(
    "quantity", ["global_time", levy.kemeny_constant, lambda g, a: levy.global_time(g, a)]
)
def test_a_sweep_shows_the_values_and_the_limit(quantity):
    ax = plot.alpha_sweep(RING, [np.inf, 2, 0], quantity=quantity, output="sweep.png")
    curve, limit = ax.lines
    close(curve.get_xydata(), [0, 121 / 12, 2, 12.8428082212], 1e-10)
    close(limit.get_ydata()[0], 143 / 6)
    assert ax.get_xlabel()
    assert ax.get_ylabel()


def test_a_sweep_needs_numbers():
    with pytest.raises(ValueError, match="returns a number"):
        plot.alpha_sweep(RING, [1], quantity=levy.access_time)


@pytest.mark.parametrize(
    "draw",
    [
        lambda g, **keywords: plot.vertex_map(g, g.new_vp("double"), **keywords),
        lambda g, **keywords: plot.trajectory(g, np.array([0, 1]), **keywords),
    ],
)
def test_a_square_at_sixty_degrees_north_is_drawn_square(draw):
    g, corners = (
        networks.ring(4),
        np.array([(10, 59.99), (10.04, 59.99), (10.04, 60.01), (10, 60.01)]),
    )
    ax = draw(g, pos=g.new_vp("vector<double>", vals=corners), lonlat=True, output="square.png")
    width, height = np.ptp(ax.transData.transform(corners), axis=0)
    assert width == pytest.approx(height, rel=1e-3)
    with pytest.raises(ValueError, match="past 90"):
        draw(g, pos=g.new_vp("vector<double>", vals=2 * corners), lonlat=True)


def test_a_sweep_with_a_cost():
    ax = plot.alpha_sweep(RING, [1, 3], cost=2, output="sweep.png")
    close(ax.lines[0].get_ydata(), [levy.global_time(RING, alpha, cost=2) for alpha in (1, 3)])
    assert "costs $d^{2}$" in ax.get_ylabel()
    assert not ax.containers
    with pytest.raises(ValueError, match="cost has no meaning"):
        plot.alpha_sweep(RING, [1], quantity="kemeny_constant", cost=1)


def test_a_sweep_of_estimates_has_their_error_bars():
    g = networks.scale_free(5000, rng=1)
    ax = plot.alpha_sweep(g, [1], rtol=0.05, rng=1, output="sweep.png")
    value, error = levy.global_time(g, 1, rtol=0.05, rng=1, return_error=True)
    assert error > 0
    close(np.array(ax.collections[0].get_segments())[0, :, 1], [value - error, value + error])
    assert "5%" in ax.get_ylabel()


def test_a_function_gets_cost_and_rtol_and_may_give_errors():
    ax = plot.alpha_sweep(
        RING, [1], quantity=lambda g, a, cost, rtol: (cost, rtol), cost=3, rtol=0.5, output="a.png"
    )
    close(np.array(ax.collections[0].get_segments())[0, :, 1], [2.5, 3.5])


def test_an_edge_map_draws_the_highest_on_top_and_the_rest_grey():
    g = build([(0, 1), (1, 2), (2, 2), (2, 3), (3, 4)], lengths=[5, 2, 9, 0, 7])
    pos = np.array([(v, v * v) for v in range(4)])
    view = gt.GraphView(g, vfilt=np.arange(5) < 4)
    ax = plot.edge_map(view, g.ep.length, pos=pos, log=True, label="share", output="edges.png")
    grey, drawn, _ = ax.collections  # the last holds the rims
    close(grey.get_paths()[0].vertices[:2], pos[[2, 3]])
    close(drawn.get_array(), [2, 5])
    close(np.array(drawn.get_segments()), pos[[[1, 2], [0, 1]]])
    assert drawn.colorbar.ax.get_ylabel() == "share"
    with pytest.raises(ValueError, match="an edge property map"):
        plot.edge_map(g, g.new_vp("double"))


def test_trip_lengths_in_hops():
    """From the end of a path of 4 at α = 1, the lengths have the odds 6 : 3 : 2."""
    trips = [(0, 1), (0, 3), (2, 2)]
    ax = plot.trip_lengths(path(4), trips, 1, counts=[3, 1, 5], output="trips.png")
    observed, predicted = ax.lines
    close(observed.get_xydata(), [1, 0.75, 3, 0.25])
    close(predicted.get_xydata(), [1, 6 / 11, 2, 3 / 11, 3, 2 / 11])


def test_simulated_trips_lie_on_their_prediction_and_on_no_other():
    rng, g = np.random.default_rng(1), gt.Graph(200)
    options = {"pos": rng.random((200, 2)), "mass": rng.random(200) ** 3, "min_dist": 0.05}
    trips = levy.sample_walks(g, 2, steps=1, source=range(5), walkers=10**6, rng=1, **options)
    ax = plot.trip_lengths(g, trips, 2, output="trips.png", **options)
    observed, right, wrong = plot.trip_lengths(g, trips, 1.5, ax=ax, **options).lines
    close(observed.get_xydata(), right.get_xydata(), 0.1)
    assert not np.allclose(observed.get_ydata(), wrong.get_ydata(), 0.3)


@pytest.mark.parametrize(
    ("given", "drawn"),
    [
        ([178, 179.5, -179, -178], [178, 179.5, 181, 182]),
        ([359, 0.5, 1, 358], [359, 360.5, 361, 358]),
        ([-150, -60, 40, 150], [-150, -60, 40, 150]),
    ],
    ids=["across the date line", "across Greenwich, from 0 to 360", "the whole world"],
)
def test_a_map_is_drawn_in_one_piece(given, drawn):
    g, pos = path(4), np.column_stack([given, [-16, -17, -18, -17]])
    ax = plot.vertex_map(g, g.vertex_index, pos=pos, lonlat=True, output="islands.png")
    close(np.asarray(ax.collections[-1].get_offsets())[:, 0], drawn)


def test_a_layout_gives_no_warning_of_libraries_that_it_does_not_need():
    script = "import gt_levy as L; L.plot.vertex_map(L.networks.ring(5), range(5), mark=[])"
    done = subprocess.run([sys.executable, "-Wd", "-c", script], capture_output=True, check=True)
    assert b"graph_tool/draw" not in done.stderr


def test_curves_far_apart_share_a_logarithmic_axis():
    ax = plot.alpha_sweep(RING, [0, 1], quantity=lambda g, alpha: 1 + alpha, output="sweep.png")
    assert ax.get_yscale() == "linear"
    plot.alpha_sweep(RING, [0, 1], quantity=lambda g, alpha: 100 + alpha, ax=ax)
    assert ax.get_yscale() == "log"


@pytest.mark.parametrize("survival", [False, True])
def test_laws_are_drawn_with_their_medians(survival):
    """On a complete graph of 12, each step arrives with the chance 1/11."""
    law = levy.LevyWalk(RING, 0).passage_distribution
    laws = {"one": law(source=0, target=5), "doomed": law(source=0, target=5, mortality=0.5)}
    ax = plot.passage_times(laws, survival=survival, output="laws.png")
    curve, median, doomed = ax.lines
    waiting = (10 / 11) ** curve.get_xdata()
    close(curve.get_ydata(), waiting if survival else 1 - waiting, 1e-10)
    assert median.get_xydata().tolist() == [[8, 0.5]]
    assert (ax.get_xscale(), doomed.get_label()) == ("log", "doomed")
    with pytest.raises(TypeError, match="passage_distribution"):
        plot.passage_times([1, 2])


@pytest.mark.parametrize(
    ("name", "own", "expected"),
    [
        ("entropy_rate", {}, np.log(11)),
        ("relaxation_time", {}, 1.1),
        ("mean_first_passage_time", {"source": 0, "target": 3}, 11),
    ],
)
def test_a_sweep_takes_the_name_of_any_function_with_one_number(name, own, expected):
    ax = plot.alpha_sweep(RING, [0], quantity=name, output="sweep.png", **own)
    close(ax.lines[0].get_ydata(), [expected])
    assert ax.get_ylabel() == name.replace("_", " ")


@pytest.mark.parametrize("name", ["optimal_alpha", "with_beta", "alpha", "stationary_distribution"])
def test_a_sweep_refuses_other_names(name):
    with pytest.raises(ValueError, match="gives one number"):
        plot.alpha_sweep(RING, [1], quantity=name)


def test_a_survival_on_a_logarithmic_axis_and_any_label():
    law = levy.passage_distribution(levy.networks.ring(20), 2, source=0, target=9)
    ax = levy.plot.passage_times({"_mine": law}, survival=True, output="law.png")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["_mine"]
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    assert 1e-3 < low < 0.01 < 1 <= high < 2


def test_harms_are_drawn_as_they_come():
    g = gt.collection.data["karate"]
    harms = levy.edge_vitality(g, np.inf, of="kemeny_constant")
    ax = plot.edge_map(g, harms, pos=g.vp.pos, output="harms.png")
    bridge, others, *_ = ax.collections
    assert bridge.get_label() == ax.get_legend().get_texts()[0].get_text() == "infinite"
    assert others.get_array().min() < 0
    assert (others.norm(0), others.cmap.name) == (0.5, "coolwarm")
