"""Random plants with up to four levels, resources and bought components, as plain tables."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from random import Random

import pandas as pd

START = datetime(2027, 1, 4)
# Each is its days of the week, and its first and last hour.
CALENDARS = [(5, 6, 22), (5, 6, 22), (7, 0, 24), (5, 0, 24), (6, 6, 18)]
_DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@dataclass
class Item:
    name: str
    rates: dict  # by line. A bought item has none.
    holding: float
    on_hand: float = 0
    weekly: float = 0
    setup_hours: float = 0
    setup_cost: float = 0
    multiple: float | None = None
    batch: float | None = None
    min_batch: float | None = None
    min_lot: float | None = None
    max_lot: float | None = None
    max_stock: float | None = None
    wait: float | None = None  # in hours, like the next
    life: float | None = None
    safety_stock: float | None = None
    good_share: float = 1
    lead_days: int | None = None
    format: str | None = None
    orders: list = field(default_factory=list)  # pairs of a due date and a quantity
    receipts: list = field(default_factory=list)


@dataclass
class StagedPlant:
    start: datetime
    weeks: int
    items: dict
    bill: list  # of a product, a component and a quantity
    calendars: dict  # by line
    line_rules: dict  # by line: max_pause, clean_every and clean_time, or None
    resources: dict  # by name: the count, the count from 14:00 to 22:00, and the capacity
    needs: list  # of a resource, a line, a product, a count and when
    restart: str
    closed: list
    stops: list  # of a line, a start and an end
    firm: list = field(default_factory=list)  # of a product, a line, a start and a quantity

    @property
    def options(self):
        stops = [f"{line}: {start}..{end}" for line, start, end in self.stops]
        options = {"start": self.start.date(), "weeks": self.weeks, "restart": self.restart}
        return options | {
            "closed": [day.date() for day in self.closed] or None,
            "stop": stops or None,
        }

    def tables(self):
        items = self.items.values()
        tables = {
            "products": _frame(
                "product|demand (per week)|holding_cost (per year)|on_hand|setup_time (h)"
                "|setup_cost|lot_multiple|batch_size|min_batch|min_lot|max_lot|max_stock"
                "|wait (h)|shelf_life (h)"
                "|safety_stock|yield|lead_time (days)|format",
                [
                    (
                        *(
                            own.name,
                            own.weekly,
                            own.holding,
                            own.on_hand,
                            own.setup_hours,
                            own.setup_cost,
                        ),
                        *(
                            own.multiple,
                            own.batch,
                            own.min_batch,
                            own.min_lot,
                            own.max_lot,
                            own.max_stock,
                        ),
                        *(
                            own.wait,
                            own.life,
                            own.safety_stock,
                            own.good_share,
                            own.lead_days,
                            own.format,
                        ),
                    )
                    for own in items
                ],
            ),
            "routes": _frame(
                "product|line|production_rate (per hour)",
                [(own.name, *route) for own in items for route in own.rates.items()],
            ),
            "bom": _frame("product|component|quantity", self.bill),
            "lines": _frame(
                "line|shifts|max_pause (h)|clean_every (h)|clean_time (h)",
                [
                    (
                        line,
                        f"Mon-{_DAYS[days - 1]} {first:02}:00-{last:02}:00",
                        *self.line_rules[line],
                    )
                    for line, (days, first, last) in self.calendars.items()
                ],
            ),
            "customer orders": _frame(
                "product|due|quantity",
                [(own.name, *order) for own in items for order in own.orders],
            ),
            "purchase orders": _frame(
                "product|due|quantity",
                [(own.name, *order) for own in items for order in own.receipts],
            ),
            "resources": _frame(
                "resource|count|shifts|capacity",
                [
                    row
                    for name, (count, late, capacity) in self.resources.items()
                    for row in [
                        (name, count, None, capacity),
                        (name, late, "Mon-Sun 14:00-22:00", None),
                    ][: 1 + (late != count)]
                ],
            ),
            "needs": _frame("resource|line|product|count|during", self.needs),
            "firm orders": _frame("product|line|start|quantity", self.firm),
        }
        return {name: table for name, table in tables.items() if len(table)}


def _frame(headers, rows):
    return pd.DataFrame(rows, columns=headers.split("|")).dropna(axis="columns", how="all")


def staged_plant(seed):
    random = Random(seed)
    levels = [
        [
            f"{'PCDE'[level]}{number}"
            for number in range(random.randint(1 + (not level), 3 + (not level)))
        ]
        for level in range(random.choice([1, 2, 2, 2, 3, 3, 4]))
    ]
    bought = [f"B{number}" for number in range(random.randint(0, 2))]
    bill = {
        (product, random.choice(below)): random.choice([0.5, 1, 2, 4, 2.448])
        for level, products in enumerate(levels)
        for product in products
        for below in (
            *levels[level + 1 : level + 2],
            *[own for own in (*levels[level + 1 :], bought) if own and random.random() < 0.4],
        )
    }
    weekly = {
        name: random.choice([500, 2_000, 6_000]) * random.uniform(0.6, 1.4) for name in levels[0]
    }
    sold = dict(weekly)
    for product in (name for products in levels for name in products):
        if product not in levels[0] and product in weekly and random.random() < 0.12:
            sold[product] = 0.3 * weekly[product]
            weekly[product] *= 1.3
        for (parent, component), quantity in bill.items():
            if parent == product and product in weekly:
                weekly[component] = weekly.get(component, 0) + quantity * weekly[product]
    levels = [[name for name in products if name in weekly] for products in levels]
    bill = [(*pair, quantity) for pair, quantity in bill.items() if pair[0] in weekly]

    plant = StagedPlant(
        START,
        random.randint(1, 4),
        {},
        bill,
        {},
        {},
        {},
        [],
        random.choice(["setup", "setup", "free"]),
        [],
        [],
    )
    usual, load = random.choice(CALENDARS), random.choice([0.25, 0.4, 0.55, 0.7, 1.05])
    for level, products in enumerate(levels):
        lines = [f"L{level}{letter}" for letter in "ab"[: random.randint(1, min(2, len(products)))]]
        if level and random.random() < 0.1:
            lines = [f"L{level - 1}a"]  # one line does two stages
        for line in lines:
            plant.calendars.setdefault(
                line, usual if random.random() < 0.75 else random.choice(CALENDARS)
            )
            clean = (36, 2) if random.random() < 0.2 else (None, None)
            plant.line_rules[line] = (random.choice([None, None, 12]), *clean)
        for at, name in enumerate(products):
            days, first, last = plant.calendars[home := lines[at % len(lines)]]
            hours = (
                load
                * days
                * (last - first)
                * len(lines)
                / len(products)
                / (1 + (home[1] != str(level)))
            )
            rate = round(weekly[name] / min(hours, 60), 1)
            rates = {
                line: rate * (1 if line == home else 0.8)
                for line in lines
                if line == home or random.random() < 0.4
            }
            plant.items[name] = _made_item(
                random, name, rates, weekly[name], sold.get(name, 0), level, plant.weeks
            )
    for name in (name for name in bought if name in weekly):
        plant.items[name] = item = Item(
            name, {}, 0.1, round(weekly[name] * random.choice([0.2, 1, 3]))
        )
        item.lead_days, item.setup_cost, item.multiple = (
            random.choice([0, 3, 10, 21]),
            50,
            random.choice([None, 250]),
        )
        if random.random() < 0.5:
            item.receipts = [
                (
                    START + timedelta(random.randint(1, 12), hours=random.choice([0, 10])),
                    round(weekly[name]),
                )
            ]
    _add_resources(random, plant, levels)
    if random.random() < 0.2:
        plant.closed = [START + timedelta(random.randint(1, 10))]
    if random.random() < 0.2:
        begins = START + timedelta(random.randint(0, 9), hours=8)
        plant.stops = [
            (
                random.choice([*plant.calendars]),
                begins,
                begins + timedelta(hours=random.choice([3, 30])),
            )
        ]
    return plant


def _made_item(random, name, rates, weekly, sold, level, weeks):
    rate = max(rates.values())
    item = Item(name, rates, round(random.uniform(1, 4) * 3_000 / weekly / (1 + 2 * level), 4))
    item.setup_hours, item.setup_cost = random.choice([0, 0.5, 1, 2]), random.choice([20, 60, 200])
    size, kind = max(round(rate * random.choice([0.3, 0.5, 1])), 2), random.random()
    if kind < 0.4:
        item.multiple = size
    elif kind < 0.6 and level:
        item.batch, item.min_batch = size, size // 2
    elif kind < 0.7:
        item.min_lot = 2 * size
    if random.random() < 0.12:
        item.max_lot = 12 * size
    if random.random() < (0.5 if level else 0.1):
        item.wait = random.choice([1, 2, 6])
    if random.random() < 0.25:
        item.max_stock = round(max(12 * size, (3 if sold else 0.3) * weekly))
    if random.random() < 0.2:
        item.life = 24 * 21 if sold else random.choice([36, 96, 400])
    if not (item.batch or item.multiple) and random.random() < 0.2:
        item.good_share = 0.9
    if sold:
        item.on_hand = round(sold * random.choice([0.3, 0.8, 1.2]))
        item.safety_stock = round(0.2 * sold) if random.random() < 0.2 else None
        if random.random() < 0.5:
            item.weekly = round(sold)
        else:
            item.orders = [
                (
                    START + timedelta(day, hours=random.choice([0, 15])),
                    round(sold / 2 * random.uniform(0.5, 1.5)),
                )
                for day in range(3, 7 * weeks + 4, 4)
            ]
    elif random.random() < 0.25:
        item.on_hand = size * random.choice([1, 2.5])
    if level and not (item.life or item.max_stock) and random.random() < 0.08:
        item.receipts = [(START + timedelta(random.randint(2, 9)), 3 * size)]
    return item


def _add_resources(random, plant, levels):
    lines, items = [*plant.calendars], plant.items
    if random.random() < 0.6 or not plant.bill:
        count = random.randint(max(len(lines) - 2, 1), len(lines))
        plant.resources["crew"] = count, max(count - (random.random() < 0.4), 1), None
        during = random.choice(["run", "run and changeover"])
        plant.needs += [("crew", line, None, 1, during) for line in lines]
    if random.random() < 0.4:
        plant.resources["mechanic"] = 1, random.choice([0, 1]), None
        during = random.choice(["changeover", "change of format"])
        plant.needs += [("mechanic", None, None, 1, during)]
        for at, item in enumerate(items.values() if during != "changeover" else ()):
            item.format = random.choice(["small", "large", None] if at else ["small"])
    if random.random() < 0.25:
        plant.resources["mould"] = 1, 1, None
        plant.needs += [("mould", None, name, 1, "run and changeover") for name in levels[0][:2]]
    bulks = [name for name in (levels[1] if levels[1:] else ()) if not items[name].receipts]
    if bulks and random.random() < 0.55:
        stocked = sum(items[name].on_hand > 0 for name in bulks)
        count = max(random.randint(max(len(bulks) - 1, 1), len(bulks) + 1), stocked)
        sizes = [max(6 * max(items[name].rates.values()), items[name].on_hand) for name in bulks]
        plant.resources["tank"] = count, count, random.choice([None, round(max(sizes)) + 1])
        plant.needs += [("tank", None, name, 1, "stock") for name in bulks]


def second_monday(seed, plant, stocks, orders):
    """With the stocks that the first week has left, and perhaps with news and a pinned order."""
    random, start = Random(f"second {seed}"), plant.start + timedelta(weeks=1)
    has_news, items = random.random() < 0.6, {}
    for name, item in plant.items.items():
        stock = stocks[name] if item.weekly or item.orders else max(stocks[name], 0)
        stock *= random.uniform(0.8, 1) if has_news and (item.weekly or item.orders) else 1
        later = [
            [entry for entry in own if entry[0] >= start] for own in (item.orders, item.receipts)
        ]
        later[0] += (
            [(start + timedelta(7 * plant.weeks - 2), item.orders[-1][1])] if item.orders else []
        )
        items[name] = replace(item, on_hand=round(stock, 6), orders=later[0], receipts=later[1])
    coming = [
        order for order in orders if start + timedelta(1) < order["start"] < start + timedelta(6)
    ]
    pinned = random.sample(coming, min(len(coming), random.choice([0, 0, 1, 2])))
    firm = [
        (order["product"], order["line"], order["start"], order["quantity"]) for order in pinned
    ]
    return replace(plant, start=start, items=items, firm=firm)
