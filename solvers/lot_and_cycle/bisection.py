"""Halve a bracket until its parts are small enough for an exact method, best bound first."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from math import inf, sqrt

from lotcycle.formulations.bracketing.brackets import Bracket
from lotcycle.solvers.solution import Clock

CLOSE = 1e-12  # the search ends when the bound is within this share of the cost


@dataclass(frozen=True)
class Proof:
    """The best T found, a bound on the variable cost, and the nodes or pieces that it took."""

    time: float
    bound: float
    work: int


def search(
    bracket: Bracket,
    time: float,
    clock: Clock,
    is_small: Callable[[Bracket], bool],
    prove: Callable[[Bracket], Proof],
) -> Proof:
    """Halve each part until it `is_small`, then `prove` it. `time` is the best T known so far.

    A half has fewer products whose n is still open, so its bound is tighter, and may rule it out.
    """
    cost, close = bracket.cost(time), CLOSE * bracket.size(time)
    proved, work, order = inf, 0, count()
    waiting = [(-inf, next(order), bracket)]
    while waiting and waiting[0][0] < cost - close and clock.left:
        part = heapq.heappop(waiting)[-1]
        if is_small(part):
            proof = prove(part)
            trial, proved, work = proof.time, min(proved, proof.bound), work + proof.work
        else:
            trial, middle = part.polish(part.lowest), sqrt(part.shortest * part.longest)
            for ends in ((part.shortest, middle), (middle, part.longest)):
                half = part.within(*ends)
                heapq.heappush(waiting, (half.bound, next(order), half))
        if (trial_cost := part.cost(trial)) < cost:
            time, cost = trial, trial_cost
    return Proof(time, min(cost, proved, waiting[0][-1].bound if waiting else inf), work)
