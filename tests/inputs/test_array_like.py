"""Tables as users hold them give the result of a clean array, or a message that names the cause."""

import pickle
import re
from collections import Counter
from functools import partial
from io import StringIO

import graph_tool as gt
import numpy as np
import pandas as pd
import pytest
from graphs import close, path, rows
from scipy.spatial.distance import pdist, squareform

import gt_levy as levy

G, RNG = path(4), np.random.default_rng(1)
POS, MASS = np.array([[0.0, 0], [1, 0], [3, 1], [7, 2]]), np.array([4.0, 1, 3, 2])
D, ONE_WAY = squareform(pdist(POS)), RNG.integers(1, 9, (4, 4))
LINE = {"pos": [[0], [1], [3]]}
TRIPS = pd.DataFrame({"from": [0, 0], "to": [1, 2], "count": [90, 10]})


def steps(**options):
    return levy.levy_transition(G, 2, **options)


def pagerank(**options):
    return levy.nonlocal_pagerank(G, np.inf, **options)


def ways_out(message, **scope):
    """The keywords between backticks in a warning or an error."""
    codes = str(message).split("`")[1::2]
    return [eval(f"dict({code})", {"np": np, "g": G, **scope}) for code in codes]


@pytest.mark.parametrize(
    "pers", [{0: 1.0, 1: 0.0, 2: 0.0, 3: 0.0}, {0: 5}, {G.vertex(0): 1, 2: 0}, {0: True, 1: False}]
)
def test_a_dict_gives_weights(pers):
    walk = np.array([[0, 1, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 1, 0]])
    close(pagerank(pers=pers), 0.15 * np.linalg.inv(np.eye(4) - 0.85 * walk)[0])
    assert round(pagerank(pers=pers)[0], 4) == 0.3022


def test_a_dict_wherever_values_are_taken():
    close(steps(mass={3: 2, 0: 4, 2: 3}), steps(mass=[4, 0, 3, 2]), 0)
    close(steps(pos={v: POS[v] for v in (2, 0, 3, 1)}), steps(pos=POS), 0)
    start = levy.occupation_probability(G, 2, source=Counter([3, 1, 3, 3]), steps=0)
    close(start, [0, 0.25, 0, 0.75])
    view = gt.GraphView(G, vfilt=np.arange(4) > 0)
    close(levy.nonlocal_pagerank(view, 2, damping=0, pers=dict(enumerate(MASS))), MASS[1:] / 6)


def test_a_dict_as_a_set():
    expected = levy.hitting_probability(G, 2, target=3, avoid=0)
    for target in ({3: "shop"}, {3: 7.5}, {1: False, 3: True}):
        close(levy.hitting_probability(G, 2, target=target, avoid=0), expected, 0)
    with pytest.warns(RuntimeWarning, match="also those with the value 0") as caught:
        assert levy.hitting_probability(G, 2, target={1: 0, 3: 1}, avoid=0)[1] == 1
    assert ways_out(caught[0].message, target={1: 0, 3: 1}) == [{"target": [1, 3]}, {"target": [3]}]


@pytest.mark.parametrize(
    ("trips", "counts"),
    [
        ({(0, 1): 90, (0, 2): 10}, None),
        ({(0, 1): 90, (0, 2): 10}, [90, 10]),
        (Counter([(0, 1)] * 9 + [(0, 2)]), None),
        (TRIPS.groupby(["from", "to"])["count"].sum(), None),
        (pd.MultiIndex.from_frame(TRIPS[["from", "to"]]), TRIPS["count"]),
        (TRIPS.convert_dtypes()[["from", "to"]], TRIPS.convert_dtypes()["count"]),
        (TRIPS.astype(str).astype(object)[["from", "to"]], TRIPS["count"]),
        (pd.Series([(0, 1), (0, 2)]), [90, 10]),
        (np.ma.array([(0, 1), (0, 2)]), np.ma.array([90, 10], mask=False)),
    ],
)
def test_trips_in_every_form(trips, counts):
    """The odds of the near place, 9, are 3^α."""
    close(levy.fit_alpha(gt.Graph(3), trips, counts=counts, **LINE).alpha, 2, 1e-9)


def test_counts_in_another_order_than_their_trips():
    trips, counts = TRIPS[["from", "to"]], TRIPS["count"].sort_values()
    with pytest.warns(RuntimeWarning, match="counts is read by position") as caught:
        levy.fit_alpha(gt.Graph(3), trips, counts=counts, bounds=(1, 1), **LINE)
    by_index, _ = ways_out(caught[0].message, trips=trips, counts=counts)
    close(levy.fit_alpha(gt.Graph(3), trips, **by_index, **LINE).alpha, 2, 1e-9)
    with pytest.warns(RuntimeWarning, match="counts of its own"):
        fit = levy.fit_alpha(gt.Graph(3), {(0, 1): 5, (0, 2): 5}, counts=[3, 1], **LINE)
    close(fit.alpha, 1, 1e-9)


def masked(values, place):
    array = np.ma.array(values)
    array[place] = np.ma.masked
    return array


def with_a_gap(values, place):
    table = (pd.DataFrame if np.ndim(values) == 2 else pd.Series)(values).convert_dtypes()
    table.iloc[place] = pd.NA
    return table


ARGUMENTS = {
    "mass": (lambda x: steps(mass=x), MASS, 2),
    "pos": (lambda x: steps(pos=x), POS, (2, 1)),
    "distances": (lambda x: steps(distances=x), ONE_WAY, (3, 1)),
    "trips": (lambda x: levy.fit_alpha(G, x), [(0, 1), (0, 1), (0, 2), (3, 2)], (2, 1)),
    "counts": (lambda x: levy.fit_alpha(G, [(0, 1), (0, 2)], counts=x), [9, 2], 1),
    "target": (lambda x: levy.mean_first_passage_time(G, 2, target=x), [3, 2], 1),
    "walks": (lambda x: levy.LevyWalk(G, 2).jump_lengths(x), [[0, 3, 1]], (0, 2)),
    "times": (lambda x: levy.levy_diffusion(G, 2, source=0, times=x), [0.5, 2], 1),
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_nullable_and_masked_tables_are_read_unless_something_is_missing(name):
    ask, values, place = ARGUMENTS[name]
    expected, where = ask(np.array(values)), re.escape(f"{name}{np.ravel(place).tolist()}")
    whole = (pd.DataFrame if np.ndim(values) == 2 else pd.Series)(values)
    for form in (whole, whole.convert_dtypes(), whole.astype(object), np.ma.array(values)):
        close(ask(form), expected, 0)
    with pytest.raises(ValueError, match=rf"{where} is masked.*{name}\.filled"):
        ask(masked(values, place))
    with pytest.raises(ValueError, match=rf"{where} is missing.*{name}\.fillna"):
        ask(with_a_gap(values, place))


def test_a_nullable_mask():
    marks = pd.Series([False, False, True, True], dtype="boolean")
    close(pagerank(pers=marks), pagerank(pers=[2, 3]))
    with pytest.raises(ValueError, match=r"pers\[1\] is missing"):
        pagerank(pers=with_a_gap(marks, 1))


def test_what_is_never_read_may_be_masked():
    close(steps(distances=np.ma.masked_equal(D, 0)), steps(distances=D), 0)
    close(steps(distances=with_a_gap(ONE_WAY, (1, 1))), steps(distances=ONE_WAY), 0)
    view = gt.GraphView(G, vfilt=np.arange(4) > 0)
    mass = view.own_property(G.new_vp("double", MASS))
    close(levy.levy_transition(view, 2, mass=mass.ma), levy.levy_transition(view, 2, mass=mass), 0)


def test_masked_weights_count_as_zero_with_a_warning():
    with pytest.warns(RuntimeWarning, match="masked entries of pers count as 0"):
        close(pagerank(pers=masked(MASS, 0), damping=0), [0, 1 / 6, 1 / 2, 1 / 3])


@pytest.mark.parametrize(
    ("name", "ask", "values"),
    [
        ("mass", steps, MASS),
        ("pos", steps, POS),
        ("distances", steps, ONE_WAY),
        ("pers", pagerank, MASS),
        ("pers", pagerank, MASS > 2),
    ],
)
def test_a_sorted_table_is_read_by_position_with_a_warning(name, ask, values):
    order = [1, 3, 2, 0]
    table = (pd.DataFrame if values.ndim == 2 else pd.Series)(values).iloc[order]
    table = table[order] if name == "distances" else table
    with pytest.warns(RuntimeWarning, match=f"{name} is read by position") as caught:
        found = ask(**{name: table})
    assert (len(caught), caught[0].filename) == (1, __file__)
    by_index, by_position = ways_out(caught[0].message, **{name: table})
    close(ask(**by_index), ask(**{name: values}), 0)
    close(ask(**by_position), found, 0)


def test_an_index_that_says_nothing_else_gets_no_warning():
    view = gt.GraphView(G, vfilt=np.arange(4) > 0)
    expected = levy.levy_transition(view, 2, mass=MASS)
    for mass in (pd.Series(MASS), pd.Series(MASS)[1:], pd.Series(MASS[1:])):
        close(levy.levy_transition(view, 2, mass=mass), expected, 0)
    close(pagerank(pers=pd.Series([3, 1], index=[9, 7])), pagerank(pers=[1, 3]))


def test_the_columns_of_distances_follow_its_rows():
    table = pd.DataFrame(ONE_WAY)[[2, 0, 3, 1]]
    for form in (table, pd.read_csv(StringIO(table.to_csv()), index_col=0)):
        close(steps(distances=form), steps(distances=ONE_WAY), 0)
    named = pd.DataFrame(ONE_WAY, index=list("dbca"), columns=list("dbca"))[list("abcd")]
    with pytest.warns(RuntimeWarning, match="read by position"):
        close(steps(distances=named), steps(distances=ONE_WAY), 0)


@pytest.mark.parametrize("min_dist", [None, 0.1])
@pytest.mark.parametrize("d", [np.triu(D), np.tril(D), np.where(np.triu(D), D, np.nan)])
def test_one_triangle_is_refused_with_the_way_to_the_whole(d, min_dist):
    with pytest.raises(ValueError, match="only one triangle") as refusal:
        steps(distances=d, min_dist=min_dist)
    close(steps(**ways_out(refusal.value, d=d)[0]), steps(pos=POS))


def test_a_condensed_matrix_is_told_of_squareform():
    scope = {"distances": pdist(POS)}
    with pytest.raises(ValueError, match="squareform") as refusal:
        steps(**scope)
    exec(str(refusal.value).split("`")[1], scope)
    close(steps(distances=scope["distances"]), steps(pos=POS))


@pytest.mark.parametrize("kind", ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"])
def test_the_largest_number_of_a_type_is_no_jump(kind):
    given, expected = ONE_WAY.astype(kind), ONE_WAY.astype(float)
    given[0, 1], expected[0, 1] = (np.finfo if "f" in kind else np.iinfo)(kind).max, np.inf
    close(steps(distances=given), steps(distances=expected), 0)


def test_a_scaled_mark_for_no_route_gets_a_warning():
    given = np.where(D > 6, 4294967.295, D)
    with pytest.warns(RuntimeWarning, match=r"4294967\.295, stands 4 times") as caught:
        assert steps(distances=given)[0, 3] > 0
    close(steps(**ways_out(caught[0].message, distances=given)[0]), steps(pos=POS, max_dist=6))


def test_a_longitude_that_stands_for_a_missing_one():
    with pytest.raises(ValueError, match="vertex 2 has the longitude -9999"):
        steps(pos=[[8, 49], [9, 49], [-9999, 50], [8, 50]], lonlat=True)
    close(steps(pos=POS + np.array([350, 0]), lonlat=True), steps(pos=POS, lonlat=True))


def test_labels_of_regions_are_read_as_vertices_with_a_warning():
    g, regions = path(6), np.array([0, 0, 0, 0, 2, 2])
    with pytest.warns(RuntimeWarning, match="name regions") as caught:
        found = levy.mean_first_passage_time(g, 2, target=regions)
    close(found, levy.mean_first_passage_time(g, 2, target=[0, 2]))
    vertices, region = ways_out(caught[0].message, target=regions)
    assert (vertices["target"].tolist(), region["target"].nonzero()[0].tolist()) == ([0, 2], [4, 5])


def test_a_stored_walk_opens_though_its_input_would_now_be_refused():
    walk = levy.LevyWalk(G, 2, distances=D, min_dist=1)
    state = pickle.loads(pickle.dumps(walk.__getstate__()))
    state["options"]["distances"] = np.triu(D)
    walk.__setstate__(state)
    close(rows(walk.occupation_probability(source=3, steps=1))[:, 1], [1 / 3, 1 / 3, 1 / 3, 0])


def test_counts_of_vertices_are_read_as_vertices_with_a_warning():
    counts, ask = pd.Series([7, 7, 7, 6]).value_counts(), partial(levy.best_targets, path(8), 2)
    with pytest.warns(RuntimeWarning, match="read as a list of vertices.*value_counts") as caught:
        found = ask(count=1, source=counts)
    as_vertices, as_counts = ways_out(caught[0].message, source=counts)
    close(ask(count=1, **as_vertices), found, 0)
    close(ask(count=1, **as_counts), ask(count=1, source=np.array([0, 0, 0, 0, 0, 0, 1.0, 3])), 0)
    assert ask(count=1, **as_counts)[0].tolist() == [7]


def test_counts_at_every_vertex_are_refused_with_their_labels_as_a_way_out():
    counts = pd.Series([2, 2, 2, 0, 0, 1, 3]).value_counts()
    with pytest.raises(ValueError, match="ambiguous") as refusal:
        pagerank(pers=counts)
    by_labels = eval(str(refusal.value).split("`")[1], {"pers": counts})
    close(pagerank(pers=by_labels, damping=0), np.array([2, 1, 3, 1]) / 7)


def test_a_series_on_some_vertices_is_read_by_its_labels():
    shares = pd.Series([3, 3, 3, 1]).value_counts(normalize=True)
    close(pagerank(pers=shares, damping=0), [0, 0.25, 0, 0.75])
    close(steps(mass=shares), steps(mass=[0, 1, 0, 3]))
    with pytest.warns(RuntimeWarning, match="2 rows for 4 vertices") as caught:
        found = pagerank(pers=pd.Series([1.0, 3]), damping=0)
    close(found, [0.25, 0.75, 0, 0])
    close(pagerank(**ways_out(caught[0].message, pers=pd.Series([1.0, 3]))[0], damping=0), found)


@pytest.mark.parametrize("mark", [3.4e38, np.finfo(np.float32).max, 65535, 2**31 - 1])
@pytest.mark.parametrize("form", [list, np.array, pd.Series, partial(G.new_vp, "double")])
@pytest.mark.parametrize(("name", "ask"), [("mass", steps), ("pers", pagerank)])
def test_a_mark_for_no_data_among_weights_gets_a_warning(mark, form, name, ask):
    given = {name: form([4.0, float(mark), 3.0, 2.0])}
    with pytest.warns(RuntimeWarning, match="looks like a mark for no data") as caught:
        ask(**given)
    close(ask(**ways_out(caught[0].message, **given)[0]), ask(**{name: MASS * [1, 0, 1, 1]}))


def test_one_large_mass_is_no_mark():
    close(steps(mass=[4, 8e6, 3, 2])[1, 0], 8e6 / (8e6 + 3 / 4 + 2 / 9))


@pytest.mark.parametrize("label", ["levels", "iloc", "items"])
def test_a_column_may_have_the_name_of_an_attribute(label):
    close(steps(pos=pd.DataFrame(POS, columns=[label, "y"])), steps(pos=POS), 0)
    trips = pd.DataFrame({label: [0, 0], "to": [1, 2]})
    close(levy.fit_alpha(gt.Graph(3), trips, counts=[9, 1], **LINE).alpha, 2, 1e-9)
