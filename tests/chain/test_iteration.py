"""An iterative result is right, or is not returned."""

import logging
from contextlib import suppress

import numpy as np
import pytest
from graphs import build, close, tangle, two_towns
from oracle import Oracle

import gt_levy as levy
from gt_levy._runtime import unit_costs


@pytest.mark.parametrize("alpha", [12, 30])
def test_a_nearly_closed_part_keeps_its_mass(alpha, caplog, monkeypatch):
    """Iteration goes first. It must get the two towns' shares right, or hand over."""
    monkeypatch.setattr(unit_costs, "WAIT_IN_A_LARGE_WORLD", -np.inf)
    caplog.set_level(logging.INFO, "gt_levy")
    g = two_towns(10)
    walk = levy.LevyWalk(g, alpha, weight=g.ep.length, max_dist=4)
    stationary = walk.stationary_distribution().a
    degrees = walk.long_range_degree().a  # every street is two-way, so π is in proportion
    close(stationary, degrees / degrees.sum(), 1e-10)  # the tolerance of iteration
    close(walk.mean_first_passage_time(source=150, target=150), 1 / stationary[150], 1e-10)  # Kac
    assert caplog.text.count("200 vertices: iteration") == 2


@pytest.mark.parametrize("options", [{}, {"restart": 1e-13, "pers": 0}], ids=str)
def test_iteration_is_right_or_raises_however_closed_the_parts(options):
    g, solved = two_towns(3), 0
    for alpha in (2, 10, 18, 30):
        oracle = Oracle(g, alpha, g.ep.length, max_dist=4, **options)
        walk = levy.LevyWalk(g, alpha, weight=g.ep.length, max_dist=4, max_memory=2500, **options)
        mean, variance = oracle.to_target([0])
        with suppress(RuntimeError):
            close(walk.stationary_distribution(), oracle.passages()[2], 1e-10)
            solved += 1
        with suppress(RuntimeError):
            close(walk.mean_first_passage_time(target=0), mean, 1e-10)
            close(walk.first_passage_variance(target=0), variance, 1e-9)
            solved += 1
    assert solved >= 4


@pytest.mark.parametrize("memory", [None, 1e6])
def test_tiny_probabilities_are_not_taken_for_underflow(memory):
    core, tail = tangle(2100, 1, directed=True, chords=3).get_edges(), np.arange(2100, 2160)
    onward = np.column_stack([np.append(0, tail[:-1]), tail])
    g = build(np.vstack([core, onward, np.column_stack([tail, 0 * tail])]).astype(int), True)
    stationary = levy.stationary_distribution(g, np.inf, max_memory=memory).a
    close(stationary[tail], stationary[2100] / 2.0 ** np.arange(60), 1e-10)
    close(levy.levy_transition(g, np.inf) @ stationary, stationary, 1e-10)
