"""The plain layer over the compiled search. Loops list the canonical problem's products."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Ints
from lotcycle.formulations.varying_wheel.canonical import Canonical
from lotcycle.formulations.varying_wheel.problem import VaryingProblem
from lotcycle.solvers.kernels import WarmUpCall
from lotcycle.solvers.sequenced_cycle.tours import finite
from lotcycle.solvers.solution import Clock
from lotcycle.solvers.varying_wheel.kernel import moves, pricing, rounds
from lotcycle.solvers.varying_wheel.kernel.state import (
    BEST,
    LINE,
    LOOP,
    NOW,
    PAIR,
    PRODUCT,
    RUN,
    State,
)

_BATCH = 2e6  # of work, between two looks at the clock


class Candidate(NamedTuple):
    cost: float  # by the estimate, with its surcharges
    order: Ints
    rounds: Ints  # each run's, if it came from a master order


class Pattern(NamedTuple):
    order: Ints  # every product once
    masks: Ints  # for each of its places, a bit for each round in which it runs
    rounds: int

    def doubled(self) -> "Pattern":
        return Pattern(self.order, self.masks | self.masks << self.rounds, 2 * self.rounds)


class OutOfTimeError(Exception):
    """What a search found before it had cooled is given up, so that more time never does worse."""


def warm_up_calls() -> list[WarmUpCall]:
    state = _state(1, 2)
    state.line["rounds"] = state.masks[:] = state.loops["size"] = 1
    no_work = state, 0.0, 1.0, 1.0, 0
    return [(pricing.estimate, (state,)), (moves.anneal, no_work), (rounds.anneal_rounds, no_work)]


def _state(size: int, most_runs: int) -> State:
    tables = np.zeros(1, LINE), np.zeros(size, PRODUCT), np.zeros((size, size), PAIR)
    loops = np.zeros(3, LOOP), np.zeros((3, most_runs + 1), RUN)
    return State(
        *tables,
        *loops,
        np.zeros((5, size), np.int64),
        np.zeros((5, size), np.int64),
        np.zeros(size + 1),
    )


class Estimator:
    def __init__(self, problem: VaryingProblem) -> None:
        self.problem, self.canonical = problem, (form := Canonical.of(problem))
        self.size, costs, self.work = len(form.rows), form.costs, 0.0
        # With several raw orders their cost hardly varies with the span.
        single = costs.best_orders(form.cycles) == 1
        safety = np.zeros(self.size) if costs.safety is None else costs.safety
        weight = costs.holding + costs.raw_holding * single + safety / (2 * np.sqrt(form.cycles))
        self.fixed, self.weight = costs.ordering * single, np.maximum(weight, 1e-12)

        self.state = state = _state(self.size, self.size * max(problem.most_runs, 8))
        for name in ("holding", "raw_holding", "ordering"):
            state.products[name] = getattr(costs, name)
        state.products["share"], state.products["safety"] = form.shares, safety
        state.products["fixed"], state.products["weight"] = self.fixed, self.weight
        state.products["shortest"], state.products["longest"] = form.shortest, form.longest
        state.pairs["time"], state.pairs["money"] = form.time, form.money
        state.pairs["price"] = finite(form.money + 1e-9)
        self.is_limited = bool(problem.products.limits or problem.round_length) or set(
            problem.lower.bounds
        ) != {"setup_time"}
        # Lots and starts settle more slowly where single runs are a large part of the turn.
        self.passes = (
            2 + int(form.shares.max() > 0.04) + int(form.shares.max() > 0.15) + self.is_limited
        )
        state.line[0] = (
            form.spare,
            bool(problem.round_length),
            problem.most_runs,
            self.passes,
            1,
            self.is_limited,
            problem.has_order,
        )

    def turns(self, counts: Floats, time: Floats, money: Floats) -> Floats:
        """The best length of a turn, if each product's runs in it were evenly spaced."""
        form = self.canonical
        turn = np.sqrt((money + counts @ self.fixed) / ((1 / counts) @ self.weight))
        turn = np.minimum(turn, (counts * form.longest).min(axis=-1))
        turn = np.maximum(turn, (counts * form.shortest).max(axis=-1))
        return np.asarray(np.maximum(turn, np.maximum(time / form.spare, 1e-30)))

    def priced(self, order: Ints, in_rounds: Ints | None = None) -> Candidate:
        state = self.state
        state.loops["size"][NOW], state.runs["product"][NOW, : len(order)] = len(order), order
        if in_rounds is not None:
            state.runs["round"][NOW, : len(order)], state.line["rounds"] = (
                in_rounds,
                self.problem.most_runs,
            )
        pricing.estimate(state)
        return self._candidate(NOW)

    def timed(self, candidate: Candidate) -> tuple[Floats, Floats, float]:
        """Each run's start and its span, and the turn, in the table's unit of time."""
        state, unit, size = self.state, self.canonical.time_unit, len(candidate.order)
        state.line["passes"] = 60
        self.priced(candidate.order, candidate.rounds if self.problem.round_length else None)
        state.line["passes"], runs = self.passes, state.runs[NOW, :size]
        return runs["start"] * unit, runs["span"] * unit, float(state.loops["turn"][NOW]) * unit

    def annealed(
        self, order: Ints, work: float, heats: tuple[float, float], seed: int, clock: Clock
    ) -> Candidate:
        """`heats` are the first and the last temperature, as shares of one run's cost."""
        if (start := self.priced(order)).cost == inf or self.size < 2:
            return start
        self.state.loops[BEST], self.state.runs[BEST] = self.state.loops[NOW], self.state.runs[NOW]
        self._cool(moves.anneal, work, heats, seed, clock)
        return self._candidate(BEST)

    def annealed_rounds(
        self, start: Pattern, work: float, heats: tuple[float, float], seed: int, clock: Clock
    ) -> tuple[Pattern, Candidate]:
        state = self.state
        state.line["rounds"], state.loops["cost"][BEST] = start.rounds, inf
        state.orders[[NOW, BEST]], state.masks[[NOW, BEST]] = start.order, start.masks
        state.loops["turn"][NOW] = 1
        self._cool(rounds.anneal_rounds, work, heats, seed, clock)
        return Pattern(
            state.orders[BEST].copy(), state.masks[BEST].copy(), start.rounds
        ), self._candidate(BEST)

    def _cool(
        self,
        anneal: Callable[..., float],
        work: float,
        heats: tuple[float, float],
        seed: int,
        clock: Clock,
    ) -> None:
        marks = np.geomspace(*heats, int(work / _BATCH) + 2).tolist()
        for at in range(len(marks) - 1):
            if not clock.left:
                raise OutOfTimeError
            self.work += anneal(
                self.state, work / (len(marks) - 1), marks[at], marks[at + 1], seed * 1_000 + at
            )

    def _candidate(self, which: int) -> Candidate:
        loop = self.state.loops[which]
        runs = self.state.runs[which, : loop["size"]]
        return Candidate(
            float(loop["cost"]), runs["product"].astype(np.intp), runs["round"].astype(np.intp)
        )
