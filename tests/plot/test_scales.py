"""The colours and widths of the maps, and the forms of their values."""

import graph_tool as gt
import numpy as np
import pandas as pd
import pytest
from graphs import close
from matplotlib.colors import Normalize, SymLogNorm

from gt_levy import networks, plot

G = networks.ring(200)
POS = np.column_stack([np.cos(np.arange(200) / 32), np.sin(np.arange(200) / 32)])
each_map = pytest.mark.parametrize("draw", [plot.vertex_map, plot.edge_map])


def coloured(draw, values, g=G, **options):
    ax = draw(g, values, pos=POS[g.get_vertices()], output="map.png", **options)
    return next(drawn for drawn in ax.collections if drawn.get_array() is not None)


@each_map
def test_both_signs_diverge_with_the_largest_on_top(draw):
    drawn = coloured(draw, np.linspace(-3, 1, 200))
    assert (drawn.cmap.name, drawn.norm(0), drawn.get_array()[-1]) == ("coolwarm", 0.5, -3)
    assert coloured(draw, np.linspace(-1e-15, 1, 200)).cmap.name == "viridis"


@each_map
@pytest.mark.parametrize(("extreme", "side"), [(1e-30, "min"), (1e30, "max"), (5, "neither")])
def test_one_extreme_value_does_not_flatten_a_logarithmic_scale(draw, extreme, side):
    drawn = coloured(draw, np.append(np.geomspace(1, 100, 199), extreme), log=True)
    close([drawn.norm.vmin, drawn.norm.vmax], [1, 100])
    assert (drawn.colorbar.extend, len(drawn.get_array())) == (side, 200)


@each_map
def test_cmap_and_norm_go_to_matplotlib(draw):
    values = np.arange(200) - 50
    for norm in Normalize(0, 10), SymLogNorm(1):
        drawn = coloured(draw, values, cmap="magma", norm=norm)
        assert (drawn.cmap.name, drawn.norm) == ("magma", norm)
    close(coloured(draw, values, norm="symlog").norm(0), 0.5)
    assert coloured(draw, values, norm="log").get_array().min() == 1
    with pytest.raises(ValueError, match="only one of them"):
        coloured(draw, values, norm="log", log=True)


@each_map
def test_marks(draw):
    close(
        draw(G, np.ones(200), pos=POS, mark=[3, 9], output="map.png").collections[-1].get_offsets(),
        POS[[3, 9]],
    )


@each_map
def test_an_array_is_read_as_a_map_is(draw):
    view = gt.GraphView(G, vfilt=np.arange(200) % 9 > 0)
    key = "v" if draw is plot.vertex_map else "e"
    values = view.own_property(G.new_property(key, "double", vals=np.arange(200) % 17))
    places = "get_offsets" if key == "v" else "get_segments"
    expected = coloured(draw, values, view)
    for array in values.a, values.fa, values.fa.tolist():
        drawn = coloured(draw, array, view)
        close(drawn.get_array(), expected.get_array())
        close(np.array(getattr(drawn, places)()), np.array(getattr(expected, places)()))
    with pytest.raises(ValueError, match=r"values has shape \(3,\)"):
        coloured(draw, [1, 2, 3])


def test_the_heaviest_edge_of_a_city_is_no_speck():
    g = networks.streets(20_000, rng=1)
    values = np.append(np.ones(g.num_edges() - 1), 100)
    widths = (
        plot.edge_map(g, values, pos=g.vp.pos, output="map.png").collections[0].get_linewidths()
    )
    assert widths[-1] >= max(4, 8 * widths[0])


@each_map
def test_a_sorted_series_is_drawn_by_its_labels(draw):
    values = pd.Series(np.arange(200.0))
    shuffled = coloured(draw, values.sort_values(ascending=False))
    expected = coloured(draw, values.to_numpy())
    close(shuffled.get_array(), expected.get_array())
    close(shuffled.get_offsets(), expected.get_offsets())
    close(*([each.vertices for each in drawn.get_paths()] for drawn in (shuffled, expected)))
