"""Labels are read as labels, a default index means an array, and two readings are refused."""

from io import StringIO

import graph_tool as gt
import numpy as np
import pandas as pd
import pytest
from graphs import advice, close, path
from scipy.sparse import coo_array, csr_matrix

import gt_levy as levy

G, RNG = path(4), np.random.default_rng(1)
VIEW = gt.GraphView(G, vfilt=np.arange(4) > 0)
POS, MASS = np.array([[0.0, 0], [1, 0], [3, 1], [7, 2]]), np.array([4.0, 1, 3, 2])
ONE_WAY = RNG.integers(1, 9, (4, 4))
LINE = {"pos": [[0], [1], [3]]}
TRIPS = pd.DataFrame({"from": [0, 0], "to": [1, 2], "count": [90, 10]})


def steps(g=G, **options):
    return levy.levy_transition(g, 2, **options)


def pagerank(g=G, **options):
    return levy.nonlocal_pagerank(g, np.inf, **options)


def alive(g=G, **options):
    return levy.hitting_probability(g, 2, target=3, **options)


def readings(ask, match, **options):
    """The results of each way out of a refusal."""
    with pytest.raises(ValueError, match=match) as refusal:
        ask(**options)
    scope = {"np": np, "g": G, **options}
    return [ask(**options | eval(f"dict({code})", scope)) for code in advice(refusal)]


TABLES = [
    ("mass", steps, MASS),
    ("pos", steps, POS),
    ("distances", steps, ONE_WAY),
    ("jumps", steps, ONE_WAY),
    ("pers", pagerank, MASS),
    ("pers", pagerank, MASS > 2),
    ("mortality", alive, MASS / 9),
]


def table_of(values):
    return (pd.DataFrame if values.ndim == 2 else pd.Series)(values)


@pytest.mark.parametrize("order", [[1, 3, 2, 0], [3, 2, 1, 0]])
@pytest.mark.parametrize(("name", "ask", "values"), TABLES)
def test_a_sorted_table_is_read_by_its_labels(name, ask, values, order):
    table = table_of(values).iloc[order]
    close(ask(**{name: table}), ask(**{name: values}), 0)
    shown = values[1:, 1:] if values.shape == (4, 4) else values[1:]
    table = table.iloc[:, [2, 0, 3, 1]] if values.shape == (4, 4) else table
    close(ask(VIEW, **{name: table}), ask(VIEW, **{name: shown}), 0)


@pytest.mark.parametrize("index", [list("dbca"), [0, 1, 2, 4], [0, 1, 1, 2], [-1, 0, 1, 2]])
@pytest.mark.parametrize(("name", "ask", "values"), TABLES)
def test_a_label_that_is_no_vertex_is_refused(name, ask, values, index):
    table = table_of(values).set_axis(index)
    (by_position,) = readings(ask, "each label must be the index of one vertex", **{name: table})
    close(by_position, ask(**{name: values}), 0)


def test_a_default_index_means_an_array():
    for mass in (pd.Series(MASS), pd.Series(MASS)[1:], pd.Series(MASS[1:])):
        close(steps(VIEW, mass=mass), steps(VIEW, mass=MASS), 0)
    (by_labels,) = readings(steps, "2 rows and a default index", mass=pd.Series([1.0, 3]))
    close(by_labels, steps(mass=[1, 3, 0, 0]), 0)


def test_a_vertex_without_a_label_has_no_weight():
    shares = pd.Series([3, 3, 3, 1]).value_counts(normalize=True)
    close(pagerank(pers=shares, damping=0), [0, 0.25, 0, 0.75])
    close(steps(mass=shares), steps(mass=[0, 1, 0, 3]))
    close(steps(mass=pd.Series([0, 0, 1]).value_counts()), steps(mass=[2, 1, 0, 0]))
    with pytest.raises(ValueError, match="that of vertex 0 is not"):
        steps(pos=pd.DataFrame(POS)[1:])


def test_distances_from_a_file_and_with_gaps():
    table = pd.DataFrame(ONE_WAY)[[2, 0, 3, 1]]
    for form in (table, pd.read_csv(StringIO(table.to_csv()), index_col=0)):
        close(steps(distances=form), steps(distances=ONE_WAY), 0)
    (filled,) = readings(steps, "lacks a row or a column", distances=table[1:])
    close(filled, steps(distances=np.vstack([np.full(4, np.inf), ONE_WAY[1:]])), 0)


def test_a_crosstab_as_jumps():
    x = np.array([0, 1, 2, 1, 3, 2, 1, 3, 1, 3, 2, 4])
    jumps, expected = pd.crosstab(x[:-1], x[1:]), np.zeros((5, 5))
    np.add.at(expected, (x[:-1], x[1:]), 1)
    close(steps(gt.Graph(5), jumps=jumps), steps(gt.Graph(5), jumps=expected))
    close(levy.mean_first_passage_time(gt.Graph(5), 1, jumps=jumps, source=0, target=1), 1)
    with pytest.raises(ValueError, match="has the label 4"):
        steps(gt.Graph(4), jumps=jumps)


@pytest.mark.parametrize("seen", [[3, 3, 3, 2], [0, 0, 0, 1, 1, 2], [2, 2, 2, 0, 0, 1, 3]])
def test_value_counts_are_refused_with_both_readings(seen):
    counts = pd.Series(seen).value_counts()
    with pytest.raises(ValueError, match="ambiguous") as refusal:
        pagerank(pers=counts)
    listed, counted = (eval(f"dict({code})", {"pers": counts}) for code in advice(refusal))
    assert listed["pers"].tolist() == counts.tolist()
    close(pagerank(**counted, damping=0), np.bincount(seen, minlength=4) / len(seen))


def test_labelled_integers_as_a_set():
    def ask(**options):
        return levy.mean_first_passage_time(G, 2, **options)

    listed, counted = readings(ask, "ambiguous", target=pd.Series([3, 3, 0]).value_counts())
    close(listed, ask(target=[1, 2]), 0)
    close(counted, ask(target=[0, 3]), 0)
    for one_reading in (pd.Series([1, 3], ["a", "b"]), pd.Series(range(4)).iloc[[1, 3]]):
        close(ask(target=one_reading), ask(target=[1, 3]), 0)
    with pytest.raises(ValueError, match="ambiguous"):
        ask(target=pd.Series(["a", "a", "b"]).value_counts())


def fitted(trips, counts=None):
    """With 90 and 10 trips, the odds of the near place are 3^α for α = 2."""
    return levy.fit_alpha(gt.Graph(3), trips, counts=counts, **LINE).alpha


def test_counts_follow_their_labels():
    pairs, counts = TRIPS[["from", "to"]], TRIPS["count"].sort_values()
    close(fitted(pairs, counts), 2, 1e-9)
    close(fitted(pairs[::-1], counts), 2, 1e-9)
    close(fitted(pairs.to_numpy(), TRIPS["count"].set_axis([2, 7])), 2, 1e-9)


def test_counts_beside_an_array_have_two_readings():
    def loads(trips, counts):
        return levy.trip_traffic(path(3), trips, counts=counts)

    pairs, counts = TRIPS[["from", "to"]], TRIPS["count"]
    for options in (
        {"trips": pairs.to_numpy(), "counts": counts[::-1]},
        {"trips": pairs[::-1], "counts": counts},
    ):
        as_they_stand, by_labels = readings(loads, "not have the same labels", **options)
        close(as_they_stand, [100, 90])
        close(by_labels, [100, 10])


def test_counts_that_are_given_twice():
    (own,) = readings(fitted, "of its own", trips={(0, 1): 90, (0, 2): 10}, counts=[3, 1])
    close(own, 2, 1e-9)


OD = pd.DataFrame([[0, 12], [30, 0]], [3, 5], [3, 5])
WHOLE = coo_array(([12, 30], ([3, 5], [5, 3])), (6, 6))


@pytest.mark.parametrize(
    "table",
    [
        OD,
        OD[[5, 3]],
        pd.read_csv(StringIO(OD.to_csv()), index_col=0),
        OD.reindex(index=[5, 0, 3], columns=[3, 1, 5, 4], fill_value=0),
        pd.crosstab([np.repeat([3, 5], [12, 30])], [np.repeat([5, 3], [12, 30])]),
        WHOLE,
        csr_matrix(WHOLE),
        WHOLE.toarray(),
        pd.DataFrame(WHOLE.toarray()),
    ],
)
def test_a_table_of_origins_by_destinations(table):
    close(levy.trip_traffic(path(6, directed=False), table), [0, 0, 0, 42, 42])
    one_way = gt.Graph([(3, 5), (5, 3)])
    close(levy.trip_traffic(one_way, table), [12, 30])


def test_such_a_table_in_the_fit():
    table = pd.DataFrame([[10, 90, 4]], [0], [2, 1, 0])
    close(fitted(table), 2, 1e-9)
    close(fitted(coo_array(([90, 10], ([0, 0], [1, 2])), (3, 3))), 2, 1e-9)


def test_tables_of_trips_that_are_refused():
    def loads(trips, g=G):
        return levy.trip_traffic(g, trips)

    as_pairs, as_table = readings(loads, "two columns", trips=pd.DataFrame([[0, 3]], None, [1, 2]))
    close(as_pairs, [1, 1, 1])
    close(as_table, [3, 3, 0])
    with pytest.raises(ValueError, match="has the label 'a'"):
        loads(pd.DataFrame([[0, 1], [3, 0]], ["a", "b"], ["a", "b"]))
    with pytest.raises(ValueError, match="vertex 0 is hidden"):
        loads(pd.DataFrame([[0, 1], [3, 0]], [0, 2], [0, 2]), VIEW)


def test_rows_of_a_file_without_a_header_are_pairs():
    table = pd.read_csv(StringIO("0,1\n1,3\n2,3"), header=None)
    close(levy.trip_traffic(G, table), [1, 1, 2])
    close(levy.trip_traffic(G, table[:2]), [1, 1, 1])
    close(levy.trip_traffic(G, table[1:]), [0, 1, 2])


@pytest.mark.parametrize("ask", [levy.trip_traffic, levy.fit_alpha])
def test_counts_whose_sum_overflows(ask):
    with pytest.raises(levy.RangeError, match="range of a double"):
        ask(G, [(0, 1), (0, 1), (0, 2)], counts=[1e308] * 3)
