"""The costs as the paper prints them, and brute force over them. Nothing here uses lotcycle.

Tables are DataFrames in years.
"""

from itertools import permutations, product
from math import inf, isnan
from statistics import NormalDist

import numpy as np

LONGEST = 200  # years: no table in the tests has its optimum near this


def rows_of(table):
    limits = {"min_lot": 0, "max_lot": inf, "max_stock": inf, "shelf_life": inf}
    return list(
        table.assign(**{k: table.get(k, v) for k, v in limits.items()}).fillna(limits).itertuples()
    )


def safety_stock(row, Q):
    """The columns are optional. Under the paper's costs, give no demand_sd."""
    if not isnan(fixed := getattr(row, "safety_stock", np.nan)):
        return fixed
    if not getattr(row, "demand_sd", 0):
        return 0
    z = NormalDist().inv_cdf(getattr(row, "service_level", 0.95))
    return z * row.demand_sd * np.sqrt(Q / row.demand)


def cost(row, model, Q, n):
    return _cost_of_steady_demand(row, model, Q, n) + row.holding_cost * safety_stock(row, Q)


def _cost_of_steady_demand(row, model, Q, n):
    D, P, y, I0, h = (
        row.demand,
        row.production_rate,
        row.shipment_size,
        row.leftover,
        row.holding_cost,
    )
    Ts, f, hS = row.setup_time, row.conversion, row.raw_holding_cost
    ordering = n * D * row.order_cost / Q
    if model == "physical":
        raw_stock = (Q / (f * n)) / 2 * (D / P)  # half an order, while the line runs
        finished_stock = I0 + Q * (1 - D / P) / 2 + y / 2
        return hS * raw_stock + ordering + D * row.setup_cost / Q + h * finished_stock
    raw = Q**2 * hS / (2 * n * f * P) + ordering
    if model == "eq12":
        per_lot = D * row.setup_cost - I0 * h / 2 * (I0 + y - D * Ts)
        return raw + per_lot / Q + Q * h / 2 + h / 2 * (4 * I0 + y - D * Ts)
    per_lot = D * row.setup_cost - I0 * h / 2 * (I0 + y - 2 * D * Ts)  # eq. 16, and 33 with Q = T·D
    return (
        raw + per_lot / Q + Q * h / 2 * (1 - D / P) + h / 2 * (4 * I0 + y + D * (I0 / P - 2 * Ts))
    )


def formula(problem, costs):
    return {"physical": "physical", "idle": "eq16"}.get(
        costs, "eq12" if problem == "lot" else "eq16"
    )


def least_over_orders(row, model, Q):
    """The cost is convex in n, so raise n by each power of two while it is still falling."""
    n = np.ones_like(Q, dtype=float)
    top = 0
    while top < 17 and np.any(cost(row, model, Q, 2 ** (top + 1)) < cost(row, model, Q, 2**top)):
        top += 1
    for step in 2.0 ** np.arange(top, -1, -1) if row.raw_holding_cost else ():
        n += step * (cost(row, model, Q, n + step) < cost(row, model, Q, n + step - 1))
    return cost(row, model, Q, n)


def lot_range(row):
    stock = min(row.max_stock, row.shelf_life * row.demand) - row.leftover - row.shipment_size
    kept = 1 - row.demand / row.production_rate
    largest = stock / kept
    if 0 < largest < inf and safety_stock(row, largest):
        fits = 0
        for _ in range(60):  # bisection
            Q = (fits + largest) / 2
            fits, largest = (Q, largest) if Q * kept + safety_stock(row, Q) <= stock else (fits, Q)
    low, high = row.min_lot, min(row.max_lot, largest)
    if step := getattr(row, "lot_multiple", 0):
        return max(np.ceil(low / step), 1) * step, np.floor(high / step + 1e-12) * step
    return low, high


def minimise(function, low, high, points=3000, unless_above=inf):
    """A dense grid, then a close look at each of its lowest dips."""
    if low > high * (1 + 1e-12):
        return inf
    grid = np.geomspace(low, max(low, high), points)
    values = function(grid)
    if values.min() > unless_above:
        return values.min()
    padded = np.concatenate(([inf], values, [inf]))
    dips = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    dips = dips[np.argsort(values[dips])[:8]]
    left, right = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, points - 1)]
    for _ in range(3):
        close = np.linspace(left, right, 201)
        values = function(close)
        best, each = values.argmin(axis=0), np.arange(len(dips))
        left, right = close[np.maximum(best - 1, 0), each], close[np.minimum(best + 1, 200), each]
    return values.min()


def best_lot(row, costs, lots):
    model = formula("lot", costs)
    low, high = lot_range(row)
    low, high = max(low, 1), min(high, LONGEST * row.demand)
    if costs == "physical":
        low = max(low, row.demand * row.setup_time / (1 - row.demand / row.production_rate))
    multiple = getattr(row, "lot_multiple", 0)
    if not multiple and (lots == "continuous" or (lots == "shipments" and not row.shipment_size)):
        return minimise(lambda Q: least_over_orders(row, model, Q), low, high)
    step, origin = multiple or 1, 0
    if lots == "shipments" and not multiple:
        step, origin = row.shipment_size, 0 if costs == "physical" else row.leftover
    # Every lot in turn, until the stock term alone is more than the best so far.
    best, first = inf, max(np.ceil((low - origin) / step - 1e-9), 1)
    while origin + first * step <= high * (1 + 1e-12):
        Q = origin + np.arange(first, first + 4000) * step
        values = least_over_orders(row, model, Q[high * (1 + 1e-12) >= Q])
        best, first = min(best, values.min()), first + 4000
        free = row._replace(order_cost=0, raw_holding_cost=0)
        if best < cost(free, model, Q[-2], 1) < cost(free, model, Q[-1], 1):
            break
    return best


def best_lots(table, costs, lots):
    return [best_lot(row, costs, lots) for row in rows_of(table)]


def shortest_cycle(table):
    return table.setup_time.sum() / (1 - (table.demand / table.production_rate).sum())


def cycle_cost(rows, model, multiples=None):
    multiples = multiples or [1] * len(rows)
    return lambda T: sum(
        least_over_orders(row, model, m * T * row.demand)
        for row, m in zip(rows, multiples, strict=True)
    )


def time_range(rows, multiples):
    ends = [
        np.divide(lot_range(row), row.demand * m) for row, m in zip(rows, multiples, strict=True)
    ]
    return max(1e-6, *(low for low, _ in ends)), min(LONGEST, *(high for _, high in ends))


def best_cycle(table, costs):
    rows = rows_of(table)
    low, high = time_range(rows, [1] * len(rows))
    function = cycle_cost(rows, formula("cycle", costs))
    return minimise(function, max(low, shortest_cycle(table)), high)


def least_period(rows, multiples):
    """The least W at which some choice of offsets fits. Turning the wheel puts the first at 0."""
    offsets = np.array(list(product([0], *map(range, multiples[1:]))))
    runs = (
        np.arange(max(multiples))[:, None, None] % multiples == offsets
    )  # period, choice, product
    setups = runs @ [row.setup_time for row in rows]
    free = 1 - runs @ np.multiply([row.demand / row.production_rate for row in rows], multiples)
    return np.where(free > 0, setups / np.maximum(free, 1e-300), inf).max(axis=0).min()


def best_wheel(table, max_multiple, basic_period=None):
    rows, best = rows_of(table), inf
    powers = [m for m in (1, 2, 4, 8, 16) if m <= max_multiple]
    for multiples in product(powers, repeat=len(rows)):
        low, high = time_range(rows, multiples)
        low = max(low, least_period(rows, multiples))
        if basic_period:
            low, high = max(low, basic_period), min(high, basic_period)
        function = cycle_cost(rows, "physical", multiples)
        best = min(best, minimise(function, low, high, 400, unless_above=best * 1.01))
    return best


def check_plan(table, plan, costs):
    """The plan keeps every limit, and costs what it says."""
    total, problem = 0, plan.problem
    for row, made in zip(rows_of(table), plan.table.itertuples(), strict=True):
        low, high = lot_range(row)
        assert low <= made.lot_size <= min(row.max_lot, high * (1 + 1e-12))
        assert np.isclose(made.lot_size, made.cycle_time * row.demand, rtol=1e-12, atol=0)
        assert made.raw_orders >= 1
        total += cost(row, formula(problem, costs), made.lot_size, made.raw_orders)
    assert np.isclose(plan.cost, total, rtol=1e-9, atol=0)
    if problem == "cycle":
        assert plan.cycle_time >= shortest_cycle(table) * (1 - 1e-15)


def best_in_order(table, time, money, cycle=None):
    """The least cost if the changeovers of one cycle take `time` and cost `money` in all."""
    rows = rows_of(table.assign(setup_cost=0))
    low, high = time_range(rows, [1] * len(rows))
    low = max(low, time / (1 - (table.demand / table.production_rate).sum()))
    if cycle:
        low, high = max(low, cycle), min(high, cycle)
    rest = cycle_cost(rows, "physical")
    return minimise(lambda T: rest(T) + money / T, low, high, 600)


def all_orders(times, costs):
    """The time and money of each allowed loop. A forbidden pair's time is NaN."""
    orders = np.array([(0, *rest) for rest in permutations(range(1, len(times)))])
    pairs = orders, np.roll(orders, -1, axis=1)
    totals = np.column_stack([times[pairs].sum(axis=1), costs[pairs].sum(axis=1)])
    return totals[~np.isnan(totals[:, 0])]


def best_order(table, times, costs, cycle=None):
    """An order that is slower than another, and no cheaper, need not be priced."""
    best, cheapest = inf, inf
    for time, money in sorted(all_orders(times, costs).tolist()):
        if money < cheapest:
            best, cheapest = min(best, best_in_order(table, time, money, cycle)), money
    return best


def loop_cost(rows, loop, setups, money):
    """The least cost of a loop of runs, by a general optimiser over the idle time before each."""
    from scipy import optimize

    count, runs = len(loop), [rows[product] for product in loop]
    within = np.zeros((count, count))  # whether run j lies between run i and its product's next
    for i in range(count):
        for step in range(count):
            within[i, (i + step) % count] = 1
            if loop[(i + step + 1) % count] == loop[i]:
                break
    shares = np.array([run.demand / run.production_rate for run in runs])
    spans = np.linalg.solve(np.eye(count) - within * shares, np.roll(within, 1, axis=1))
    low, high = np.array([np.divide(lot_range(run), run.demand) for run in runs]).T

    def cost(idle):
        L, total = np.maximum(spans @ (setups + idle), 1e-9), money
        for run, span in zip(runs, L, strict=True):
            total += span * cost_of_run(run, span)
        return total / L[np.equal(loop, loop[0])].sum()

    def room(idle):
        L = spans @ (setups + idle)
        return np.concatenate((L - low, np.minimum(high, 1e3) - L))

    best, free = inf, 1 - sum(row.demand / row.production_rate for row in rows)
    for turn in (0.1, 0.5):
        start = np.full(count, turn * free / count)
        found = optimize.minimize(
            lambda idle, start=start: cost(idle) / cost(start),
            start,
            method="SLSQP",
            bounds=[(0, None)] * count,
            constraints={"type": "ineq", "fun": room},
            options={"ftol": 1e-9},
        )
        best = min(best, cost(found.x)) if room(found.x).min() > -1e-9 else best
    return best


def cost_of_run(row, span):
    orders = np.arange(1, 60 if row.raw_holding_cost else 2)
    return cost(row._replace(setup_cost=0), "physical", span * row.demand, orders).min()


def with_restarts(times, costs):
    """For products with no setups of their own: each follows itself by the cheapest way into it."""
    times, costs = times.copy(), costs.copy()
    for after in range(len(times)):
        others = (
            row for row in range(len(times)) if row != after and not np.isnan(times[row, after])
        )
        costs[after, after], times[after, after] = min(
            (costs[row, after], times[row, after]) for row in others
        )
    return times, costs


def best_loop(table, times, costs, ceiling=inf, most=7):
    """Over every loop of up to `most` runs. A forbidden pair's time is NaN.

    A loop is not timed if even spacing, which is the best case, cannot beat the best or `ceiling`.
    """
    rows, size, loops = rows_of(table), len(table), []
    free = 1 - (table.demand / table.production_rate).sum()
    turns = np.geomspace(1e-3, 10, 2000)
    bare = [row._replace(setup_cost=0, order_cost=0, raw_holding_cost=0) for row in rows]
    for loop in (each for n in range(size, most + 1) for each in product(range(size), repeat=n)):
        turned = min(loop[at:] + loop[:at] for at in range(len(loop)))
        pairs = np.roll(loop, 1), loop
        if loop != turned or len(set(loop)) < size or np.isnan(times[pairs]).any():
            continue
        even = costs[pairs].sum() / turns
        for row, count in zip(bare, np.bincount(loop), strict=True):
            even = even + cost(row, "physical", turns / count * row.demand, 1)
        least = even[turns >= times[pairs].sum() / free * 0.99].min(initial=inf)
        loops.append((least, loop, times[pairs], costs[pairs].sum()))
    raw = sum(
        (2 * row.raw_holding_cost * row.order_cost / row.conversion / row.production_rate) ** 0.5
        * row.demand
        for row in rows
    )
    best = inf
    for least, *loop in sorted(loops, key=lambda each: each[0]):
        if least * 0.9999 + raw >= min(best, ceiling):
            break
        best = min(best, loop_cost(rows, *loop))
    return best
