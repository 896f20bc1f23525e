"""Public functions for how quickly the walk forgets where it was."""

from __future__ import annotations

from typing import Unpack

from graph_tool import Graph

from ..docs import documented
from ..options import WalkOptions
from ..walk import LevyWalk, ask


@documented
def entropy_rate(g: Graph, alpha: float, **options: Unpack[WalkOptions]) -> float:
    r"""Return how unpredictable a step of the stationary walk is.

    Returns
    -------
    float
        The entropy rate, in nats for each step.

    Notes
    -----
    :math:`h = -\sum_{ij} \pi_i W_{ij} \ln W_{ij}`, on a (strongly) connected graph. It takes one
    pass over the distances, and with direction or restart also :func:`stationary_distribution`.

    Examples
    --------
    >>> round(gt_levy.entropy_rate(gt.collection.data["karate"], 2), 6)
    3.171938

    References
    ----------
    Burda, Duda, Luck and Waclaw (2009), for the walk that makes it largest.
    """
    return ask(LevyWalk.entropy_rate, **locals())


@documented
def relaxation_time(g: Graph, alpha: float, **options: Unpack[WalkOptions]) -> float:
    r"""Return the time scale on which the walk forgets its start.

    Returns
    -------
    float
        The relaxation time in steps, which is ``inf`` for a periodic walk.

    Notes
    -----
    :math:`1 / (1 - \max_{l \ge 2} |\lambda_l|)`, on a (strongly) connected graph. Negative and
    complex eigenvalues count, which ``levy_spectrum(k=2)`` would miss. It is right to 1e-10, or
    to 1e-6 with a ``RuntimeWarning``.

    Examples
    --------
    >>> round(gt_levy.relaxation_time(gt.collection.data["karate"], 2), 6)
    1.947251

    References
    ----------
    Levin and Peres (2017), for the relaxation time and its relation to mixing.
    """
    return ask(LevyWalk.relaxation_time, **locals())
