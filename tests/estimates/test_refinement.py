"""Which H-matrices are built, in which precision, and what their differences say."""

import logging
import re

import numpy as np
import pytest
from graphs import close, plain
from methods import only
from oracle import circulant_kemeny

import gt_levy as levy
from gt_levy import networks
from gt_levy._estimates import refinement, richardson
from gt_levy._runtime import planner, unit_costs

TOWN = networks.streets(900, rng=1)


@pytest.fixture
def log(caplog, force):
    """Gives the admissibility of each H-matrix that was solved, and whether in single precision."""
    force("H-matrices")
    caplog.set_level(logging.INFO, "gt_levy")
    pattern = r"an H-matrix at fineness ([\d.]+) on .*: sparse elimination( in single)?"
    return lambda: [(float(t), bool(single)) for t, single in re.findall(pattern, caplog.text)]


def town(alpha, **own):
    return levy.access_time(TOWN, alpha, weight=TOWN.ep.length, **own)


@pytest.mark.parametrize("order", [1.5, 2.1, 2.6, 3, 4])
def test_only_an_order_that_was_seen_is_extrapolated(order):
    solved = {t: np.exp(np.full(5, -0.01 / t**order)) for t in (0.3, 0.45, 0.9)}
    value, error = richardson.estimate(solved, 0.45, None, 0)
    left, before = abs(np.log(value[0])), 0.01 / 0.9**order
    if order < 2:
        assert left == pytest.approx(before)
    else:
        assert left < before * (1.2 if order > 3 else 0.01)
        assert error[0] >= 0.98 * before


def test_two_that_are_too_near_or_too_coarse_give_no_error():
    assert richardson.estimate({0.45: np.ones(2), 0.6: np.ones(2)}, 0.45, None, 0) is None
    assert richardson.estimate({0.3: np.ones(2), 0.6: np.ones(2)}, 0.45, None, 0) is None


def test_the_bias_of_a_tree_is_seen_at_a_loose_rtol(log):
    g = networks.random_tree(500, rng=1)
    value, error = map(plain, levy.access_time(g, 2, rtol=0.03, return_error=True, rng=0))
    assert np.mean(abs(value - levy.access_time(g, 2).a) <= 2 * error) >= 0.95
    assert log()


def test_a_lattice_is_planned_from_a_pilot(log, monkeypatch):
    monkeypatch.setattr(unit_costs, "WORTH_A_PILOT", 0)
    monkeypatch.setattr(refinement, "DEAR", 0)
    found = levy.access_time(networks.torus(40, 50), 4, rtol=0.01, return_error=True, rng=1)
    (value, error), truth = map(plain, found), circulant_kemeny(40, 50, 4)
    assert [t for t, _ in log()][:2] == [0.45, 0.3]
    assert len(log()) == 3
    assert (abs(value - truth) <= 2 * error).all()


def test_single_precision_changes_next_to_nothing(log, force):
    single = town(3, rtol=0.01, rng=1)
    assert all(single for _, single in log())
    force("sparse elimination")
    close(single, town(3, rtol=0.01, rng=1), 1e-5)
    assert not log()[-1][1]


def test_a_stiff_walk_leaves_single_precision_after_one_try(log):
    found = town(12, rtol=0.05, rng=1)
    assert [single for _, single in log()][:3] == [True, False, False]
    close(found, town(12), 0.2)


def test_no_finer_one_is_begun_if_rtol_is_out_of_reach(caplog):
    caplog.set_level(logging.INFO, "gt_levy")
    with pytest.raises(levy.ConvergenceError, match="was not reached"), only("H-matrices"):
        town(3, rtol=1e-7, rng=1, max_memory=1e8)
    assert len(re.findall("an H-matrix at fineness .*: sparse elimination", caplog.text)) == 2


def test_a_run_is_announced_once_its_total_is_long(log, caplog, monkeypatch):
    """Each of two H-matrices takes less than a minute, but both together take more."""
    monkeypatch.setattr(refinement._Refinement, "_predicted", lambda self, t: planner.Cost(59.999))
    town(2, rtol=0.05, rng=1)
    warnings = [record.message for record in caplog.records if record.levelno > logging.INFO]
    assert len(log()) == 2
    assert len(warnings) == 1
    assert "by H-matrices up to fineness" in warnings[0]


@pytest.mark.parametrize(("alpha", "tried"), [(0.1, True), (3, False)])
def test_the_degrees_alone_are_tried_only_where_they_may_do(alpha, tried, caplog):
    g = networks.streets(6000, rng=1)
    with caplog.at_level(logging.INFO, "gt_levy"):
        levy.access_time(g, alpha, weight=g.ep.length, rtol=0.05, rng=1, max_memory=1e8)
    assert ("the degrees alone" in caplog.text) == tried
