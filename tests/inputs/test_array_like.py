"""Tables as users hold them give the result of a clean array, or a message that names the cause."""

import re
from collections import Counter
from functools import partial

import graph_tool as gt
import numpy as np
import pandas as pd
import pytest
from graphs import advice, close, path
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
    """The keywords between backticks in an error."""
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
    with pytest.raises(ValueError, match="have the value 0") as refusal:
        levy.hitting_probability(G, 2, target={1: 0, 3: 1}, avoid=0)
    assert ways_out(refusal.value, target={1: 0, 3: 1}) == [{"target": [1, 3]}, {"target": [3]}]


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


def test_masked_weights_are_refused():
    with pytest.raises(ValueError, match=r"pers\[0\] is masked.*pers\.filled"):
        pagerank(pers=masked(MASS, 0))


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


def test_only_a_mark_is_no_jump():
    close(steps(distances=np.where(D > 6, 3.4e38, D)), steps(pos=POS, max_dist=6))
    far = np.where(D > 6, 4e6, D)
    close(steps(distances=far)[0, 3], 4e6**-2 / (far[3, :3] ** -2).sum())


def test_a_longitude_that_stands_for_a_missing_one():
    with pytest.raises(ValueError, match="vertex 2 has the longitude -9999"):
        steps(pos=[[8, 49], [9, 49], [-9999, 50], [8, 50]], lonlat=True)
    close(steps(pos=POS + np.array([350, 0]), lonlat=True), steps(pos=POS, lonlat=True))


def test_the_numbers_of_regions_are_refused_with_both_readings():
    regions = np.array([0, 0, 0, 0, 2, 2])
    with pytest.raises(ValueError, match="numbers of regions") as refusal:
        levy.mean_first_passage_time(path(6), 2, target=regions)
    region, vertices = (eval(code, {"np": np, "target": regions}) for code in advice(refusal))
    assert (vertices.tolist(), region.nonzero()[0].tolist()) == ([0, 2], [4, 5])


@pytest.mark.parametrize("mark", [3.4e38, np.finfo(np.float32).max, 2**31 - 1])
@pytest.mark.parametrize("form", [list, np.array, pd.Series, partial(G.new_vp, "double")])
@pytest.mark.parametrize(("name", "ask"), [("mass", steps), ("pers", pagerank)])
def test_a_mark_for_no_data_among_weights_is_refused(mark, form, name, ask):
    given = {name: form([4.0, float(mark), 3.0, 2.0])}
    with pytest.raises(ValueError, match="mark for no data") as refusal:
        ask(**given)
    close(ask(**ways_out(refusal.value, **given)[0]), ask(**{name: MASS * [1, 0, 1, 1]}))


@pytest.mark.parametrize("kind", ["u1", "i2", "u2", "i4", "u4", "i8", "u8"])
def test_the_largest_integer_of_its_type_is_no_mass(kind):
    mass = np.array([4, np.iinfo(kind).max, 3, 2], kind)
    for form in (mass, pd.Series(mass).sort_values()):
        with pytest.raises(ValueError, match="largest number of its type") as refusal:
            steps(mass=form)
        close(steps(**ways_out(refusal.value, mass=form)[0]), steps(mass=[4, 0, 3, 2]))


@pytest.mark.parametrize("large", [8e6, 65535])
def test_large_masses_are_no_marks(large):
    close(steps(mass=[4, large, large, 2])[1, 0], large / (large + large / 4 + 2 / 9))


@pytest.mark.parametrize("label", ["levels", "iloc", "items"])
def test_a_column_may_have_the_name_of_an_attribute(label):
    close(steps(pos=pd.DataFrame(POS, columns=[label, "y"])), steps(pos=POS), 0)
    trips = pd.DataFrame({label: [0, 0], "to": [1, 2]})
    close(levy.fit_alpha(gt.Graph(3), trips, counts=[9, 1], **LINE).alpha, 2, 1e-9)
