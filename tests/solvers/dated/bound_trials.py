"""Set the bound, and the proofs of shortage, against schedules that really exist."""

from dataclasses import replace
from datetime import datetime, timedelta
from math import inf

import numpy as np
import pandas as pd
from hourly_plants import HourlyPlant
from tiny_lines import MONDAY, SHIFTS, TinyLine
from tiny_plants import TinyPlant

import lotcycle
from lotcycle.data.model.schedule import Status
from lotcycle.data.reading import read_plant
from lotcycle.formulations.dated.forced_shortages import ForcedShortages
from lotcycle.plant.orders.bounds import bound_of, solve_tick_relaxation
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.planning import plan_wheels, prepare_search
from lotcycle.solvers.dated.search import SearchSettings, solve
from lotcycle.solvers.dated_bound.periods.bounding import period_bound
from lotcycle.solvers.solution import Clock

QUICK = {"kind": "cycle", "sequence": "free", "steps": 100}


def untidy_plant(seed):
    """One or two lines and up to four products, with a random share of every feature."""
    random = np.random.default_rng(seed)
    size, lines = int(random.integers(1, 5)), ["East", "West"][: random.integers(1, 3)]
    names, demand = np.array([*"ABCD"[:size]]), random.uniform(100, 900, size).round()

    def some(values, count=size):
        return np.where(random.random(count) < 0.35, values, np.nan)

    def sometimes(value):
        return value if random.random() < 0.35 else None

    def dates(count):
        return [MONDAY + timedelta(hours=int(each)) for each in random.integers(-20, 330, count)]

    table = {
        "product": names,
        "demand (units/week)": demand,
        "demand_sd (units/week)": some(demand * 0.2),
        "holding_cost (per year)": random.uniform(10, 90, size),
        "shortage_cost (per year)": some(np.exp(random.uniform(2, 8, size))),
        "order_cost": (fee := np.nan_to_num(some(15))),
        "raw_holding_cost (per year)": fee * 4,
        "lot_multiple": some((demand * random.uniform(0.05, 0.8, size)).round()),
        "on_hand": demand * random.uniform(-0.15, 1.2, size),
        "on_order": (coming := some(demand * 0.8)),
        "on_order_date": np.where(coming > 0, dates(size), None),
    }
    can_make = random.random((len(lines), size)) < 0.5
    can_make[:, 0] = can_make[0] = True
    on, rows = np.nonzero(can_make)
    routes = {
        "product": names[rows],
        "line": np.array(lines)[on],
        "production_rate (units/h)": demand.sum() / 40 / random.uniform(0.3, 1.05, len(on)),
        "setup_time (h)": random.uniform(0.2, 3, len(on)),
        "run_cost": some(0.1, len(on)),
        "min_lot": some(demand[rows] * 0.3, len(on)),
    }
    rules = [
        (a, b, "no" if size > 2 and (a, b) == ("A", "C") else random.choice([0.3, 1, 4]))
        for a in names
        for b in names
        if a != b
    ]
    wanted = random.integers(size, size=4)
    orders = {"product": names[wanted], "due": dates(4), "quantity": demand[wanted] * 0.5}
    firm = {"product": names[-1:], "quantity": demand[-1:] * 0.31}
    firm |= {"start": [MONDAY.date() + timedelta(days=seed % 5)]} if seed % 3 else {}
    return {
        "firm_orders": pd.DataFrame(firm) if seed % 8 > 5 else None,
        "workbook": pd.DataFrame(table),
        "routes": pd.DataFrame(routes),
        "changeovers": pd.DataFrame(rules, columns=["from", "to", "time (h)"])
        if rules and seed % 2
        else None,
        "customer_orders": sometimes(pd.DataFrame(orders)),
        "changeover_rate": 25,
        "start": MONDAY.date(),
        "weeks": 1,
        "shifts": [f"{line}: {random.choice([*SHIFTS])}" for line in lines],
        "stop": sometimes("East: 2027-01-06"),
        "selling_days": sometimes("Mon-Sun"),
        "running": sometimes("East: A"),
        "restart": sometimes("free"),
        "charge_every": sometimes(random.choice(["1 day", "1 week"])),
    }


def trial(seed, steps):
    """The bound, the least cost that is known, and how many proofs of shortage were checked."""
    tiny = (TinyLine.random, TinyPlant.random, None, None)[seed % 4]
    tiny = tiny and tiny(seed // 4)
    options = tiny.options() if tiny else untidy_plant(seed)
    plant = lotcycle.plan_plant(**options, **QUICK)
    view = plant._details.view
    if not view.searches or (tiny and plant.reasons):
        return trial(seed + 100_000, steps)
    (problem,) = (search.problem for search in view.searches)
    if not tiny:
        received = sum(flows.received.values[-1] for flows in problem.flows)
        on_order = options["workbook"]["on_order"].sum()
        assert np.isclose(received, on_order), f"seed {seed}: receipts were lost"
    # With a price of their own, shortages and dips are used wherever they pay.
    prices = problem.shortage_price * 365 * 24
    bold = replace(problem, products=replace(problem.products, shortage_cost=prices))
    found = [solve(each, SearchSettings(seed, steps), Clock(inf)).runs for each in (problem, bold)]
    firm = [[(None, Status.PINNED)] * len(line.commitments.firm) for line in problem.lines]
    replays = [replay_of(SearchTask(view.model, problem, firm), runs) for runs in found]
    costs = [sum(replay.parts.values()) for replay in replays]
    if isinstance(tiny, TinyLine):
        weeks = (datetime.fromisoformat(plant.to_dict()["schedule"]["until"]) - MONDAY).days // 7
        wheel = [int(name[1:]) for name in plant.plans[None].runs["product"]]
        costs += [tiny.least_cost(weeks, wheel, may_be_short) for may_be_short in (True, False)]
    elif tiny:
        costs.append(tiny.least_cost())
    is_spared = bool(tiny) and costs[-1] < inf

    forced = ForcedShortages(problem)
    proofs = [
        *filter(
            None, (forced.worst_overload(row, 0, problem.horizon) for row in range(len(prices)))
        )
    ]
    for proof in proofs:
        assert not is_spared, f"seed {seed}: the enumeration avoids a shortage that is proved"
        for replay in replays:
            short = (replay.products[problem.products.names[row]] for row in proof.products)
            stocks = (product.stock.split(np.array([proof.time])) for product in short)
            lowest = min(stock.values[stock.times <= proof.time].min() for stock in stocks)
            assert lowest < 0, f"seed {seed}: some orders avoid a shortage that is proved"
    return bound_of(view.model, problem, Clock(60)).cost, min(costs), len(proofs)


def hourly_problem(plant):
    options = plant.options()
    reading = read_plant(options.pop("workbook"), **options, kind="cycle")
    wheels, _ = plan_wheels(reading, lambda *_: None)
    (task,) = prepare_search(wheels, reading, None).tasks
    return task.model, task.problem


def period_trial(seed):
    """The bound, and the least cost."""
    _, problem = hourly_problem(plant := HourlyPlant.by_period(seed))
    return period_bound(problem, Clock(60)), plant.least_cost(problem.horizon)


def tick_trial(seed):
    """The same, or None if no orders are in time."""
    model, problem = hourly_problem(plant := HourlyPlant.on_ticks(seed))
    if (least := plant.least_cost(problem.horizon)) == inf:
        return None
    return solve_tick_relaxation(SearchTask(model, problem), 1, Clock(60))[1].cost, least
