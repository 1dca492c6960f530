"""The compiled loop: try a move, and keep it or undo it."""

from math import inf, log

import numpy as np

from lotcycle.solvers.compiling import compiled, entry_point
from lotcycle.solvers.dated.kernel import edits, moves, places, transfers
from lotcycle.solvers.dated.kernel.pricing import INSTANT, cost_of_run, setup, size_up
from lotcycle.solvers.dated.kernel.state import NO_ORDER, State
from lotcycle.solvers.dated.kernel.timing import settle


@entry_point
def anneal(state: State, steps: int, temperature: float, seed: int) -> None:
    search = state.search[0]
    np.random.seed(seed)
    for _ in range(steps if search.used > search.first_run else 0):
        search.step += 1
        search.changed = 0
        spare = search.spare
        if _move(state):
            allowance = -temperature * log(1 - np.random.random())
            added = settle(state, allowance)
            search.work += search.changed
            if added <= allowance:
                edits.keep(state)
                search.cost += added
                continue
        edits.undo(state)
        search.spare = spare


@entry_point
def reprice(state: State, retimes: bool) -> None:
    """Price every list afresh. Without `retimes`, each run keeps its start and its length."""
    search = state.search[0]
    search.step += 1
    search.changed = 0
    for line in range(len(state.lines)):
        at = state.runs[state.lines[line].head].after
        while not edits.is_end(state, at):
            run = edits.changing(state, at)
            if retimes:
                size_up(state, run)
            at = run.after
    if retimes and search.changed:
        settle(state, inf)
    search.cost = 0.0
    for number in range(search.changed):
        run = state.runs[state.changed[number]]
        run.cost = cost_of_run(state, run)
        search.cost += run.cost
        before = state.runs[run.before]
        idle = (
            run.latest - setup(state, before.route, run.route).hours - before.length - before.latest
        )
        run.drag = state.routes[run.route].holding * (run.last - run.first)
        run.drag += before.drag if idle < INSTANT else 0.0


@compiled
def _move(state: State) -> bool:
    search, at = state.search[0], 0
    # Little can be done with a firm order, so it is seldom chosen.
    while not edits.is_run(state, at) or (
        edits.is_firm(state, state.runs[at]) and np.random.random() < 0.85
    ):
        at = places.below(search.used)
    own, has_room = state.runs[at].route, search.spare > places.LONGEST_STRETCH
    route, choice = state.routes[own], np.random.random()
    if state.runs[at].order != NO_ORDER and not edits.is_firm(state, state.runs[at]):  # noqa: SIM102
        if np.random.random() < 0.2:
            return moves.hold(state, at)
    if route.may_wait and np.random.random() < 0.1:
        return moves.postpone(state, at)
    if route.sibling != own and np.random.random() < 0.25:
        if choice < 0.7:
            return has_room and transfers.transfer(state, at, choice < 0.25)
        return transfers.exchange(state, at) if choice < 0.85 else transfers.overtake(state, at)
    if not search.may_depart:
        if choice < 0.6:
            return moves.resize(state, at)
        if choice < 0.75:
            return moves.drop_stretch(state, at)
        return has_room and moves.restore(state, at)
    if choice < 0.08:
        return moves.trade(state, at)
    if choice < 0.25:
        return moves.resize(state, at)
    if choice < 0.64:
        return moves.move_stretch(state, at, choice < 0.32)
    if choice < 0.72:
        return moves.swap_runs(state, at)
    if choice < 0.78:
        return moves.drop_stretch(state, at)
    if choice < 0.98:
        return has_room and moves.copy_stretch(state, at)
    return has_room and moves.add_any(state, at)
