"""The model of a plant: its lines, their routes and calendars, and each product's demand and stock.

Moments are dates on the plant's wall clock. A curve runs over clock hours from the start.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np

from lotcycle.data.model.batches import Batches
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import DatedDemand, Flows, Selling, StockTerms, flows_of
from lotcycle.data.model.floor_rules import FloorRules
from lotcycle.data.model.products import (
    Floats,
    Ints,
    Products,
    assemble,
    clock_hours,
    column_or_default,
    hours,
    select,
)
from lotcycle.data.model.safety_stock import targets
from lotcycle.data.model.schedule import OrderNumber
from lotcycle.data.model.stages import Stages
from lotcycle.data.model.working_time import WorkingTime

_LONGEST_FORECAST_PERIOD = timedelta(weeks=5)  # the last one may reach past the horizon
# The columns that belong to a product, and not to one of its routes.
_PRODUCT_COLUMNS = (
    *("demand", "holding_cost", "shortage_cost", "shipment_size", "leftover", "lot_multiple"),
    *("max_stock", "shelf_life", "on_hand", "wait"),
)
_CLOSING_HOURS = 1 / 60  # before the horizon, from when the target includes the closing stock


@dataclass(frozen=True, eq=False)
class WheelResults:
    """What a line's wheel settles that the tables leave open. Arrays have one entry a route."""

    home_shares: Floats  # of each product's demand, that the wheel makes. 0 is away from home.
    safety_stock: Floats  # the most that `demand_sd` calls for
    opening_stock: Floats  # it stands in for a missing `on_hand`
    sequence: Sequence[int] = ()  # of routes. It says what the line ran before its first order.


@dataclass(frozen=True, eq=False)
class Line:
    """A production line, with a calendar of its own.

    Each of its `products` is a route: what it takes to make that product here. A product that
    several lines can make is among the products of each, with its whole demand.
    """

    name: str | None  # None if the table has no line column
    products: Products
    working_time: WorkingTime | None = None  # None unless orders are to be dated
    running: str | None = None  # the product that the line is set up for at the start
    setup_left: float = 0  # the hours that the changeover to `running` still takes
    wheel: WheelResults | None = None  # None until the wheels are planned
    rules: FloorRules = field(
        default_factory=FloorRules
    )  # its working time has optional shifts too
    hours_since_clean: float = 0  # of running, at the start

    @property
    def time(self) -> WorkingTime:
        """The working time of a line that is known to have one."""
        assert self.working_time is not None
        return self.working_time

    @cached_property
    def routes(self) -> dict[str, int]:
        """Each product's row in `products`."""
        return {name: route for route, name in enumerate(self.products.names)}

    @cached_property
    def rates(self) -> Floats:
        """The units that each route makes in a working hour: the paper's P."""
        return self.products.production_rate / hours(self.products)

    @cached_property
    def batches(self) -> Batches:
        return Batches.of(self.products)

    @property
    def home_shares(self) -> Floats:
        return self.wheel.home_shares if self.wheel else np.ones(len(self.products))


@dataclass(frozen=True, eq=False)
class Product:
    """A product's stock and demand, whichever lines make it."""

    name: str
    home_line: str | None  # the one whose wheel makes most of it
    target: Curve  # the stock that it should not fall below
    dated_demand: DatedDemand | None  # None if its demand is steady
    demand_rate: float  # for each selling hour
    selling: Selling
    selling_hours: Curve
    table: Products  # it has the product's other figures, in `row`
    row: int
    terms: StockTerms
    wait: float  # the clock hours from when a unit is made until it can be used
    drawn: Curve | None = None  # by its parents' orders. Only a replay knows that.

    @cached_property
    def flows(self) -> Flows:
        demand = self.dated_demand, self.demand_rate, self.selling, self.selling_hours
        return flows_of(*demand, self.terms, self.drawn)

    @property
    def on_hand(self) -> float:
        return self.terms.on_hand

    def column_value(self, column: str) -> float:
        return float(column_or_default(self.table, column)[self.row])


@dataclass(frozen=True)
class FirmOrder:
    """A user's terms for an order. A date with no time stands for any time on that day."""

    product: str
    quantity: float  # that is still to make. With none, the order is finished.
    order: OrderNumber | None = None
    line: str | None = None
    start: date | None = None
    due: date | None = None
    has_begun: bool = False


@dataclass(frozen=True)
class Description:
    """What the floor needs to know of a product. No plan depends on it."""

    description: str = ""
    unit: str = ""
    pallet: float | None = None  # the units on one


@dataclass(frozen=True, eq=False)
class PlantModel:
    """All that a schedule is judged by. The properties about stock need a `horizon`."""

    lines: Sequence[Line]  # in the table's order
    selling: Selling | None = None  # None unless orders are to be dated
    dated_demand: Mapping[str, DatedDemand] = field(default_factory=dict)  # by product
    free_restarts: bool = False  # an idle line keeps its setup
    charge_every: float | None = None  # clock hours, if stock is charged only at each period's end
    firm_orders: Sequence[FirmOrder] | None = None  # None if no such table was given
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    horizon: datetime | None = None  # up to which orders are priced
    # By product: what the target rises by at the horizon, for later demand that cannot be made in
    # time, and the demand that has added up toward the first shipment.
    closing_stock: Mapping[str, float] = field(default_factory=dict)
    accrued: Mapping[str, float] = field(default_factory=dict)
    has_clock_rules: bool = True  # False if stock never ages, and demand is never in shipments
    stages: Stages = field(default_factory=Stages)

    @property
    def time(self) -> WorkingTime:
        """For the start, the weeks and the clock, which all the lines share."""
        assert self.selling is not None
        return self.selling.time

    @property
    def until(self) -> datetime:
        """The horizon of a plant that is known to have one."""
        assert self.horizon is not None
        return self.horizon

    @cached_property
    def horizon_hours(self) -> float:
        return float(self.time.clock_hours([self.until])[0])

    def cut_at(self, until: datetime) -> "PlantModel":
        """With a horizon that may be earlier. The closing stock is only for the whole one."""
        return self if until == self.horizon else replace(self, horizon=until, closing_stock={})

    def selling_hours(self, home: Line, until: datetime) -> Curve:
        """Like the demand of a line's products, they are in the hours of that line's wheel."""
        weekly = home.time.shifts.hours
        if home.rules.shift_costs:  # the wheel may leave those shifts out
            weekly = home.products.calendar.ratio("week", "hour")
        return self.time.curve(until) * (weekly / self.time.shifts.hours)

    @cached_property
    def groups(self) -> Sequence["PlantModel"]:
        """The plant in parts that share no product, component or resource, to be planned apart."""
        stages = self.stages
        groups = _linked(
            [
                {*line.routes}.union(
                    *(stages.links_of(line.name, name) for name in line.routes if stages)
                )
                for line in self.lines
            ]
        )
        if len(groups) == 1:
            return [self]
        parts = [[self.lines[at] for at in group] for group in groups]
        return [
            replace(
                self,
                lines=lines,
                stages=stages.among(
                    [(line.name, name) for line in lines for name in line.routes if stages]
                ),
            )
            for lines in parts
        ]

    @cached_property
    def calendars(self) -> dict[str | None, Curve]:
        """Each line's working hours until each time, up to the horizon."""
        return {line.name: line.time.curve(self.until) for line in self.lines}

    @cached_property
    def products(self) -> dict[str, Product]:
        """Group by group, in the order in which the lines first name them."""
        if len(self.groups) != 1:
            return {
                name: product for group in self.groups for name, product in group.products.items()
            }
        return _products_of_group(self)


def line_groups(lines: Sequence[Products | None]) -> list[list[int]]:
    """The lines' indices, grouped by shared products. A line that shares none is a group of one."""
    return _linked([routes.names if routes else () for routes in lines])


def _linked(keys_by_line: Sequence[Collection[Hashable]]) -> list[list[int]]:
    labels, first_line = np.arange(len(keys_by_line)), dict[Hashable, int]()
    for at, keys in enumerate(keys_by_line if len(keys_by_line) > 1 else ()):
        for other in {first_line.setdefault(key, at) for key in keys}:
            joined = np.isin(labels, labels[[at, other]])
            labels[joined] = labels[joined].min()
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]


def product_rows(lines: Sequence[Products]) -> list[Ints]:
    """Number a group's products, and give each line the numbers of its own."""
    rows: dict[str, int] = {}
    return [np.array([rows.setdefault(name, len(rows)) for name in line.names]) for line in lines]


def _products_of_group(group: PlantModel) -> dict[str, Product]:
    """What belongs to a product, and not to a route, is taken from its home line."""
    assert group.selling
    line_rows = product_rows([line.products for line in group.lines])
    count = 1 + max(map(np.max, line_rows))
    shares, (safety_stock, opening_stock) = np.zeros((len(line_rows), count)), np.zeros((2, count))
    for own_shares, line, rows in zip(shares, group.lines, line_rows, strict=True):
        own_shares[rows] = line.home_shares
        if line.wheel:
            safety_stock[rows] += line.wheel.safety_stock
            opening_stock[rows] += line.wheel.opening_stock

    homes = [
        (
            line,
            line.products if len(routes) == len(rows) else select(line.products, routes),
            home_rows,
        )
        for number, (line, rows) in enumerate(zip(group.lines, line_rows, strict=True))
        if len(routes := np.flatnonzero(shares.argmax(axis=0)[rows] == number))
        for home_rows in [rows[routes]]
    ]
    order = np.argsort(np.concatenate([rows for *_, rows in homes]))
    table = _joined([part for _, part, _ in homes], order)
    given = column_or_default(table, "on_hand")
    on_hand, products = np.where(np.isnan(given), opening_stock, given).tolist(), []
    lives, waits = (clock_hours(table, name).tolist() for name in ("shelf_life", "wait"))
    for line, part, rows in homes:
        within = beyond = group.selling_hours(line, group.until)
        if group.dated_demand:
            beyond = group.selling_hours(line, group.until + _LONGEST_FORECAST_PERIOD)
        levels, rates = targets(part, safety_stock[rows], within), part.demand / hours(part)
        for name, row, target, rate in zip(part.names, rows.tolist(), levels, rates, strict=True):
            dated, terms = group.dated_demand.get(name), StockTerms(on_hand[row])
            if group.has_clock_rules:
                shipments = float(table.shipment_size[row]), group.accrued.get(name, 0.0)
                terms = StockTerms(on_hand[row], lives[row], *shipments)
            if closing := group.closing_stock.get(name):
                target += Curve(
                    np.full(2, within.times[-1] - _CLOSING_HOURS), np.array([0, closing])
                )
            demand = dated, float(rate), group.selling, beyond if dated else within
            products.append(
                Product(name, line.name, target, *demand, table, row, terms, waits[row])
            )
    return {product.name: product for product in sorted(products, key=lambda product: product.row)}


def _joined(parts: Sequence[Products], order: Ints) -> Products:
    if len(parts) == 1:
        return parts[0] if np.all(np.diff(order) > 0) else select(parts[0], order)
    first, names = parts[0], [name for part in parts for name in part.names]
    columns = {
        name: np.concatenate([column_or_default(part, name) for part in parts])[order]
        for name in _PRODUCT_COLUMNS
    }
    return assemble(
        [names[at] for at in order],
        columns,
        time_unit=first.time_unit,
        calendar=first.calendar,
        priced=first.priced,
    )
