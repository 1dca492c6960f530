"""Seeded random small plants, as plain data and as the tables that a planner would give.

Nothing here imports lotcycle, so `stock_count` can use these records as its own source of truth.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise, permutations
from math import ceil, floor
from random import Random

import pandas as pd

HOUR, DAY, WEEK = timedelta(hours=1), timedelta(days=1), timedelta(weeks=1)
FIRST_MONDAY = datetime(2027, 1, 4)


@dataclass(frozen=True)
class Shift:
    text: str
    weekdays: tuple[int, ...]  # on which it starts. Monday is 0.
    start_hour: int
    hours: int

    @property
    def hours_a_week(self):
        return len(self.weekdays) * self.hours


SHIFTS = (
    Shift("Mon-Fri 06:00-14:00", (0, 1, 2, 3, 4), 6, 8),
    Shift("Mon-Fri 06:00-22:00", (0, 1, 2, 3, 4), 6, 16),
    Shift("Mon-Sat 07:00-19:00", (0, 1, 2, 3, 4, 5), 7, 12),
    Shift("Thu-Sun 06:00-22:00", (3, 4, 5, 6), 6, 16),
    Shift("Sun-Thu 22:00-06:00", (6, 0, 1, 2, 3), 22, 8),
    Shift("Mon-Fri 18:00-04:00", (0, 1, 2, 3, 4), 18, 10),
    Shift("Mon-Sun 00:00-24:00", (0, 1, 2, 3, 4, 5, 6), 0, 24),
)
# For each of those, one that can be bought on top of it.
OVERTIME = (
    Shift("Mon-Fri 14:00-18:00", (0, 1, 2, 3, 4), 14, 4),
    Shift("Sat 06:00-14:00", (5,), 6, 8),
    Shift("Sun 07:00-19:00", (6,), 7, 12),
    Shift("Tue-Wed 06:00-22:00", (1, 2), 6, 16),
    Shift("Fri 22:00-06:00", (4,), 22, 8),
    Shift("Sun 20:00-04:00", (6,), 20, 8),
    None,
)
SELLING_DAYS = {"Mon-Sun": range(7), "Mon-Sat": range(6)}


@dataclass(frozen=True)
class Product:
    """A limit or a figure that is not given is None."""

    name: str
    weekly_demand: float
    holding_cost: float  # for a unit and a year
    on_hand: float  # below 0 it is a backlog
    expiring: tuple[datetime, float] | None = None  # an expiry date, and that part of `on_hand`
    forecast: tuple[tuple[datetime, datetime, float], ...] = ()  # start, end and quantity
    customer_orders: tuple[tuple[datetime, float], ...] = ()
    receipt: tuple[datetime, float] | None = None
    safety_stock: float | None = None
    weekly_demand_sd: float | None = None
    shortage_cost: float | None = None
    min_lot: float | None = None
    max_lot: float | None = None
    lot_multiple: float | None = None
    shelf_life_days: float | None = None
    min_life_days: int | None = None
    wait_hours: int | None = None
    batch_size: int | None = None
    min_batch: int | None = None
    good_share: float = 1
    is_counted: bool = False
    shipment_size: int | None = None

    @property
    def good_batch(self):
        """Of a counted product, only whole units are good."""
        good = (self.batch_size or 0) * self.good_share
        return floor(good + 1e-9) if self.is_counted else good

    @property
    def step(self):
        """What its lots are whole multiples of, or 0."""
        return self.lot_multiple or self.good_batch or int(self.is_counted)

    def hours_for(self, lot, hourly_rate):
        """The rate is before yield. A smaller batch takes as long as a full one."""
        if not self.batch_size:
            return lot / hourly_rate
        batches = ceil(lot / self.good_batch - 1e-9) if self.min_batch else lot / self.good_batch
        return batches * self.batch_size / hourly_rate

    def rounded_up(self, quantity):
        """The smallest lot of at least this quantity that `min_lot` and `lot_multiple` allow."""
        lot = max(quantity, self.min_lot or 0)
        return ceil(lot / self.lot_multiple) * self.lot_multiple if self.lot_multiple else lot


@dataclass(frozen=True)
class Route:
    product: str
    line: str
    hourly_rate: float
    setup_hours: float
    setup_cost: float
    run_cost: float


@dataclass(frozen=True)
class FirmOrder:
    order: str
    product: str
    line: str | None
    start: datetime | None
    due: datetime | None
    quantity: float
    made: float


@dataclass(frozen=True)
class FloorRules:
    max_pause: int | None = None
    clean_every: int | None = None
    clean_hours: float = 0
    clean_cost: int = 0
    regular_shift_cost: int = 0
    overtime: Shift | None = None
    overtime_cost: int = 0


@dataclass(frozen=True)
class InventedPlant:
    """All that is given on one Monday."""

    start: datetime
    weeks: int
    products: tuple[Product, ...]
    routes: tuple[Route, ...]
    shifts: dict[str, Shift]  # by line
    closed_dates: tuple[datetime, ...] = ()
    stops: tuple[tuple[str, datetime, datetime], ...] = ()  # the line, from when and until when
    selling_days: str | None = None
    orders_consume_forecast: bool = True
    # From, to, hours and cost. A changeover whose hours are None is forbidden.
    changeovers: tuple[tuple[str, str, float | None, float], ...] = ()
    firm_orders: tuple[FirmOrder, ...] = ()
    receipts_in_stock_list: bool = False  # or else in a table of purchase orders
    search_options: dict[str, object] = field(default_factory=dict)
    freeze_days: int = 0
    floor_rules: dict[str, FloorRules] = field(default_factory=dict)  # by line

    @property
    def end(self):
        return self.start + self.weeks * WEEK

    def routes_of(self, product):
        return [route for route in self.routes if route.product == product.name]


def first_monday(seed):
    """One to three lines and one to five products, with a random share of every feature."""
    random = Random(f"first Monday {seed}")
    start, weeks = FIRST_MONDAY + random.randrange(8) * WEEK, random.randint(2, 4)
    lines = ["East", "West", "North"][: random.choice([1, 1, 2, 2, 2, 3])]
    shifts = {line: random.choice(SHIFTS) for line in lines}
    periods = _forecast_periods(random, start) if random.random() < 0.4 else []
    features = {name for name in ("orders", "receipts", "expiry") if random.random() < 0.5}
    names = ["Rye", "Oat", "Spelt", "Barley", "Millet"][: random.randint(len(lines), 5)]
    products = [_product(random, name, start, weeks, periods, features) for name in names]
    routes = _routes(random, products, shifts)
    running = random.choice(routes)
    return InventedPlant(
        start=start,
        weeks=weeks,
        products=tuple(products),
        routes=routes,
        shifts=shifts,
        closed_dates=tuple(
            start + day * DAY
            for day in random.sample(range(7 * weeks), random.choice([0, 0, 1, 2]))
        ),
        stops=tuple(_stop(random, lines, start, weeks) for _ in range(random.choice([0, 0, 1]))),
        selling_days=_sometimes(random, 0.25, random.choice([*SELLING_DAYS])),
        orders_consume_forecast=random.random() < 0.7,
        changeovers=_changeovers(random, names) if random.random() < 0.4 else (),
        firm_orders=_firm_orders(random, products, routes, start) if random.random() < 0.4 else (),
        receipts_in_stock_list=random.random() < 0.3,
        search_options={
            "seed": seed,
            "sequence": random.choice(["free", "free", "wheel"]),
            "restart": random.choice(["setup", "setup", "free"]),
            "running": _sometimes(random, 0.3, f"{running.line}: {running.product}"),
        },
    )


def with_floor_rules(seed, plant):
    """The same plant, with a random share of the rules of the floor."""
    random = Random(f"floor rules {seed}")
    rules = {
        line: FloorRules(
            max_pause=_sometimes(random, 0.5, random.choice([0, 8, 16, 30])),
            clean_every=_sometimes(random, 0.5, random.randint(10, 40)),
            clean_hours=random.choice([0.5, 1, 2]),
            clean_cost=random.choice([0, 80]),
            regular_shift_cost=_sometimes(random, 0.15, random.randint(20, 400)) or 0,
            overtime=_sometimes(random, 0.5, OVERTIME[SHIFTS.index(shift)]),
            overtime_cost=random.randint(20, 600),
        )
        for line, shift in plant.shifts.items()
    }
    # Demand is drawn in the shifts that are free. Where there are none, the days are given.
    is_all_paid = any(own.regular_shift_cost for own in rules.values())
    return replace(
        plant,
        products=tuple(_with_lot_rules(random, plant, product) for product in plant.products),
        selling_days=plant.selling_days or ("Mon-Sat" if is_all_paid else None),
        floor_rules=rules,
    )


def _with_lot_rules(random, plant, product):
    """Its least lot takes a few hours at the most, so that few plants are refused."""
    hourly = min(route.hourly_rate for route in plant.routes_of(product))

    def hours_of_output(least, most):
        return max(round(hourly * random.uniform(least, most)), 2)

    batch = _sometimes(random, 0.3, hours_of_output(0.5, 3) + 2)
    life = _sometimes(random, 0.35, random.randint(6, 25)) or product.shelf_life_days
    return replace(
        product,
        min_lot=product.min_lot and hours_of_output(1, 4),
        lot_multiple=(product.lot_multiple and not batch and hours_of_output(0.3, 2)) or None,
        max_lot=product.max_lot and product.max_lot + hours_of_output(7, 8),
        shelf_life_days=life,
        min_life_days=life and _sometimes(random, 0.4, random.randint(1, 3)),
        wait_hours=_sometimes(random, 0.3, random.choice([2, 12, 24, 48])),
        batch_size=batch,
        min_batch=batch and _sometimes(random, 0.4, batch // 2),
        good_share=random.choice([1, 0.9, 0.97]) if batch else 1,
        is_counted=random.random() < 0.3,
        shipment_size=_sometimes(random, 0.2, ceil(product.weekly_demand * random.uniform(0.1, 1))),
    )


def second_monday(seed, plant, projected_stock):
    """The plant a week later. Its stock departs from `projected_stock`, which is by product."""
    random = Random(f"second Monday {seed}")
    start = plant.start + WEEK
    is_flooded = random.random() < 0.05  # so that nothing needs to be made
    products = []
    for product in plant.products:
        stock, demand = projected_stock[product.name], product.weekly_demand
        changes = [0, random.gauss(0, 0.2), random.gauss(0, 0.2), random.uniform(0, 3)]
        stock += demand * (40 if is_flooded else random.choice([*changes, -stock / demand]))
        stock = round(stock)
        orders = [order for order in product.customer_orders if order[0] >= start]
        if random.random() < 0.15:
            orders.append(_customer_order(random, demand, start, plant.weeks))
        expiring = product.expiring if product.expiring and product.expiring[0] > start else None
        products.append(
            replace(
                product,
                on_hand=stock,
                expiring=(expiring[0], min(expiring[1], stock)) if expiring and stock > 0 else None,
                customer_orders=tuple(orders),
                receipt=product.receipt if product.receipt and product.receipt[0] > start else None,
            )
        )
    new_stop = [_stop(random, [*plant.shifts], start, 1)] if random.random() < 0.15 else []
    firm_orders = _firm_orders(random, products, plant.routes, start, first_number=11)
    return replace(
        plant,
        start=start,
        products=tuple(products),
        stops=(*plant.stops, *new_stop),
        firm_orders=firm_orders[-1:] if random.random() < 0.15 else (),
        search_options=plant.search_options | {"running": None},
        freeze_days=random.choice([0, 0, 0, 1, 2, 5]),
    )


def _sometimes(random, chance, value):
    return value if random.random() < chance else None


def _forecast_periods(random, start):
    if random.random() < 0.7:
        edges = [start + week * WEEK for week in range(random.randint(3, 10))]
    else:
        edges = [datetime(start.year, start.month + month, 1) for month in range(5)]
    return [*pairwise(edges)]


def _product(random, name, start, weeks, periods, features):
    demand = random.randint(10, 60) if random.random() < 0.12 else random.randint(200, 2_000)

    def weeks_of_demand(least, most):
        return round(demand * random.uniform(least, most))

    def some_day():
        return start + random.randint(1, 7 * weeks) * DAY

    on_hand = weeks_of_demand(-0.2, 0.3) if random.random() < 0.15 else weeks_of_demand(0.5, 2.5)
    expiring = some_day(), ceil(on_hand * random.uniform(0.3, 1))
    receipt = some_day(), weeks_of_demand(0.3, 2)
    order_count = random.randint(0, 3) if "orders" in features else 0
    safety_stock = _sometimes(random, 0.25, weeks_of_demand(0.1, 0.8))
    product = Product(
        name=name,
        weekly_demand=demand,
        holding_cost=round(random.uniform(4, 30), 1),
        on_hand=on_hand,
        expiring=_sometimes(random, 0.5, expiring)
        if "expiry" in features and on_hand > 0
        else None,
        forecast=tuple(
            (begin, end, round(weeks_of_demand(0.3, 1.7) * ((end - begin) / WEEK)))
            for begin, end in periods
        ),
        customer_orders=tuple(
            _customer_order(random, demand, start, weeks) for _ in range(order_count)
        ),
        receipt=_sometimes(random, 0.5, receipt) if "receipts" in features else None,
        safety_stock=safety_stock,
        weekly_demand_sd=None if safety_stock else _sometimes(random, 0.2, demand / 5),
        shortage_cost=_sometimes(random, 0.15, random.randint(100, 2_000)),
        min_lot=_sometimes(random, 0.25, weeks_of_demand(0.3, 2.5)),
        lot_multiple=_sometimes(random, 0.3, weeks_of_demand(0.1, 0.6)),
        shelf_life_days=_sometimes(random, 0.12, random.randint(25, 60)),
    )
    # Now and then no multiple lies between the limits, and the product's line can have no plan.
    max_lot = max(product.min_lot or 0, weeks_of_demand(0.8, 3))
    return replace(product, max_lot=_sometimes(random, 0.2, max_lot))


def _customer_order(random, weekly_demand, start, weeks):
    """It may be overdue. Half are due on a date alone."""
    due = start + random.randint(-1, 7 * weeks + 3) * DAY
    due += random.choice([0, random.randint(1, 23)]) * HOUR
    return due, round(weekly_demand * random.uniform(0.1, 1.3))


def _routes(random, products, shifts):
    """Each line's rates follow from a load that is drawn for it, at times far above 100%."""
    lines, routes = [*shifts], []
    for number, line in enumerate(lines):
        own_products = products[number :: len(lines)]
        least, most = random.choices([(0.25, 0.85), (0.85, 1.6), (1.6, 4)], [82, 15, 3])[0]
        hours = shifts[line].hours_a_week * random.uniform(least, most)
        rate = sum(product.weekly_demand for product in own_products) / hours
        routes += [
            Route(
                product.name,
                line,
                hourly_rate=round(rate * random.uniform(0.8, 1.25), 3),
                setup_hours=round(random.uniform(0.2, 2), 1),
                setup_cost=random.randint(30, 300),
                run_cost=random.choice([0, 0, 0.05]),
            )
            for product in products
            if product in own_products or random.random() < 0.25
        ]
    return tuple(routes)


def _stop(random, lines, start, weeks):
    begin = start + random.randrange(168 * weeks) * HOUR
    return random.choice(lines), begin, begin + random.randint(4, 60) * HOUR


def _changeovers(random, names):
    rules = [
        (before, after, random.choice([0.25, 1, 3]), random.randint(30, 300))
        for before, after in permutations(names, 2)
    ]
    if len(names) > 3 and random.random() < 0.3:
        rules[0] = (*rules[0][:2], None, 0)
    return tuple(rules)


def _firm_orders(random, products, routes, start, first_number=1):
    """One to three, each of a few hours and with room to spare, so that all can be kept."""
    orders = []
    for position, product in enumerate(random.sample(products, min(len(products), 3))):
        route = random.choice([route for route in routes if route.product == product.name])
        quantity = ceil(route.hourly_rate * random.uniform(1, 6))
        timing = random.choice(["start", "due", "none", "none" if position else "under way"])
        orders.append(
            FirmOrder(
                order=f"WO-{first_number + position}",
                product=product.name,
                line=route.line if timing == "under way" else _sometimes(random, 0.6, route.line),
                start=start + random.randrange(10) * DAY if timing == "start" else None,
                due=start + random.randint(9, 13) * DAY if timing == "due" else None,
                quantity=quantity,
                made=quantity // 3 if timing == "under way" else 0,
            )
        )
    return tuple(orders[: random.randint(1, 3)])


def tables_of(plant):
    """The plant's tables, by the names of their files. Empty ones are left out."""
    products = plant.products
    tables = {
        "products": [
            {
                "product": product.name,
                "demand (units/week)": product.weekly_demand,
                "holding_cost (per year)": product.holding_cost,
                "safety_stock": product.safety_stock,
                "demand_sd (units/week)": product.weekly_demand_sd,
                "shortage_cost (per year)": product.shortage_cost,
                "min_lot": product.min_lot,
                "max_lot": product.max_lot,
                "lot_multiple": product.lot_multiple,
                "shelf_life (days)": product.shelf_life_days,
                "min_life (days)": product.min_life_days,
                "wait (h)": product.wait_hours,
                "shipment_size": product.shipment_size,
            }
            | (_batch_cells(product) if plant.floor_rules else {})
            for product in products
        ],
        "routes": [
            {
                "product": route.product,
                "line": route.line,
                "production_rate (units/h)": route.hourly_rate,
                "setup_time (h)": route.setup_hours,
                "setup_cost": route.setup_cost,
                "run_cost": route.run_cost,
            }
            for route in plant.routes
        ],
        "changeovers": [
            {"from": before, "to": after, "time (h)": hours or "no", "cost": cost}
            for before, after, hours, cost in plant.changeovers
        ],
        "stock": [row for product in products for row in _stock_rows(plant, product)],
        "forecast": [
            {"product": product.name, "date": _text(begin), "quantity": quantity}
            for product in products
            for begin, _, quantity in product.forecast
        ],
        "customer_orders": [
            {"product": product.name, "due": _text(due), "quantity": quantity}
            for product in products
            for due, quantity in product.customer_orders
        ],
        "purchase_orders": [
            {"supplier": "Mill", "product": product.name, "due": _text(due), "quantity": quantity}
            for product in products
            if product.receipt and not plant.receipts_in_stock_list
            for due, quantity in [product.receipt]
        ],
        "firm_orders": [
            vars(order) | {"start": _text(order.start), "due": _text(order.due)}
            for order in plant.firm_orders
        ],
        "lines": [
            {"line": line, "max_pause (h)": rules.max_pause, "clean_every (h)": rules.clean_every}
            | {"clean_time (h)": rules.clean_hours, "clean_cost": rules.clean_cost}
            for line, rules in plant.floor_rules.items()
            if any(own.clean_every for own in plant.floor_rules.values())
        ]
        or [
            {"line": line, "max_pause (h)": rules.max_pause}
            for line, rules in plant.floor_rules.items()
            if rules.max_pause is not None
        ],
        "shifts": [
            {"line": line, "days": days, "start": hours[:5], "end": hours[6:], "cost": cost}
            for line, rules in plant.floor_rules.items()
            for shift, cost in (
                (plant.shifts[line], rules.regular_shift_cost),
                (rules.overtime, rules.overtime_cost),
            )
            if shift and cost
            for days, hours in [shift.text.split()]
        ],
    }
    return {
        name: pd.DataFrame(rows).dropna(axis="columns", how="all")
        for name, rows in tables.items()
        if rows
    }


def options_of(plant):
    """The keywords of `plan_plant`, apart from the tables."""
    options = plant.search_options | {
        "start": _text(plant.start),
        "weeks": plant.weeks,
        "shifts": [f"{line}: {shift.text}" for line, shift in plant.shifts.items()],
        "closed": [_text(day) for day in plant.closed_dates] or None,
        "stop": [
            f"{line}: {begin:%Y-%m-%d %H:%M}..{end:%Y-%m-%d %H:%M}"
            for line, begin, end in plant.stops
        ]
        or None,
        "selling_days": plant.selling_days,
        "consume": plant.orders_consume_forecast,
        "freeze": plant.freeze_days or None,
    }
    return {name: value for name, value in options.items() if value is not None}


def _batch_cells(product):
    sizes = {"batch_size": product.batch_size or 1, "min_batch": product.min_batch}
    return sizes | {"yield": product.good_share, "unit": "pcs" if product.is_counted else "kg"}


def _stock_rows(plant, product):
    expiry, expiring = product.expiring or (None, 0)
    row = {"product": product.name, "on_hand": product.on_hand - expiring}
    if product.receipt and plant.receipts_in_stock_list:
        row |= {"on_order": product.receipt[1], "on_order_date": _text(product.receipt[0])}
    batch = {"product": product.name, "on_hand": expiring, "expiry": _text(expiry)}
    return [row, batch] if expiring else [row]


def _text(moment):
    """Midnight is written as a date alone."""
    return moment and f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
