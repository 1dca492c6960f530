"""The best lots and start times for given slots, by HiGHS: one aim after another."""

from dataclasses import dataclass
from math import inf

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from lotcycle.data.products import Floats
from lotcycle.formulations.dated.model import orders_model
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.backends import run_highs
from lotcycle.solvers.dated.hurrying import hurry
from lotcycle.solvers.solution import Clock

SAME = 1e-5  # hours: two amounts this near are equal, for all that a solver can tell
NOTICEABLE = 10 * SAME  # hours: the least shortage, dip or gain that counts
# The share by which a shortage or a dip may deepen, for the later aims. Held to the very least, a
# line with no stock can never lengthen its lots, and runs short again in every turn.
_GIVE = 1e-3
_EASINGS = 25  # steps from the best lots toward the least ones
_MOST_INTEGERS, _NODES = 120, 30  # for the MILP of lot multiples


@dataclass(frozen=True, eq=False)
class Timed:
    slots: Slots
    starts: Floats
    lots: Floats
    made: Floats  # of each slot's product, up to the end of that slot
    dips: Floats  # each product's deepest
    aims: tuple[float, ...]  # the shortage, the dip and the departure

    @property
    def is_short(self) -> bool:
        return self.aims[0] > NOTICEABLE

    @property
    def has_dips(self) -> bool:
        return self.aims[1] > NOTICEABLE

    def beats(self, other: "Timed | None", aims: int = 3) -> bool:
        """Whether it is better on the first of so many aims on which the two differ."""
        if other is None:
            return True
        for own, theirs in zip(self.aims[:aims], other.aims, strict=False):
            if abs(own - theirs) > NOTICEABLE + 1e-6 * theirs:
                return own < theirs
        return False


class Timer:
    """One model, kept in HiGHS from solve to solve. Its linear programmes ignore the time limit."""

    def __init__(self, problem: DatedProblem, slots: Slots) -> None:
        self.problem, self.slots, self.highs = problem, slots, Highs()
        self.unrounded: Timed | None = None
        self.model = model = orders_model(problem, slots)
        self.aims = model.shortage, model.dip, model.departure
        self.depths = model.deepest_shortage, model.deepest_dip
        model.ceiling = pyo.Var(range(2))
        model.kept = pyo.Constraint(range(2), rule=lambda m, at: self.aims[at] <= m.ceiling[at])
        model.aim = pyo.Objective(expr=model.shortage)

    def settle(self, rival: Timed | None = None) -> Timed | None:
        """None if these slots have no schedule, or fall behind `rival` on one of the first aims."""
        model, reached = self.model, []
        self._release()
        for at, aim in enumerate(self.aims):
            model.aim.expr = aim
            # If rounding errors defeat a later solve, the schedule of the one before it stands.
            if not run_highs(model, inf, 0, {}, self.highs).found and at == 0:
                return None
            reached.append(max(float(pyo.value(aim)), 0.0))
            if at < 2:
                self._hold(at, reached[at])
            if rival and reached[at] > rival.aims[at] * (1 + 1e-6) + NOTICEABLE:
                return None
            if rival and reached[at] < rival.aims[at] - NOTICEABLE:
                rival = None  # it is beaten, whatever the later aims come to
        found = model.start, model.made, model.deepest_dip
        starts, made, dips = (np.array([each.value for each in var.values()]) for var in found)
        return Timed(self.slots, starts, made - self._before(made), made, dips, tuple(reached))

    def in_multiples(self, free: Timed) -> Timed:
        """Whole multiples by rounding, from the best lots of any size."""
        model, multiples = self.model, self.problem.multiple[self.slots.products]
        if not (whole := np.flatnonzero(multiples).tolist()):
            return free
        model.count = pyo.Var(whole, doc="multiples made, up to the end of this slot")
        model.whole = pyo.Constraint(
            whole, rule=lambda m, at: m.made[at] == multiples[at] * m.count[at]
        )
        self.unrounded = free
        return self._fixed_at(self._rounded_up(free))

    def mend_rounding(self, rounded: Timed, clock: Clock) -> tuple[Timed, bool]:
        """If rounding cost stock, try other multiples nearby. Also whether that was finished."""
        model, free = self.model, self.unrounded
        if free is None or np.allclose(rounded.aims[:2], free.aims[:2], rtol=0, atol=NOTICEABLE):
            return rounded, True
        if not clock.left or len(model.count) > _MOST_INTEGERS:
            return rounded, False
        counts = np.zeros(len(rounded.lots))
        for count in model.count.values():
            count.domain, count.bounds = pyo.Integers, (max(count.lb - 2, 1), count.ub + 2)
        self._release()
        model.aim.expr = 1e6 * model.shortage + 1e3 * model.dip + model.departure
        effort = {"mip_max_nodes": _NODES, "mip_feasibility_tolerance": 1e-6}
        outcome = run_highs(model, clock.left, 100, effort)
        if outcome.found:
            counts[list(model.count)] = [round(count.value) for count in model.count.values()]
            rounded = better if (better := self._fixed_at(counts)).beats(rounded) else rounded
        return rounded, not outcome.stopped

    def _hold(self, at: int, reached: float) -> None:
        """Keep what an aim has reached. Only products that are low already may sink by `_GIVE`."""
        self.model.ceiling[at].setub(reached * (1 + _GIVE) + SAME / 10)
        for depth in self.depths[at].values():
            if depth.value < SAME / 10:
                depth.setub(SAME / 10)

    def _release(self) -> None:
        for variable in (self.model.ceiling, *self.depths):
            variable.setub(None)

    def _fixed_at(self, counts: Floats) -> Timed:
        for at, count in self.model.count.items():
            count.domain, count.bounds = pyo.Reals, (counts[at], counts[at])
        timed = self.settle()
        assert timed  # whatever the lots, the line can wait until there is room for them
        return timed

    def _before(self, made: Floats) -> Floats:
        """What each slot's product had made before it."""
        before, so_far = np.zeros(len(made)), np.zeros(len(self.problem.shares))
        for slot, product in enumerate(self.slots.products.tolist()):
            before[slot], so_far[product] = so_far[product], made[slot]
        return before

    def _rounded_up(self, free: Timed) -> Floats:
        """For each slot, the multiples made so far, so that no stock falls lower than in `free`."""
        problem, slots, products = self.problem, self.slots, self.slots.products
        lowest, firsts = problem.floor - free.dips, np.unique(products, return_index=True)[1]
        least = hurry(problem, slots, lowest)
        wanted = free.made.copy()
        # Rounding up delays the first runs. While some are late, make less in the slots before.
        for _ in range(_EASINGS):
            rounded = hurry(problem, slots, lowest, wanted)
            late = firsts[(rounded.late > least.late + SAME)[products[firsts]]]
            if not len(late):
                break
            eased = wanted + (least.made - wanted) / 5 - problem.multiple[products] / 20
            wanted[: late.max()] = eased[: late.max()]
        counts, so_far = np.zeros(len(products)), np.zeros(len(problem.shares))
        for slot, product in enumerate(products.tolist()):
            if size := problem.multiple[product]:
                lot = rounded.made[slot] - so_far[product] * size
                so_far[product] += round(
                    np.clip(lot, problem.least_lot[product], problem.most_lot[product]) / size
                )
                counts[slot] = so_far[product]
        return counts
