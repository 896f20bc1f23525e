"""The choice of a quantity whose harm is wanted, and what that excludes."""

import numpy as np

from .._chain.chain import Chain
from .._distances.changes import Changes
from .._quantities.harm.accessibility import harm_to_accessibility
from .._quantities.harm.mean_times import Changed, harm_to_time
from .._types import Array
from .family import WalkFamily
from .options import refuse

ACCESSIBILITIES = "accessibility", "log_accessibility"
TIMES = "kemeny_constant", "global_time"


def harm(
    family: WalkFamily, chain: Chain, alpha: float, changes: Changes, of: str, start: Array | None
) -> Array:
    """The harm of each change to the quantity `of`. `start` is None for a time without a source."""
    if of not in ACCESSIBILITIES + TIMES:
        raise ValueError(
            f"of must be one of {', '.join(map(repr, ACCESSIBILITIES + TIMES))}, not {of!r}"
        )
    if of in TIMES:
        if start is not None:
            raise ValueError(f"source has no meaning for the harm to {of}: leave it out")
        return harm_to_time(chain, family, family.model, alpha, changes, of == "kemeny_constant")
    refuse(
        family.given, ["restart", "pers", "strength"], "accessibility follows from distances alone"
    )
    family.model.require_geometry(alpha, "the harm to accessibility", "pass `of='kemeny_constant'`")
    # A new edge may have a length for which this α has no walk.
    with_all = changes.values.copy()
    np.minimum.at(with_all, changes.links, changes.new)
    type(family.model)(Changed(family, changes, with_all)).weights(alpha)
    assert chain.jumps.geometry is not None
    assert start is not None
    return harm_to_accessibility(chain, chain.jumps.geometry, changes, start, of != "accessibility")
