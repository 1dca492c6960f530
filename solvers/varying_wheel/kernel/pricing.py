"""A loop's cost, roughly: with the idle time shared equally among its runs."""

from math import ceil, inf, log, sqrt

from lotcycle.solvers.compiling import (
    Records,
    by_reference,
    compiled,
    compiled_no_inline,
    entry_point,
)
from lotcycle.solvers.varying_wheel.kernel.state import NOW, State

_BREACH = 2.0  # the share of the cost that is added for breaking a limit by the whole of it
_PER_RUN = 4e-4  # times the log of a loop's runs: a surcharge, since people have to run it


@entry_point
def estimate(state: State) -> float:
    """Of the loop NOW."""
    return price(by_reference(state), NOW)


@compiled_no_inline
def price(state: State, which: int) -> float:
    """Time a loop. It is infinite if it breaks a ban, or runs a product too seldom or too often."""
    line, loop, runs = state.line[0], state.loops[which], state.runs[which]
    loop.cost = inf
    time, money = _link(state, runs, loop.size)
    if money == inf:
        return inf
    loop.turn = line.rounds * line.round_length or _best_turn(state, loop, time, money)
    overload = _time(state, runs, loop, time)
    breach = _breach(state, runs, loop.size) if line.is_limited else 0.0
    stock = _stock_cost(state, runs, loop)
    loop.cost = (stock + money) / loop.turn * (1 + _PER_RUN * log(loop.size))
    loop.cost *= 1 + _BREACH * (breach + 2 * overload)
    return float(loop.cost)


@compiled
def _link(state: State, runs: Records, size: int) -> tuple[float, float]:
    """Find each run's changeover and its product's next run. Return the changeovers' totals."""
    for product in state.products:
        product.count = 0
    time, money, before = 0.0, 0.0, runs[size - 1].product
    for at in range(size):
        run = runs[at]
        pair, product = state.pairs[before, run.product], state.products[run.product]
        run.gap, time, money, before = pair.time, time + pair.time, money + pair.money, run.product
        if product.count:
            runs[product.last].next = at
        else:
            product.first = at
        product.count, product.last = product.count + 1, at
    for product in state.products:
        if not 0 < product.count <= state.line[0].most_runs:
            return inf, inf
        runs[product.last].next = product.first
    return time, money


@compiled
def _best_turn(state: State, loop: Records, time: float, money: float) -> float:
    """If each product's runs were evenly spaced."""
    weight, shortest, longest = 0.0, 0.0, inf
    for product in state.products:
        money += product.count * product.fixed
        weight += product.weight / product.count
        shortest = max(shortest, product.count * product.shortest)
        longest = min(longest, product.count * product.longest)
    unhurried, full = max(min(sqrt(money / weight), longest), shortest), time / state.line[0].spare
    loop.time_price = max(weight * full * full - money, 0.0) / time if full > unhurried else 0.0
    if full > longest:  # the limits are broken until some changeover time is saved
        loop.time_price += _BREACH * (weight * full * full + money) / time
    return max(unhurried, full, 1e-30)


@compiled
def _time(state: State, runs: Records, loop: Records, setups: float) -> float:
    """Lots and starts depend on each other, and settle in a few passes. Return any overload."""
    line, turn, overload = state.line[0], loop.turn, 0.0
    idle = (turn * line.spare - setups) / loop.size
    for at in range(loop.size):
        runs[at].span = turn / state.products[runs[at].product].count
    for _ in range(line.passes):
        if line.round_length:
            overload = _start_in_rounds(state, runs, loop.size)
        else:
            end = 0.0
            for at in range(loop.size):
                run = runs[at]
                run.start = end + idle + run.gap
                end = run.start + state.products[run.product].share * run.span
        for at in range(loop.size):
            run = runs[at]
            run.span = max(runs[run.next].start - run.start + turn * (run.next <= at), 1e-9 * turn)
    return overload


@compiled
def _start_in_rounds(state: State, runs: Records, size: int) -> float:
    length, first, overload = state.line[0].round_length, 0, 0.0
    while first < size:
        last, busy = first, 0.0
        while last < size and runs[last].round == runs[first].round:
            busy += runs[last].gap + state.products[runs[last].product].share * runs[last].span
            last += 1
        end, idle = runs[first].round * length, (length - busy) / (last - first)
        for at in range(first, last):
            run = runs[at]
            run.start = end + run.gap
            end = run.start + state.products[run.product].share * run.span + idle
        first, overload = last, overload + max(busy / length - 1, 0.0)
    return overload


@compiled
def _breach(state: State, runs: Records, size: int) -> float:
    most = total = 0.0
    for at in range(size):
        product, span = state.products[runs[at].product], runs[at].span
        if not product.shortest <= span <= product.longest:
            over = max(span / product.longest, product.shortest / span) - 1
            most, total = max(most, over), total + over
    return most + total / size


@compiled
def _stock_cost(state: State, runs: Records, loop: Records) -> float:
    """Of one turn, with the raw material and the safety stock."""
    for product in state.products:
        product.longest_span = 0.0
    cost = 0.0
    for at in range(loop.size):
        product, span = state.products[runs[at].product], runs[at].span
        runs[runs[at].next].earlier_span = span
        product.longest_span = max(product.longest_span, span)
        cost += product.holding * span * span
        if product.ordering > 0:
            stock = product.raw_holding * span * span
            orders = max(ceil(sqrt(stock / product.ordering + 0.25) - 0.5), 1)
            cost += product.ordering * orders + stock / orders
    for product in state.products:
        if product.safety > 0:
            cost += product.safety * sqrt(product.longest_span) * loop.turn
    return cost


@compiled_no_inline
def copy_loop(state: State, source: int, target: int) -> None:
    """Field by field, since Numba would copy a whole record a byte at a time."""
    one, other = state.loops[source], state.loops[target]
    other.cost, other.turn, other.time_price = one.cost, one.turn, one.time_price
    other.size = one.size
    for at in range(one.size):
        run, to = state.runs[source, at], state.runs[target, at]
        to.product, to.round, to.start = run.product, run.round, run.start
        to.span, to.earlier_span = run.span, run.earlier_span


@compiled
def link_price(state: State, before: int, after: int) -> float:
    """What a changeover adds to a turn of the loop NOW. A ban is dear, but may be got round."""
    pair = state.pairs[before, after]
    return float(pair.price + state.loops[NOW].time_price * pair.time)
