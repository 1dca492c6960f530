"""The common cycle and a quick wheel with equal lots, as loops. No varying wheel is dearer."""

from contextlib import suppress

import numpy as np

from lotcycle.data.errors import NoPlanError
from lotcycle.data.model.products import Floats, Ints, load_shares
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.formulations.sequenced_cycle.problem import SequencedProblem
from lotcycle.formulations.setups import setups_along
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.solvers.lot_and_cycle import sweep
from lotcycle.solvers.sequenced_cycle import scip
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.loop import Loop
from lotcycle.solvers.wheel.rounding import round_wheel


def common_cycle(problem: VaryingProblem, clock: Clock) -> Loop | None:
    products, clock = problem.products, Clock(min(clock.left / 10, 10))
    with suppress(NoPlanError):
        if products.changeovers:
            plan = scip.solve(SequencedProblem.of(products), clock).decisions
            return _equal_lots(problem, [plan.order], plan.cycle_times)
        cycle = sweep.solve_cycle(CycleProblem.of(products, "physical"), clock).decisions
        return _equal_lots(problem, [np.arange(len(products))], cycle.cycle_times)
    return None


def equal_wheel(problem: VaryingProblem, clock: Clock) -> Loop | None:
    if problem.products.changeovers:
        return None
    wheel, _ = round_wheel(problem.eased, Clock(clock.left / 4))
    return _equal_lots(problem, list(wheel.periods()), wheel.cycle_times) if wheel else None


def _equal_lots(problem: VaryingProblem, periods: list[Ints], cycles: Floats) -> Loop:
    """Runs back to back from the start of each of these equal periods."""
    order, turn = np.concatenate(periods), float(cycles.max())
    lengths = load_shares(problem.products)[order] * cycles[order]
    busy = setups_along(problem.products, order)[0] + lengths
    parts = np.split(busy, np.cumsum([len(each) for each in periods])[:-1])
    ends = [at * turn / len(parts) + np.cumsum(each) for at, each in enumerate(parts)]
    return Loop.of(problem, order, np.concatenate(ends) - lengths, turn)
