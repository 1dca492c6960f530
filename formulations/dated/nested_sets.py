"""Group a line's routes into nested sets, within which the changeovers are quick."""

import numpy as np

from lotcycle.data.model.products import Ints
from lotcycle.formulations.dated.line import DatedLine

_TIGHTER = 0.8  # a set is kept if its changeovers are at most this share of those around it
_DEEPEST = 4


def nested_sets(line: DatedLine) -> list[Ints]:
    """Each route alone comes first, and each set before those around it. The whole line is none."""
    from scipy.cluster.hierarchy import linkage, to_tree

    size, setups = len(line.rows), line.setups
    sets = []
    if line.routes.changeovers and size > 2:
        effort = sum(each[:size] / (each.mean() or 1) for each in (setups.hours, setups.cost))
        effort = np.where(setups.allowed[:size], effort, np.max(effort))
        root = to_tree(linkage((effort + effort.T)[np.triu_indices(size, 1)], "average"))
        waiting = [(root, root.dist, 0)]
        for node, around, depth in waiting:
            if node.is_leaf() or depth == _DEEPEST:
                continue
            if node.dist < _TIGHTER * around:
                sets.append(np.array(node.pre_order()))
                around, depth = node.dist, depth + 1
            waiting += [(node.left, around, depth), (node.right, around, depth)]
    return [*np.arange(size)[:, None], *sorted(sets, key=len)]
