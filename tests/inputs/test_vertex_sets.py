"""Every form of a set or a distribution of vertices, wherever one is taken."""

import graph_tool as gt
import numpy as np
import pytest
from graphs import advice, close, path

import gt_levy as levy

G = path(6)
WALK = levy.LevyWalk(G, np.inf)
SHOPS = G.new_vp("bool", vals=[0, 0, 0, 1, 0, 1])
FORMS = {
    "map": SHOPS,
    "its array": SHOPS.a,
    "mask": SHOPS.a > 0,
    "list of bools": [False, False, False, True, False, True],
    "list": [5, 3, 5],
    "array": np.array([3, 5], dtype=np.uint8),
    "vertices": {G.vertex(3), G.vertex(5)},
}


def test_a_mask_is_not_a_list_of_indices():
    shop = G.new_vp("bool", vals=np.arange(6) == 5)
    close(WALK.mean_first_passage_time(source=2, target=shop.a), 5**2 - 2**2)


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_set_in_every_role(form):
    close(WALK.mean_first_passage_time(source=0, target=form), 9)
    close(WALK.first_passage_variance(target=form)[4], 0)
    close(WALK.first_passage_probability(source=form, target=4, steps=1), [0, 0.75])
    close(levy.nonlocal_pagerank(G, 2, damping=0, pers=form), [0, 0, 0, 0.5, 0, 0.5])
    assert set(WALK.sample_walks(steps=0, walkers=50, source=form, rng=1).ravel()) == {3, 5}


def test_masks_on_a_view():
    view = gt.GraphView(G, vfilt=np.arange(6) > 0)
    marks = view.new_vp("bool")
    marks.a = [1, 0, 0, 0, 0, 1]
    for form in (marks, marks.a, marks.fa, marks.ma):
        close(levy.mean_first_passage_time(view, np.inf, source=1, target=form), 16)


def test_a_float_array_is_read_like_a_map():
    weights = np.array([3.0, 1, 0, 0, 0, 0])
    close(levy.nonlocal_pagerank(G, 2, damping=0, pers=weights), weights / 4)


def test_listed_starts_are_dealt_out_in_turn():
    walks = WALK.sample_walks(steps=1, source=G.get_vertices(), walkers=12)
    assert walks[:, 0].tolist() == [*range(6)] * 2
    assert WALK.sample_walks(steps=0, source=[4, 1, 4], walkers=4).ravel().tolist() == [4, 1, 4, 4]


@pytest.mark.parametrize(
    ("pers", "as_values", "as_vertices"),
    [
        ([0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 0.5, 0.5], [0.5, 0.5, 0, 0, 0, 0]),
        (np.array([2, 2, 2, 2, 0, 0]), [0.25] * 4 + [0, 0], [0.5, 0, 0.5, 0, 0, 0]),
    ],
)
def test_ambiguous_integers_are_refused_with_both_readings(pers, as_values, as_vertices):
    with pytest.raises(ValueError, match=r"ambiguous.*bool vertex map.*float array") as refusal:
        levy.nonlocal_pagerank(G, 2, pers=pers)
    for code, expected in zip(advice(refusal), (as_values, as_vertices), strict=True):
        close(levy.nonlocal_pagerank(G, 2, damping=0, pers=eval(code)), expected)


def test_two_vertices_can_be_listed():
    close(levy.mean_first_passage_time(path(2), 1, target=np.array([0, 1])), [1, 1])


@pytest.mark.parametrize(
    "target",
    [
        SHOPS.a.astype(int),
        SHOPS.a.astype(float),
        G.new_vp("int"),
        G.new_ep("bool"),
        np.ones(5, dtype=bool),
        [[1, 2]],
        [1, True],
        True,
        "3",
    ],
)
def test_a_refusal_names_every_form(target):
    with pytest.raises((ValueError, TypeError), match=r"index.*list.*bool vertex map.*mask"):
        WALK.mean_first_passage_time(target=target)


@pytest.mark.parametrize("nothing", [[], set(), np.empty(0), np.zeros(6, dtype=bool)], ids=repr)
def test_a_set_that_may_be_left_out_may_be_empty(nothing):
    close(WALK.best_targets(count=2, existing=nothing), WALK.best_targets(count=2), 0)
    close(WALK.hitting_probability(target=3, avoid=nothing), np.ones(6))
    close(WALK.expected_visits(source=0, target=nothing, mortality=0.5).a.sum(), 2)
    with pytest.raises(ValueError, match="target is empty"):
        WALK.hitting_probability(target=nothing)


def test_a_set_to_avoid_that_no_jump_reaches_is_refused():
    with pytest.raises(ValueError, match="every vertex of avoid has the mass 0"):
        levy.hitting_probability(G, 2, target=5, avoid=2, mass=[1, 1, 0, 1, 1, 1])
