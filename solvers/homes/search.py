"""The native search for home lines. Its steps are counted, so it always gives the same choice."""

from itertools import takewhile
from math import inf

import numpy as np

from lotcycle.data.model.products import Ints
from lotcycle.formulations.homes.problem import HomeLine, HomeProblem
from lotcycle.formulations.setups import pairs_of
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.homes.annealing import LINE, NO_ROUTE, PAIR, ROUTE, State, anneal
from lotcycle.solvers.kernels import WarmUpCall
from lotcycle.solvers.solution import Clock

_STEPS_A_PRODUCT, _MOST_WORK = 10_000, 40_000_000  # a step's work is the length of a loop
_STEPS_A_PRODUCT_AND_ROUND, _FEW_PRODUCTS = 1_000, 40
_BATCHES = 20  # of a round, each with a look at the clock
_HOTTEST, _COLDEST = 0.5, 1e-3  # of a product's mean cost, less what no cycle changes
_PENALTY = 1e4  # of the same


def warm_up_calls() -> list[WarmUpCall]:
    numbers = np.zeros((0, 0), np.int64)
    state = State(
        np.zeros(0, LINE), np.zeros((0, 0), ROUTE), np.zeros(0, PAIR), numbers, numbers, 0.0
    )
    return [(anneal, (state, 0, 1.0, 1.0, 0))]


def search(problem: HomeProblem, homes: Ints, clock: Clock) -> tuple[list[Ints], bool]:
    """Each line's products in their order, and whether the clock cut the search short.

    It starts from `homes`, which overload no line.
    """
    size = problem.size
    constants = problem.by_line((line.costs.constant for line in problem.lines), 0)
    variable = (problem.least_costs - constants)[homes, np.arange(size)]
    scale = float(np.mean(variable, where=variable < np.inf)) if (variable < np.inf).any() else 0
    scale = scale or float(constants.mean()) or 1.0
    state = _state_of(problem, homes, scale)
    steps = min(_STEPS_A_PRODUCT * size, int(_MOST_WORK / (4 + size / len(problem.lines))))
    # A small plant gains more from another round than from a longer one.
    rounds = max(steps // (_STEPS_A_PRODUCT_AND_ROUND * size), 1) if size <= _FEW_PRODUCTS else 1
    if clock.left:
        anneal(state, 0, 1.0, 1.0, 0)  # which prices the first choice
    best, batch_steps = (state.lines.copy(), state.loops.copy()), steps // rounds // _BATCHES
    done, cooling = 0, Clock(inf)
    for number in takewhile(lambda _: clock.left, range(rounds * _BATCHES)):
        round_, batch = divmod(number, _BATCHES)
        heats = scale * np.geomspace(_HOTTEST * 4 ** (round_ % 3), _COLDEST, _BATCHES + 1)
        # A round that is short of time must still cool, so its batches get shorter.
        affordable = done / cooling.elapsed * clock.left / (_BATCHES - batch) if done else inf
        count = int(min(batch_steps, affordable))
        anneal(state, count, heats[batch], heats[batch + 1], number)
        done += count
        if state.lines["cost"].sum() < best[0]["cost"].sum():
            best = state.lines.copy(), state.loops.copy()
    loops = [loop[:count] for count, loop in zip(best[0]["count"], best[1], strict=True)]
    return loops, done < rounds * _BATCHES * batch_steps


def _state_of(problem: HomeProblem, homes: Ints, scale: float) -> State:
    shape, penalty = (len(problem.lines), problem.size), _PENALTY * scale * problem.size
    lines, routes, loops = (
        np.zeros(shape[0], LINE),
        np.zeros(shape, ROUTE),
        np.zeros(shape, np.int64),
    )
    routes["place"], routes["load"] = NO_ROUTE, problem.loads
    for number, (line, own) in enumerate(zip(problem.lines, routes, strict=True)):
        own["place"][line.rows] = np.arange(len(line.rows))
        own["setup_time"][line.rows] = line.routes.setup_time
        own["shortest"][line.rows], own["longest"][line.rows] = line.shortest, line.longest
        for name in ("raw_holding", "ordering", "holding", "safety", "setup", "constant"):
            if (values := getattr(line.costs, name)) is not None:
                own[name][line.rows] = values
        at_home = np.flatnonzero(homes == number)
        loops[number, : len(at_home)], lines["count"][number] = at_home, len(at_home)
    pairs = [_pairs(line) for line in problem.lines]
    sizes = np.array([*map(len, pairs)])
    lines["first_pair"], lines["has_changeovers"] = np.cumsum(sizes) - sizes, sizes > 0
    lines["routes"], lines["has_raw"] = (
        [len(line.rows) for line in problem.lines],
        routes["ordering"].any(axis=1),
    )
    return State(
        lines,
        routes,
        np.concatenate(pairs, dtype=PAIR),
        loops,
        np.zeros((2, shape[1]), np.int64),
        penalty,
    )


def _pairs(line: HomeLine) -> Records:
    if line.routes.changeovers is None:
        return np.zeros(0, PAIR)
    pairs = pairs_of(line.routes)
    table = np.zeros(pairs.time.shape, PAIR)
    table["time"], table["cost"], table["bans"] = pairs.time, pairs.cost, ~pairs.allowed
    table["effort"] = sum(each / (each.mean() or 1) for each in (pairs.time, pairs.cost))
    table["effort"] += 1e3 * table["bans"]
    return table.ravel()
