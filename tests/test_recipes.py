"""The conclusion of each recipe is true, on a case whose answer is known in another way.

The transcripts of the lazy walk, the maximal-entropy walk and NetworkX show their known answers
themselves.
"""

import doctest
import re
from pathlib import Path

import graph_tool as gt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from graphs import close
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import gt_levy as levy

DOCS = Path(__file__).parents[1] / "docs"


def recipe(page, *headings, before=None):
    """Run the start of a page and the sections with these words in their headings, or all.

    `before` maps the start of a line to code that runs first, to change the case. It returns the
    variables.
    """
    start, *sections = (DOCS / f"{page}.md").read_text("utf-8").split("\n## ")
    chosen = [s for s in sections if not headings or any(h in s.split("\n")[0] for h in headings)]
    text = "".join(re.findall(r"(?ms)^```pycon\n(.*?)^```", "\n".join([start, *chosen])))
    variables, waiting = {}, dict(before or {})
    for example in doctest.DocTestParser().get_examples(text):
        for line in [line for line in waiting if example.source.startswith(line)]:
            exec(waiting.pop(line), variables)
        exec(example.source, variables)
    assert not waiting
    return type("Variables", (), variables)


def arrivals(walks, targets):
    """The first step at which each walk is at a target, or inf."""
    there = np.isin(walks, targets)
    return np.where(there.any(axis=1), there.argmax(axis=1), np.inf)


def test_traps_catch_simulated_walkers_as_soon_as_promised_and_sooner_than_random_ones():
    r = recipe("recipes_search", "traps")
    walks = r.walk.sample_walks(
        source=r.walk.stationary_distribution(), steps=10**4, walkers=1000, rng=1
    )
    times, rng = arrivals(walks, r.sites).clip(0, 10**4), np.random.default_rng(1)
    assert abs(times.mean() - r.times[-1]) < 3 * times.std() / 1000**0.5
    for _ in range(10):
        assert arrivals(walks, rng.choice(1500, 5)).clip(0, 10**4).mean() > 2 * times.mean()


def test_the_underpass_is_the_pinch_point_only_if_the_road_has_a_length():
    r = recipe("recipes_search", "Corridors")
    assert np.unravel_index(r.through.argmax(), r.x.shape) == (30, 30)
    assert not r.through[np.isnan(r.resistance)].any()
    cleared = recipe("recipes_search", "Corridors", before={"cell =": "resistance[road] = 1"})
    assert cleared.through[30, 30] < 3 * np.median(cleared.through[:, 30]) < 0.1


def test_the_best_restart_rate_beats_all_on_a_grid():
    r, hops = recipe("recipes_search", "restart"), np.minimum(np.arange(100), 100 - np.arange(100))
    first = np.append(0, hops[1:] ** -4.0)
    steps = np.array([np.roll(first, k) for k in range(100)]) / first.sum()

    def time(rate):
        going_on = ((1 - rate) * steps + rate * np.eye(100)[0]) * (np.arange(100) != 5)
        return np.linalg.solve(np.eye(100) - going_on, np.ones(100))[0]

    close(r.best.fun, time(r.best.x))
    assert r.best.fun <= min(map(time, np.linspace(0, 0.9, 91)))


def test_simulated_walkers_meet_as_the_recipe_says():
    g = recipe("recipes_search", "meet").karate
    predator, prey = (
        levy.sample_walks(g, alpha, source=start, steps=700, walkers=10**4, rng=start)
        for alpha, start in ((2, 0), (np.inf, 33))
    )
    assert arrivals(predator - prey, 0).mean() == pytest.approx(28.5, abs=0.9)  # three errors


def test_so_many_simulated_searchers_meet_the_deadline_and_one_fewer_do_not():
    r = recipe("recipes_deadlines", "How many")
    walks = r.walk.sample_walks(source=0, steps=200, walkers=r.needed * 10**4, rng=1)
    found = (walks == r.centre).any(axis=1).reshape(-1, r.needed)
    assert found[:, 1:].any(axis=1).mean() < 0.95 < found.any(axis=1).mean()


@pytest.mark.parametrize(("target", "better"), [(10, 2), (200, 0)])
def test_ten_simulated_searchers_should_stay_near_home_only_for_a_near_target(target, better):
    def mean(alpha):
        walks = levy.sample_walks(
            levy.networks.ring(400), alpha, source=0, steps=2000, walkers=3000, rng=1
        )
        return arrivals(walks, target).reshape(-1, 10).min(axis=1).mean()

    assert mean(better) < mean(2 - better) / 2


def test_the_area_is_that_from_which_simulated_walkers_arrive():
    r = recipe("recipes_deadlines", "area")
    walks = r.walk.sample_walks(source=range(600), steps=200, walkers=600 * 100, rng=1)
    shares = (walks == r.centre).any(axis=1).reshape(100, 600).mean(axis=0)
    close(shares, r.chance.a, 0, 0.2)  # four errors


def test_the_best_alpha_beats_its_neighbours():
    r = recipe("recipes_walks", "Choosing")
    assert all(r.cost < levy.global_time(r.grid, r.alpha + step, cost=1) for step in (-0.1, 0.1))


def test_the_time_on_the_metro_is_that_of_the_leading_eigenvector():
    r = recipe(
        "recipes_walks", "lazy", "Multiplex", before={"edges =": "grid = gt_levy.networks.ring(5)"}
    )
    close(r.shares, np.linalg.matrix_power(r.both / r.both.sum(axis=1)[:, None], 5000)[0], 1e-9)


def test_the_embedding_parts_the_two_leaders_of_the_karate_club():
    r = recipe("recipes_walks", "degree-biased", "spectrum")
    assert r.places[0, 0] * r.places[33, 0] < 0 < r.places[32, 0] * r.places[33, 0]


def test_the_groups_of_the_flows_are_the_planted_ones():
    r = recipe("recipes_computing", "flows")
    assert sum(np.bincount(r.blocks[r.group == k]).max() for k in range(4)) >= 0.95 * 80
    assert len({np.bincount(r.blocks[r.group == k]).argmax() for k in range(4)}) == 4


def test_a_result_reaches_the_edges_of_osmnx_by_their_ends():
    r = recipe("recipes_places", "Street networks", "Bottleneck")
    close(
        r.column.sum(),
        levy.kemeny_constant(r.g, 2, weight=r.length, min_dist=20, directed=False),
        1e-9,
    )
    assert {(u - 53_000, v - 53_000) for u, v, _ in r.column.index} == set(
        map(tuple, r.town.get_edges().tolist())
    )


def test_the_likeliest_kernel_is_the_one_that_made_the_trips():
    r = recipe(
        "recipes_places",
        "Observed",
        before={"pos =": "import numpy as np, graph_tool as gt, gt_levy"},
    )
    assert r.models[r.best] == {"min_dist": 500}
    assert abs(r.fits[r.best].alpha - 1.6) < 2 * r.fits[r.best].alpha_error


def roads_with(rows):
    append = f"with open('roads.csv', 'a') as file: file.write({rows!r})"
    imports = "import pandas as pd, graph_tool as gt, gt_levy"
    return recipe("recipes_places", "CSV", before={"from pathlib": imports, "layout =": append})


def test_empty_rows_and_spaces_in_the_csv_file_change_nothing():
    r = roads_with(";;\n Aach ;Dorf ;9.000\n")
    assert (len(set(r.names)), r.names[r.centrality.a.argmax()]) == (4, "Calw")


@pytest.mark.parametrize("row", [1, 3])
@pytest.mark.parametrize("page", ["trips", "recipes_places"])
def test_a_row_with_too_many_fields_stops_the_recipe(page, row):
    """As where 1,100 is not quoted. In the first row, pandas would take a field as the index."""
    file, more, title = ("trips", ",100", 0) if page == "trips" else ("roads", ";100", 1)
    ragged = (
        f"lines = open('{file}.csv', encoding='cp1252').read().split('\\n')\n"
        f"lines[{row + title}] += '{more}'\n"
        f"open('{file}.csv', 'w', encoding='cp1252').write('\\n'.join(lines))"
    )
    with pytest.raises(pd.errors.ParserError, match="Expected 3 fields"):
        recipe(page, "The data", "CSV", before={"_ = pd.read": "import pandas as pd\n" + ragged})


def test_a_name_in_two_unicode_forms_is_one_vertex():
    text = "title\nfrom;to;metres\nAach;Br\u00fchl;1\nBru\u0308hl;Calw;2\n"
    as_utf8 = f"Path('roads.csv').write_text({text!r}, 'utf-8'); layout['encoding'] = 'utf-8'"
    imports = "import pandas as pd, graph_tool as gt, gt_levy"
    r = recipe("recipes_places", "CSV", before={"from pathlib": imports, "_ = pd.read": as_utf8})
    assert r.roads.num_vertices() == 3


def test_each_component_has_the_constant_of_its_own_graph():
    r = recipe("recipes_walks", "component")
    for v in r.first[r.sizes >= 30]:
        alone = gt.GraphView(r.authors, vfilt=r.labels.a == r.labels[v])
        close(levy.kemeny_constant(r.authors, 2, component=v), levy.kemeny_constant(alone, 2))


@pytest.mark.parametrize("row", [";Dorf;5\n", "Aach; ;5\n", "Aach;Dorf;\n"])
def test_a_blank_in_the_csv_file_stops_the_recipe(row):
    with pytest.raises(AssertionError, match="fill in or remove these rows"):
        roads_with(row)


def metres_travelled(r, g):
    """By SciPy's distances, on a graph in which no edge leaves a zone but that from its copy."""
    edges = g.get_edges([r.g.ep.length])
    a, b, metres = np.vstack([edges, edges[:, [1, 0, 2]]]).T
    a = np.where(np.isin(a, r.zones), a + r.n, a)
    links = csr_array((metres, (a.astype(np.int32), b.astype(np.int32))), (2 * r.n,) * 2)
    origins, row = np.unique(r.trips[:, 0], return_inverse=True)
    lengths = dijkstra(links, indices=origins + r.n)[row, r.trips[:, 1]]
    return (lengths * (r.trips[:, 0] != r.trips[:, 1])) @ r.table["trips"]


def test_a_closed_street_costs_detours_and_harms_its_neighbours():
    """The edge indices have a gap, and two zones share a vertex."""
    gap = "e = g.add_edge(0, 0); g.add_edge(1, 1); g.remove_edge(e)"
    r = recipe("trips", before={"table = pd.read": gap, "trips =": "zones['149'] = zones['148']"})
    assert r.g.edge_index_range > r.g.num_edges()
    before, after = metres_travelled(r, r.g), metres_travelled(r, r.without)
    close(r.detours, after - before, 1e-9)
    close(r.load.a @ r.g.ep.length.a, before, 1e-9)
    assert after > before
    chosen = levy.edge_traffic(r.without, r.best.alpha, source=r.departures, **r.model)
    assert (chosen.a * r.departures.sum() - r.predicted_load) @ r.g.ep.length.a < 0  # the trap
    places = r.g.vp.pos.get_2d_array([0, 1]).T
    away = np.linalg.norm(places - places[r.streets.loc[r.closed, "a"]], axis=1)
    assert r.loss.min() > -1e-12  # in percent, so this is rounding
    assert away[r.loss.argmax()] < np.quantile(away, 0.05)

    def logarithms(g):
        degrees = levy.long_range_degree(g, r.best.alpha, **r.model | {"weight": g.ep.length}).a
        return np.average(np.log(degrees), weights=r.departures)

    close(r.worst["harm"].iloc[0], logarithms(r.g) - logarithms(r.without), 1e-9)
    built, best = r.g.copy(), r.gains.argmax()
    built.ep.length[built.add_edge(*r.links[best])] = r.metres[best]
    close(r.gains[best], logarithms(built) - logarithms(r.g), 1e-9)
    close(r.predicted.sum(axis=1), r.leaving, 1e-9)
    close(r.predicted.sum(), r.arriving, 1e-6)


def test_an_edge_whose_loss_lowers_k():
    r = recipe("recipes_walks", "degree-biased", "Damage")
    other = nx.Graph(r.karate.get_edges().tolist())
    before = nx.kemeny_constant(other)
    other.remove_edge(*map(int, r.helpful))
    close(r.harm[r.helpful], nx.kemeny_constant(other) - before, 1e-9)
    assert r.harm[r.helpful] < 0


def test_a_place_is_reached_sooner_than_either_of_its_copies():
    r = recipe("recipes_walks", "Choosing", "lazy", "Multiplex")
    away = np.delete(np.arange(104), [66, 102])
    steps = (r.both / r.both.sum(axis=1, keepdims=True))[away][:, away]
    time = r.layers.mean_first_passage_time
    close(
        time(source=5, target=[66, 102]),
        np.linalg.solve(np.eye(102) - steps, np.ones(102))[5],
        1e-10,
    )
    assert time(source=5, target=[66, 102]) < min(time(source=5, target=v) for v in (66, 102))


def test_each_walker_restarts_at_its_own_start():
    r = recipe("recipes_search", "restart rate")
    for start in 0, 7:
        times = levy.mean_first_passage_time(r.ring, 4, source=start, restart=r.best.x, pers=start)
        close(r.T[start], times, 1e-9)
