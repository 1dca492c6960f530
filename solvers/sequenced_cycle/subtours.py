"""Keep SCIP from splitting the families into several loops, by cuts that it adds as it goes."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import PY_SCIP_RESULT as SCIP_RESULT
from scipy.sparse import csgraph, csr_matrix

from lotcycle.data.model.products import Floats, Ints, Mask

_SHORT = 1e-3  # a set that is left this much less than once gets a cut


def cut_off_sets(flow: Floats) -> list[Mask]:
    """Sets of families that the flow leaves less than once. Each is entered as often as left."""
    count, labels = csgraph.connected_components(csr_matrix(flow > 1e-6), directed=False)
    if count > 1:
        return [labels == each for each in range(count if count > 2 else 1)]
    # Where a family's only way out is another's only way in, no least cut needs to part them.
    once = (flow.sum(axis=1) < 1 + 1e-6)[:, None] & (flow.sum(axis=0) < 1 + 1e-6)
    count, labels = csgraph.connected_components(
        csr_matrix(once & (flow > 1 - 1e-6)), directed=False
    )
    members = labels == np.arange(count)[:, None]
    links = members @ (flow + flow.T) @ members.T
    np.fill_diagonal(links, 0)
    return list(_light_cuts(links, members))


def _light_cuts(links: Floats, members: Mask) -> Iterator[Mask]:
    """Stoer and Wagner's minimum cut. Each round gives one cut, and merges two nodes."""
    while len(links) > 1:
        pull, last, before = links[0].copy(), 0, 0
        pull[0] = -np.inf
        for _ in range(len(links) - 1):
            before, last = last, int(pull.argmax())
            pull += links[last]
            pull[last] = -np.inf
        if links[last].sum() < 2 * (1 - _SHORT):
            yield members[last].copy()
        links[before] += links[last]
        links[:, before] += links[:, last]
        links[before, before] = 0
        members[before] |= members[last]
        kept = np.arange(len(links)) != last
        links, members = links[kept][:, kept], members[kept]


class OneLoop(pyscipopt.Conshdlr):
    """Each of `uses` counts the changeovers from a family in `origins` to one in `ends`."""

    def __init__(
        self,
        uses: list[Any],
        origins: Ints,
        ends: Ints,
        sizes: Ints,
        hint: Callable[[Floats], None],
    ) -> None:
        """`hint` is shown each fractional solution that needs no more cuts."""
        self.uses, self.origins, self.ends, self.sizes, self.hint = uses, origins, ends, sizes, hint

    def consinitsol(self, _: object) -> None:
        self.columns = [self.model.getTransformedVar(each) for each in self.uses]

    def _sets(self, values: Floats) -> list[Mask]:
        count = len(self.sizes)
        flow = np.bincount(self.origins * count + self.ends, values, count * count)
        return cut_off_sets(flow.reshape(count, count) * (1 - np.eye(count)))

    def _separate(self, otherwise: int) -> dict[str, int]:
        values = np.array([each.getLPSol() for each in self.columns])
        sets = self._sets(values)
        for inside in sets:
            # Some product of the set follows one from outside. Either side says so: take the less.
            inside = ~inside if 2 * inside.sum() > len(inside) else inside
            most = int(self.sizes[inside].sum()) - 1
            row = self.model.createEmptyRowUnspec(lhs=None, rhs=most, local=False, removable=True)
            self.model.cacheRowExtensions(row)
            for at in np.flatnonzero(inside[self.origins] & inside[self.ends]).tolist():
                self.model.addVarToRow(row, self.columns[at], 1.0)
            self.model.flushRowExtensions(row)
            self.model.addPoolCut(row)
            impossible = self.model.addCut(row, forcecut=True)
            self.model.releaseRow(row)
            if impossible:
                return {"result": SCIP_RESULT.CUTOFF}
        if not sets:
            self.hint(values)
        return {"result": SCIP_RESULT.SEPARATED if sets else otherwise}

    def _is_one_loop(self, solution: object) -> bool:
        return not self._sets(np.rint([self.model.getSolVal(solution, each) for each in self.uses]))

    def conssepalp(self, *_: object) -> dict[str, int]:
        return self._separate(SCIP_RESULT.DIDNOTFIND)

    def consenfolp(self, *_: object) -> dict[str, int]:
        return self._separate(SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: object) -> dict[str, int]:
        return {
            "result": SCIP_RESULT.FEASIBLE if self._is_one_loop(None) else SCIP_RESULT.INFEASIBLE
        }

    def conscheck(self, _: object, solution: object, *__: object) -> dict[str, int]:
        linked = self._is_one_loop(solution)
        return {"result": SCIP_RESULT.FEASIBLE if linked else SCIP_RESULT.INFEASIBLE}

    def conslock(self, *_: object) -> None:
        """No locks are needed, since SCIP is told to draw no conclusions from them."""
