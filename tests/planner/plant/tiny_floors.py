"""Seeded tiny lines with rules of the floor, and their best orders by enumeration.

Every time is a whole hour and every lot a whole number, so the hours of one week can be tried in
turn. The enumeration follows the manual, and shares no code with lotcycle.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, lru_cache
from itertools import combinations, pairwise
from math import ceil, inf
from random import Random

import pandas as pd

START = datetime(2027, 1, 4)
RULES = ("max_pause", "cleans", "paid_shifts", "wait", "shelf_life", "batches", "min_batch")
RULES += ("shipments",)
COMBINATIONS = [*combinations(RULES, 1), *combinations(RULES, 2)]
DAYS, OPENS, SHIFT_HOURS = ("Mon", "Tue", "Wed", "Thu"), 6, 3
YEAR_HOURS, WASTE_YEARS = 8_760, 4


@dataclass(frozen=True)
class TinyProduct:
    name: str
    holding: float  # for a unit and an hour
    setup_hours: int
    setup_cost: int
    demand: tuple[tuple[int, int], ...]  # the hour, and the units
    is_forecast: bool  # its demand is a forecast that leaves in shipments of one size
    batch: int  # the good units of an hour's work
    has_small_batches: bool
    wait: int
    life: float  # less the `min_life`

    def hours_for(self, lot):
        """None for a lot that cannot be run."""
        return ceil(lot / self.batch) if self.has_small_batches or lot % self.batch == 0 else None


@dataclass(frozen=True)
class TinyLine:
    rules: tuple[str, ...]
    products: tuple[TinyProduct, ...]
    shifts: tuple[tuple[int, int, int], ...]  # the day, the first hour, and the cost or 0
    max_pause: float
    clean_every: float
    clean_hours: int
    clean_cost: int


def tiny_line(seed):
    random, rules = Random(f"tiny floor {seed}"), COMBINATIONS[seed % len(COMBINATIONS)]
    shifts = [(day, OPENS, 0) for day in range(len(DAYS))]
    if "paid_shifts" in rules:
        is_all_paid = random.random() < 0.3
        shifts = [(day, OPENS, random.randint(5, 60) * is_all_paid) for day in range(len(DAYS))]
        if not is_all_paid:
            late = random.sample(range(3), 2)
            shifts += [(day, OPENS + SHIFT_HOURS, random.randint(5, 60)) for day in late]
    return TinyLine(
        rules,
        tuple(_product(random, name, rules) for name in ("Rye", "Oat")),
        tuple(sorted(shifts)),
        max_pause=random.choice([0, 19]) if "max_pause" in rules else inf,
        clean_every=random.randint(2, 3) if "cleans" in rules else inf,
        clean_hours=random.randint(1, 2),
        clean_cost=random.choice([0, 15]),
    )


def _product(random, name, rules):
    has_batches = "batches" in rules or ("min_batch" in rules and name == "Rye")
    has_small_batches = "min_batch" in rules and name == "Rye"
    hours = random.sample([*range(24 + OPENS + 1, 120, 3)], 2)
    demand = [(hour, random.randint(1, 2 + has_batches)) for hour in sorted(hours)]
    if is_forecast := "shipments" in rules and name == "Rye":
        demand = [(24 * day + OPENS + SHIFT_HOURS, 1 + has_batches) for day in (1, 3)]
    return TinyProduct(
        name,
        holding=random.choice([0.1, 0.3, 1]),
        setup_hours=random.randint(0, 1),
        setup_cost=random.randint(5, 50),
        demand=tuple(demand),
        is_forecast=is_forecast,
        batch=1 + has_batches,
        has_small_batches=has_small_batches,
        wait=random.choice([1, 2, 20]) if "wait" in rules else 0,
        life=random.choice([27, 30, 50]) if "shelf_life" in rules else inf,
    )


def tables_of(line):
    """By the names of their sheets."""
    products = pd.DataFrame(
        {
            "product": product.name,
            "line": "L",
            "unit": "pcs",
            "on_hand": 0,
            "production_rate (units/h)": product.batch**2,
            "yield": 1 / product.batch,
            "batch_size": product.batch**2,
            "min_batch": 2 * product.has_small_batches,
            "setup_time (h)": product.setup_hours,
            "setup_cost": product.setup_cost,
            "holding_cost (per year)": product.holding * YEAR_HOURS,
            "wait (h)": product.wait,
            "shelf_life (h)": product.life + 24 if product.life < inf else None,
            "min_life (days)": int(product.life < inf),
            "shipment_size": product.demand[0][1] * product.is_forecast,
        }
        for product in line.products
    )
    rules = {"line": "L", "shifts": None, "max_pause (h)": line.max_pause}
    rules |= {"clean_every (h)": line.clean_every, "clean_time (h)": line.clean_hours}
    rules = pd.DataFrame([rules | {"clean_cost": line.clean_cost}]).replace(inf, None)
    tables = {
        "Products": products,
        "Lines": rules.drop(columns="shifts"),
        "Shifts": pd.DataFrame(
            {"days": DAYS[day], "start": f"{hour:02}:00", "end": f"{hour + SHIFT_HOURS}:00"}
            | {"cost": cost or None}
            for day, hour, cost in line.shifts
        ),
        "Customer orders": pd.DataFrame(
            {"product": product.name, "due": START + timedelta(hours=hour), "quantity": units}
            for product in line.products
            for hour, units in product.demand
            if not product.is_forecast
        ),
    }
    if forecast := [product for product in line.products if product.is_forecast]:
        tables["Forecast"] = pd.DataFrame(
            {"product": product.name, "date": START + timedelta(weeks=week), "quantity": units}
            for product in forecast
            for week, units in enumerate([sum(units for _, units in product.demand), *[0] * 110])
        )
    return tables


def least_cost(line, horizon):
    """Of any orders with no shortage, with the price of waste. It is infinite if there are none."""
    optional = [shift for shift in line.shifts if shift[2]]
    best = inf
    for count in range(len(optional) + 1):
        for paid in combinations(optional, count):
            shifts = [shift for shift in line.shifts if not shift[2] or shift in paid]
            hours = [24 * day + first + at for day, first, _ in shifts for at in range(SHIFT_HOURS)]
            price = sum(cost for _, _, cost in paid)
            best = min(best, price + _cheapest(line, hours, horizon, best - price))
    return best


def _cheapest(line, hours, horizon, best):
    """`hours` are those in which the line is open. Only a cost below `best` is sought."""

    def extend(free_from, hours_run, runs, cost):
        nonlocal best
        stocks = [_stock(product, own, horizon) for product, own in zip(line.products, runs)]  # noqa: B905
        first_lack = min(lack for _, lack in stocks)
        if first_lack == inf:
            best = min(best, cost + sum(holding for holding, _ in stocks))
            return
        for begins in range(free_from, len(hours)):
            if hours[begins] >= first_lack:
                break
            for at, product in enumerate(line.products):
                if stocks[at][1] == inf:
                    continue
                for lot, length, setup, price, since in _orders(line, product, hours_run):
                    taken = hours[begins : begins + setup + length]
                    is_whole = len(taken) == setup + length and all(
                        later - earlier - 1 <= line.max_pause for earlier, later in pairwise(taken)
                    )
                    # A run must help with the first demand that its product still lacks.
                    if (
                        is_whole
                        and cost + price < best
                        and (
                            taken[setup] + product.wait < stocks[at][1] <= taken[-1] + product.life
                        )
                    ):
                        more = [*runs[:at], (*runs[at], (lot, *taken[setup:])), *runs[at + 1 :]]
                        extend(begins + len(taken), since, more, cost + price)

    extend(0, 0, [()] * len(line.products), 0)
    return best


@cache
def _orders(line, product, hours_run):
    """Each lot with its hours, its changeover's hours and cost, and the hours run since a clean."""
    changeovers = [(product.setup_hours, product.setup_cost, hours_run)]
    if line.clean_every < inf and product.setup_hours >= line.clean_hours:
        changeovers = [(product.setup_hours, product.setup_cost, 0)]
    elif line.clean_every < inf and hours_run:
        changeovers.append((line.clean_hours, product.setup_cost + line.clean_cost, 0))
    return [
        (lot, length, setup, price, since + length)
        for lot in range(1, sum(units for _, units in product.demand) + product.batch)
        if (length := product.hours_for(lot))
        for setup, price, since in changeovers
        if since + length <= line.clean_every
    ]


@lru_cache(100_000)
def _stock(product, runs, horizon):
    """The cost of the stock and its waste, and the first hour at which some demand is not met.

    `runs` are each a lot and the hours in which it is made, evenly. The oldest units go first.
    """
    parcels = []  # the hour of making, the hour from which it is usable, and the units
    for lot, *hours in runs:
        for at, hour in enumerate(hours):
            # What has to wait is released in whole batches, so a small one holds up the others.
            is_held_up = product.wait and lot % product.batch
            if not is_held_up:
                parcels.append([hour, hour + 1 + product.wait, lot / len(hours)])
                continue
            made, by_end = lot * at / len(hours), lot * (at + 1) / len(hours)
            released = lot if by_end == lot else by_end // product.batch * product.batch
            parcels.append([hour, hour + 1 + product.wait, max(released - made, 0)])
            if by_end > released:
                parcels.append(
                    [hour, hours[at + 1] + 1 + product.wait, by_end - max(released, made)]
                )
    unit_hours = 0
    for due, units in product.demand:
        for parcel in parcels:
            made, usable, left = parcel
            if usable <= due <= made + product.life:
                taken = min(left, units)
                unit_hours += taken * (due - made - 0.5)
                parcel[2], units = left - taken, units - taken
        if units > 1e-9:
            return inf, due
    for made, _, left in parcels:
        is_lost = made + product.life < horizon
        unit_hours += left * (
            product.life + WASTE_YEARS * YEAR_HOURS if is_lost else horizon - made - 0.5
        )
    return product.holding * unit_hours, inf
