"""Say which products the forbidden changeovers leave with no place in any order."""

from collections.abc import Sequence

import numpy as np

from lotcycle.data.errors import NoPlanError, name_rows
from lotcycle.data.model.products import Mask


def check_bans(names: Sequence[str], allowed: Mask, may_repeat: bool = False) -> None:
    """Refuse the bans that plainly leave no order. A solver finds the subtler ones.

    With `may_repeat`, a product can run several times, so it can follow several others.
    """
    if len(names) == 1 or (allowed | np.eye(len(names), dtype=bool)).all():
        return
    from scipy.sparse import csgraph, csr_matrix

    allowed = allowed & ~np.eye(len(names), dtype=bool)
    count, labels = csgraph.connected_components(csr_matrix(allowed), connection="strong")
    faults = []
    for pairs, side in ((allowed, "follow"), (allowed.T, "come before")):
        if count > 1:
            leaves = np.bincount(labels, (pairs & (labels[:, None] != labels)).any(axis=1))
            smallest = np.argmin(np.where(leaves > 0, np.inf, np.bincount(labels)))
            trapped = labels == smallest
            others = "no other product" if trapped.sum() == 1 else "none of the other products"
            faults.append((trapped.sum(), f"{others} may {side} {name_rows(names, trapped)}"))
        elif not may_repeat and (crowded := _crowded(pairs)).any():
            few = name_rows(names, np.asarray(pairs[crowded].any(axis=0)))
            many = f"the {crowded.sum()} products {name_rows(names, crowded)}"
            faults.append((crowded.sum(), f"only {few} may {side} {many}, and each runs once"))
    if faults:
        raise NoPlanError(
            f"No order of the runs exists: {min(faults)[1]}. Allow one more changeover there, "
            "with the time of a full clean if need be."
        )


def _crowded(pairs: Mask) -> Mask:
    """Products that outnumber all those that may follow them, if there are any (Hall's theorem)."""
    from scipy.sparse import csgraph, csr_matrix

    follower = csgraph.maximum_bipartite_matching(csr_matrix(pairs), perm_type="column")
    crowded = np.zeros(len(pairs), dtype=bool)
    crowded[np.flatnonzero(follower < 0)[:1]] = True
    while True:  # add the products whose followers these could take
        grown = crowded | np.isin(follower, np.flatnonzero(pairs[crowded].any(axis=0)))
        if np.array_equal(grown, crowded):
            return crowded
        crowded = grown


def why_no_order(names: Sequence[str], allowed: Mask) -> str:
    """For when a solver has proved that there is none."""
    allowed = allowed & ~np.eye(len(names), dtype=bool)
    choices = np.minimum(allowed.sum(axis=0), allowed.sum(axis=1))
    return (
        "No order of the runs exists: the allowed changeovers form no loop through every product "
        f"once. The fewest are allowed to or from {name_rows(names, choices == choices.min())}. "
        "Allow one more changeover there."
    )
