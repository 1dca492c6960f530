"""The sweep, lotcycle's own exact method.

As T grows, each product's best n steps up by one at known points. Between two such steps the total
cost is one smooth piece, A·T^p + B/T + C·T + s·√T, whose minimum is easy to find. The least of
those minima is the optimum. The proof is in docs/maths/solvers.md.
"""

from dataclasses import replace

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.formulations.bracketing import brackets
from lotcycle.formulations.bracketing.brackets import Bracket
from lotcycle.formulations.costs import Costs, blocks
from lotcycle.formulations.grid import Grid
from lotcycle.formulations.problem_im.problem import LotProblem
from lotcycle.formulations.rotational_cycle.problem import CycleProblem
from lotcycle.solvers.lot_and_cycle.bisection import CLOSE, Proof, search
from lotcycle.solvers.solution import Clock, Decisions, Effort, Solution

_MOST_STEPS = 1 << 16  # steps of n that are held in memory at once
_FEW = 1000  # with this few products left open, sweeping is quicker than narrowing the bracket


def solve_cycle(problem: CycleProblem, clock: Clock) -> Solution[Decisions]:
    proof = best_cycle(problem.costs, problem.shortest, problem.longest, clock)
    bound = proof.bound + float(np.sum(problem.costs.constant))
    return Solution(Decisions.on_cycle(problem.costs, proof.time), bound, Effort(proof.work))


def best_cycle(costs: Costs, shortest: float, longest: float, clock: Clock) -> Proof:
    bracket, time = brackets.bracket_cycle(costs, shortest, longest, few=_FEW)
    return search(bracket, time, clock, _is_small, _sweep)


def _is_small(bracket: Bracket) -> bool:
    steps = np.sum(bracket.most - bracket.fewest)
    return bool(steps <= max(_MOST_STEPS, 2 * len(bracket.most)))


def _sweep(bracket: Bracket) -> Proof:
    """Sort the steps, keep running sums of A and B, and minimise all the pieces at once."""
    fewest = bracket.fewest
    counts = (bracket.most - fewest).astype(np.intp)
    owner = np.repeat(np.arange(len(counts)), counts)
    orders = (fewest - (np.cumsum(counts) - counts))[owner] + np.arange(len(owner))
    stepping = bracket.free[owner]
    times = stepping.step_time(orders)
    saved = stepping.raw_holding / (orders * (orders + 1))
    rank = np.argsort(times)
    edges = np.concatenate(([bracket.shortest], times[rank], [bracket.longest]))
    edges = np.clip(edges, bracket.shortest, bracket.longest)

    def running(changes: Floats) -> Floats:
        return np.concatenate(([0.0], np.cumsum(changes[rank])))

    first = bracket.merged(fewest)
    pieces = replace(
        first,
        raw_holding=np.maximum(first.raw_holding - running(saved), 0),
        setup=first.setup + running(stepping.ordering),
    )
    best = np.clip(pieces.best_time(1.0), edges[:-1], edges[1:])
    least = pieces.variable(best, 1.0)
    return Proof(float(best[np.argmin(least)]), float(least.min()), len(least))


def solve_lots(problem: LotProblem, clock: Clock) -> Solution[Decisions]:
    times, orders = np.empty((2, len(problem.products)))
    bound, tried = float(np.sum(problem.costs.constant)), 0
    for rows in blocks(len(times)):
        costs = problem.costs[rows]
        times[rows], bounds, candidates = _best_lots(
            costs, problem.grid[rows], problem.shortest[rows], problem.longest[rows], clock
        )
        orders[rows] = costs.best_orders(times[rows])
        bound, tried = bound + float(bounds.sum()), tried + candidates
    return Solution(Decisions(times, orders), bound, Effort(tried))


def _best_lots(
    costs: Costs, grid: Grid, shortest: Floats, longest: Floats, clock: Clock
) -> tuple[Floats, Floats, int]:
    """Each row's best T and its bound, and the number of trials in all.

    In a row's bracket, try each lot with its best n or each n with its best lot, whichever is less
    work.
    """
    times, least, bounds = brackets.first_lots(costs, grid, shortest, longest)
    if not clock.left:
        return times, bounds, len(times)
    low, high = brackets.bracket_lots(costs, grid, times, least, shortest, longest, rounds=8)
    fewest = costs.best_orders(low)
    order_steps = costs.best_orders(high) - fewest
    with np.errstate(divide="ignore", invalid="ignore"):
        lot_steps = np.rint((high - low) / grid.step)
    by_lot = lot_steps <= order_steps
    settled = (least - bounds <= CLOSE * np.abs(least)) | (low == high)
    counts = np.where(settled, 0, np.fmin(lot_steps, order_steps) + 1)
    ends = np.cumsum(counts)

    done = 0
    while done < ends[-1] and clock.left:
        index = np.arange(done, min(done + _MOST_STEPS, ends[-1]))
        row = np.searchsorted(ends, index, side="right")
        nth, each = index - (ends - counts)[row], costs[row]
        aim = np.where(
            by_lot[row], low[row] + nth * grid.step[row], each.best_time(fewest[row] + nth)
        )
        trial, cost = brackets.better_neighbour(
            each.least, grid[row], aim, shortest[row], longest[row]
        )
        np.minimum.at(least, row, cost)
        won = cost == least[row]
        times[row[won]] = trial[won]
        done += len(index)
    searched = (ends <= done) & ((counts > 0) | (low == high))
    return times, np.where(searched, least, bounds), len(times) + done
