"""The compiled loop: try a move, and keep it or undo it."""

from math import inf, log

import numpy as np

from lotcycle.solvers.compiling import compiled, entry_point
from lotcycle.solvers.dated import edits, moves
from lotcycle.solvers.dated.pricing import INSTANT, run_cost, size_up
from lotcycle.solvers.dated.state import HEAD, TAIL, State
from lotcycle.solvers.dated.timing import settle


@entry_point
def anneal(state: State, steps: int, temperature: float, seed: int) -> None:
    line = state.line[0]
    np.random.seed(seed)
    for _ in range(steps if state.runs[HEAD].after != TAIL else 0):
        line.step += 1
        line.changed = 0
        spare = line.spare
        if _move(state):
            allowance = -temperature * log(1 - np.random.random())
            added = settle(state, allowance)
            line.work += line.changed
            if added <= allowance:
                edits.keep(state)
                line.cost += added
                continue
        edits.undo(state)
        line.spare = spare


@entry_point
def reprice(state: State, retimes: bool) -> None:
    """Price the whole list afresh. Without `retimes`, each run keeps its start and its length."""
    line, at = state.line[0], state.runs[HEAD].after
    line.step += 1
    line.changed = 0
    while at != TAIL:
        run = edits.changing(state, at)
        if retimes:
            size_up(state, run)
        at = run.after
    if retimes:
        settle(state, inf)
    line.cost = 0.0
    for number in range(line.changed):
        run = state.runs[state.changed[number]]
        run.cost = run_cost(state, run)
        line.cost += run.cost
        before = state.runs[run.before]
        idle = (
            run.latest
            - state.setups[before.product, run.product].hours
            - before.length
            - before.latest
        )
        run.drag = state.products[run.product].holding * (run.last - run.first)
        run.drag += before.drag if idle < INSTANT else 0.0


@compiled
def _move(state: State) -> bool:
    line, at = state.line[0], HEAD
    while not edits.is_run(state, at):
        at = moves.below(line.used)
    choice, has_room = np.random.random(), line.spare > moves.LONGEST_STRETCH
    if state.products[state.runs[at].product].may_wait and np.random.random() < 0.1:
        return moves.postpone(state, at)
    if not line.may_depart:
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
