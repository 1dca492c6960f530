"""The best lots and start times for given slots, by HiGHS: one aim after another."""

from dataclasses import dataclass
from math import inf

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from lotcycle.data.errors import NotFoundError
from lotcycle.data.model.products import Floats
from lotcycle.formulations.dated.model import orders_model
from lotcycle.formulations.dated.problem import DatedProblem, Slots
from lotcycle.solvers.backends import run_highs
from lotcycle.solvers.dated.hurrying import hurry
from lotcycle.solvers.solution import Clock

SAME = 1e-5  # hours: two amounts this near are equal, for all that a solver can tell
NOTICEABLE = 10 * SAME  # hours: the least shortage, dip or gain that counts
_TREADING = 0.8  # of the spare time
_EASINGS = 25  # steps from the best lots toward the least ones
_MOST_INTEGERS, _NODES = 120, 30  # for the MILP of lot multiples


@dataclass(frozen=True, eq=False)
class Timed:
    slots: Slots
    starts: Floats
    lots: Floats
    made: Floats  # of each slot's product, up to the end of that slot
    dips: Floats  # each product's deepest
    lowest: Floats  # stock that each product may fall to, once lots are rounded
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
        self.catches_up = False  # whether its lots are kept large at the price of some shortage
        self.model = model = orders_model(problem, slots)
        model.ceiling = pyo.Var(("shortage", "dip", "haste"))
        model.kept = pyo.Constraint(
            model.ceiling.index_set(), rule=lambda m, aim: m.component(aim) <= m.ceiling[aim]
        )
        model.aim = pyo.Objective(expr=model.shortage)

    def _least(self, aim: str) -> float:
        """Minimise an aim, and keep it there from now on."""
        model = self.model
        model.aim.expr = model.component(aim)
        # There is always a schedule, since the line can wait until there is room for any lot. But
        # an earlier aim's least value may be met only to HiGHS's tolerance, and then needs slack.
        for slack in (1e-6, 1e-5, 1e-4, 1e-3):
            if run_highs(model, inf, 0, {}, self.highs).found:
                break
            self.highs = Highs()
            for ceiling in model.ceiling.values():
                ceiling.setub(ceiling.ub and ceiling.ub * (1 + slack) + slack)
        else:
            raise NotFoundError("HiGHS could not date this line's orders. Try fewer weeks.")
        least = max(float(pyo.value(model.aim)), 0.0)
        if aim in model.ceiling:
            model.ceiling[aim].setub(least * (1 + 1e-9) + SAME / 10)
        return least

    def settle(self, rival: Timed | None = None) -> Timed | None:
        """None if these slots have more shortage than `rival`."""
        model = self.model
        model.ceiling.setub(None)
        shortage = self._least("shortage")
        if rival and shortage > rival.aims[0] * (1 + 1e-6) + NOTICEABLE:
            return None
        timed = self._after(shortage)
        if self.unrounded is None and self._treads_water(timed):
            self.catches_up = True
            model.ceiling.setub(None)
            self._least("haste")
            timed = self._after(self._least("shortage"))
        return timed

    def _after(self, shortage: float) -> Timed:
        """Meet the later aims."""
        model = self.model
        if (dip := self._least("dip")) > NOTICEABLE and self.unrounded is None:
            # Tiny lots would make the dips shallower, but spend the line's time on changeovers.
            model.ceiling["dip"].setub(None)
            self._least("haste")
            dip = self._least("dip")
        reached = shortage, dip, self._least("departure")
        found = model.start, model.made, model.deepest_dip, model.deepest_shortage
        starts, made, dips, short = (
            np.array([each.value for each in var.values()]) for var in found
        )
        lowest = -short if dip > NOTICEABLE else self.problem.floor - dips
        return Timed(self.slots, starts, made - self._before(made), made, dips, lowest, reached)

    def _treads_water(self, timed: Timed) -> bool:
        """Whether the line is still short after a week in which changeovers took its spare time.

        Dated again each week, such a line would fall further and further behind.
        """
        problem, slots, later = self.problem, self.slots, timed.starts > self.problem.week
        stock = problem.on_hand[slots.products] + timed.made - timed.lots - timed.starts
        spare = (1 - problem.shares.sum()) * problem.week
        return bool(
            np.any(later & (stock < -NOTICEABLE)) and slots.setups[~later].sum() > _TREADING * spare
        )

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
        if free is None or self.catches_up:
            return rounded, True
        # Dips that lots of any size have too are not worth smaller lots.
        strict = 1 if free.has_dips else 2
        if np.allclose(rounded.aims[:strict], free.aims[:strict], rtol=0, atol=NOTICEABLE):
            return rounded, True
        if not clock.left or len(model.count) > _MOST_INTEGERS:
            return rounded, False
        counts = np.zeros(len(rounded.lots))
        for count in model.count.values():
            count.domain, count.bounds = pyo.Integers, (max(count.lb - 2, 1), count.ub + 2)
        model.ceiling.setub(None)
        model.aim.expr = 1e6 * model.shortage + 1e3 * model.dip + model.departure
        effort = {"mip_max_nodes": _NODES, "mip_feasibility_tolerance": 1e-6}
        outcome = run_highs(model, clock.left, 100, effort)
        if outcome.found:
            counts[list(model.count)] = [round(count.value) for count in model.count.values()]
            rounded = better if (better := self._fixed_at(counts)).beats(rounded) else rounded
        return rounded, not outcome.stopped

    def _fixed_at(self, counts: Floats) -> Timed:
        for at, count in self.model.count.items():
            count.domain, count.bounds = pyo.Reals, (counts[at], counts[at])
        timed = self.settle()
        assert timed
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
        lowest, firsts = free.lowest, np.unique(products, return_index=True)[1]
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
