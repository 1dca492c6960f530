"""The lightest tour, proved by SCIP's branch and cut.

The model is built in PySCIPOpt, since Pyomo cannot add cuts during a solve.
"""

from dataclasses import dataclass, replace
from math import inf
from typing import Any, cast

import numpy as np
import pyscipopt
from pyscipopt.scip import PY_SCIP_PARAMSETTING

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.sequenced_cycle.families import Families
from lotcycle.solvers.sequenced_cycle import tours
from lotcycle.solvers.sequenced_cycle.subtours import OneLoop
from lotcycle.solvers.solution import Clock

_PAIRS_A_SECOND, _MOST_PAIRS = 20_000, 400_000  # building a model is outside SCIP's time limit
_SURE_TO_FINISH = 50  # products
_HINT_EVERY = 25  # nodes
_SETTINGS = {
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "separating/zerohalf/freq": 0,  # the only general cuts that repay their time, at the root
    "numerics/feastol": 1e-8,
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 8,
}


@dataclass(frozen=True, eq=False)
class Window:
    """A second table, whose sum along the tour must be from `low` to `high`."""

    table: Floats
    low: float
    high: float

    def holds(self, order: Ints) -> bool:
        return self.low <= tours.length(self.table, order) <= self.high


@dataclass(frozen=True, eq=False)
class Lightest:
    order: Ints | None  # None if no tour was found below the cutoff
    bound: float  # no tour weighs less. It is at most the cutoff.
    nodes: int = 0
    finished: bool = True


def lightest_tour(weights: Floats, cutoff: float, window: Window | None, clock: Clock) -> Lightest:
    """Among the tours in the window that weigh less than `cutoff`."""
    quick = min(tours.lower_bound(weights), cutoff) if len(weights) > _SURE_TO_FINISH else -inf
    found = _branch_and_cut(weights, cutoff, window, clock)
    return found if found.finished else replace(found, bound=max(found.bound, quick * (1 - 1e-9)))


def _branch_and_cut(
    weights: Floats, cutoff: float, window: Window | None, clock: Clock
) -> Lightest:
    tables = [weights, *([window.table] if window else [])]
    forward, backward = Families.of(tables), Families.of([table.T for table in tables])
    if backward.before.size >= forward.before.size:
        return _Search(weights, forward, cutoff, window, clock).run()
    # Products may be alike to change over to, but not from. Backward, they are then a family.
    window = window and replace(window, table=window.table.T)
    found = _Search(weights.T, backward, cutoff, window, clock).run()
    return found if found.order is None else replace(found, order=found.order[::-1])


class _Search:
    def __init__(
        self,
        weights: Floats,
        families: Families,
        cutoff: float,
        window: Window | None,
        clock: Clock,
    ) -> None:
        self.weights, self.families, self.window, self.clock = weights, families, window, clock
        self.least, self.regrets = tours.relax(weights)
        self.cutoff, self.order = cutoff, cast(Ints | None, None)

    def run(self) -> Lightest:
        if max(self.least, 0) >= self.cutoff - 1e-11 * abs(self.least):
            return Lightest(None, min(max(self.least, 0), self.cutoff))
        # SCIP's tolerances are absolute, so the weights are scaled to the tours that matter. The
        # assignment bound is no guide to those: it may be 0.
        typical = self.cutoff
        if typical == inf:
            typical = float(self.weights[np.isfinite(self.weights)].max()) or 1.0
        # A power of ten keeps whole weights whole, which lets SCIP round its bound up.
        self.scale = 1.0 if 10 <= typical <= 1e6 else 10.0 ** round(4 - np.log10(typical))
        found = self._solve()
        if self.cutoff * self.scale >= 1:
            return found
        # The tour is so much lighter than expected that SCIP could not tell it from its rivals.
        again = self.run()
        return replace(again, order=self.order, nodes=found.nodes + again.nodes)

    def _solve(self) -> Lightest:
        self.hinted = -inf
        # A pair whose regret or weight alone takes a tour past the cutoff needs no variable.
        regrets = np.full(self.families.before.shape, inf)
        np.minimum.at(regrets, np.ix_(self.families.family, self.families.group), self.regrets)
        regrets[self.families.merged(self.weights) >= self.cutoff] = inf
        most = int(min(_MOST_PAIRS, self.clock.left * _PAIRS_A_SECOND))
        ceiling = self.cutoff - self.least
        reach = (
            ceiling
            if most >= regrets.size
            else min(ceiling, np.partition(regrets, most, None)[most])
        )
        self.origins, self.groups = np.nonzero(regrets < reach)
        self.model, uses = self._build()
        self.model.setParam("limits/time", min(self.clock.left, 1e9))
        self.model.optimize()
        status = self.model.getStatus()
        if status == "userinterrupt":
            raise KeyboardInterrupt
        if self.model.getNSols():
            solution = self.model.getBestSol()
            counts = np.rint([solution[each] for each in uses]).astype(np.intp)
            self._keep(
                self.families.tour(
                    *(np.repeat(each, counts) for each in (self.origins, self.groups))
                )
            )
        proved = inf if status == "infeasible" else self.model.getDualbound() / self.scale
        nodes = max(self.model.getNNodes(), 1)
        self.model.free()  # it and its handler hold each other, which would keep their memory
        bound = max(self.least, min(proved, self.least + reach))
        finished = status in (
            "optimal",
            "infeasible",
        ) and self.least + reach >= self.cutoff - 1e-11 * abs(self.least)
        return Lightest(self.order, min(bound, self.cutoff), nodes, finished)

    def _build(self) -> tuple[Any, list[Any]]:
        families, pairs = self.families, (self.origins, self.groups)
        model = pyscipopt.Model()
        model.hideOutput()
        model.setPresolve(PY_SCIP_PARAMSETTING.OFF)
        model.setHeuristics(PY_SCIP_PARAMSETTING.OFF)
        model.setSeparating(PY_SCIP_PARAMSETTING.OFF)
        model.setParams(_SETTINGS)
        sizes, needs = np.bincount(families.family), np.bincount(families.group)
        most = np.minimum(sizes[self.origins], needs[self.groups]).tolist()
        prices = (families.merged(self.weights)[pairs] * self.scale).tolist()
        uses = [
            model.addVar(vtype="B" if limit == 1 else "I", ub=limit, obj=price)
            for limit, price in zip(most, prices, strict=True)
        ]
        for owners, counts in ((self.origins, sizes), (self.groups, needs)):
            terms: list[list[Any]] = [[] for _ in counts]
            for owner, use in zip(owners.tolist(), uses, strict=True):
                terms[owner].append(use)
            for own, count in zip(terms, counts.tolist(), strict=True):
                model.addCons(pyscipopt.quicksum(own) == count)
        if window := self.window:
            unit = window.high / 1e3 or 1.0
            amounts = (families.merged(window.table)[pairs] / unit).tolist()
            total = pyscipopt.quicksum(a * use for a, use in zip(amounts, uses, strict=True))
            model.addCons(pyscipopt.ExprCons(total, window.low / unit, window.high / unit))
        ends = families.family[families.firsts][self.groups]
        handler = OneLoop(uses, self.origins, ends, sizes, self._hint)
        priorities: dict[str, Any] = {
            "sepapriority": 1,
            "enfopriority": -1,
            "chckpriority": -2_000_000,
        }
        model.includeConshdlr(handler, "one_loop", "", sepafreq=1, needscons=False, **priorities)
        if self.cutoff < inf:
            model.setObjlimit(self.cutoff * self.scale)
        return model, uses

    def _hint(self, values: Floats) -> None:
        """Now and then, round SCIP's fractional solution to a tour."""
        if (node := self.model.getNNodes()) < min(self.hinted + _HINT_EVERY, 2 * self.hinted):
            return
        self.hinted, used = max(node, 1), np.zeros(self.families.before.shape)
        used[self.origins, self.groups] = np.minimum(values, 1)
        regrets = tours.finite(self.regrets)
        favoured = used[np.ix_(self.families.family, self.families.group)] * np.isfinite(
            self.regrets
        )
        order = tours.patch((regrets + np.median(regrets)) * (1 - favoured))
        order = tours.improve(regrets, order, order.tolist(), self.clock)
        if (not self.window or self.window.holds(order)) and self._keep(order):
            self.model.setObjlimit(min(self.cutoff * self.scale, self.model.getObjlimit()))

    def _keep(self, order: Ints) -> bool:
        if better := (weight := tours.length(self.weights, order)) < self.cutoff:
            self.order, self.cutoff = order, weight
        return better
