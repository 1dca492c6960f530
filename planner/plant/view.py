"""The one view of a replayed schedule. The summary, the page, the workbook and the JSON show it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from lotcycle.data.model.plant import Description, PlantModel
from lotcycle.data.model.schedule import Order, RawOrder, Violation
from lotcycle.formulations.dated.bound import BoundMethod
from lotcycle.formulations.dated.forced_shortages import ForcedShortages
from lotcycle.formulations.dated.problem import GAP
from lotcycle.plans.frames import Columns
from lotcycle.plant.orders.reasons import Shortage, explained, unproved_reason
from lotcycle.plant.orders.results import SearchResult
from lotcycle.plant.orders.self_check import products_below_need
from lotcycle.plant.replay import MONEY, PENALTIES, ScheduleReplay
from lotcycle.plant.replay.causes import Causes
from lotcycle.plant.replay.lines import LineWeek
from lotcycle.plant.replay.materials import Purchase
from lotcycle.plant.replay.pegging import Peg, pegging
from lotcycle.plant.replay.products import (
    Dip,
    Expiry,
    LateOrder,
    ProductReplay,
    ProductWeek,
    Shipment,
)
from lotcycle.plant.replay.resources import ResourceUse
from lotcycle.plant.replay.rules import firm_order_violations
from lotcycle.plant.replay.shifts import PaidShift, paid_shifts

_MOST_EXPLAINED = 200  # shortages of one group of lines. A proof is seldom found for a later one.


@dataclass(frozen=True)
class OverloadedWeek:
    """Its demand for the line's home products takes more hours than the line has in it."""

    line: str | None
    week: date
    hours_needed: float
    hours_available: float
    hours_over: float


@dataclass(frozen=True)
class ScheduleCost:
    """What a plant's orders cost from the start until `until`, and how much less any could.

    Attributes:
        parts: the amounts that make up `cost` and `penalty`, by name.
        bound: no orders that reach every target at `until` have a lower cost plus penalty.
        gap: the share of the cost plus the penalty that lies above the bound.
        status: "optimal", "feasible", or "infeasible" for given orders that break a rule.
    """

    until: datetime
    parts: dict[str, float]
    bound: float | None
    bound_excludes_shortages: bool  # the bound is only for orders with no shortage
    breaks_rules: bool = False  # of orders that were given to be judged
    bound_applies: bool = True  # they are among the orders that the bound is about

    @property
    def cost(self) -> float:
        return sum(self.parts[name] for name in MONEY)

    @property
    def penalty(self) -> float:
        """For shortages, and for dips below a target. It steers the orders, and is never paid."""
        return sum(self.parts[name] for name in PENALTIES)

    @property
    def gap(self) -> float | None:
        total = self.cost + self.penalty
        return None if self.bound is None else 1 - self.bound / total if total else 0.0

    @property
    def status(self) -> str:
        is_proved = self.bound_applies and self.gap is not None and self.gap <= GAP
        return "infeasible" if self.breaks_rules else "optimal" if is_proved else "feasible"


@dataclass(frozen=True)
class ScheduleTotals:
    """What a schedule comes to over the weeks that are compared."""

    cost: float
    penalty: float
    shortages: int
    closing_stock_hours: float  # of running. An order that has started counts in full.

    @classmethod
    def of(cls, replay: ScheduleReplay) -> "ScheduleTotals":
        products, end = replay.products.values(), replay.model.horizon_hours
        closing = (
            product.product.on_hand
            + product.quantity
            - float(product.product.flows.taken.at(end, "before") + product.wasted.at(end))
            for product in products
        )
        hours = sum(
            max(stock, 0) / max(product.rates)
            for stock, product in zip(closing, products, strict=True)
        )
        return cls(
            replay.cost,
            replay.penalty,
            sum(len(product.shortages_to_horizon) for product in products),
            hours,
        )


@dataclass(frozen=True)
class Evaluation:
    """How orders that were given to be judged are set beside ours."""

    until: datetime  # up to which stock is priced. It may be before the model's horizon.
    last_setup: datetime  # an order whose setup starts later is not priced
    ours: ScheduleTotals | None  # None if some line has no orders of ours

    def priced(self, replay: ScheduleReplay) -> ScheduleReplay:
        model, schedule = replay.model, replay.schedule
        orders = [order for order in schedule.orders if order.setup_start <= self.last_setup]
        return ScheduleReplay(
            model.cut_at(self.until), replace(schedule, orders=orders, raw_orders=())
        )


_ORDER_COLUMNS = (
    *("line", "product", "setup_start", "start", "end", "quantity"),
    *("away", "order", "firm", "firm_as", "clean"),
)
_RECORD_TYPES = {
    "raw_orders": RawOrder,
    "shortages": Shortage,
    "later_shortages": Dip,
    "dips": Dip,
    "late_orders": LateOrder,
    "overloaded_weeks": OverloadedWeek,
    "load_by_week": LineWeek,
    "weeks": ProductWeek,
    "violations": Violation,
    "expiries": Expiry,
    "shipments": Shipment,
    "paid_shifts": PaidShift,
    "purchases": Purchase,
    "resource_use": ResourceUse,
    "pegging": Peg,
}


@dataclass(frozen=True, eq=False)
class ScheduleView:
    """Each list runs line by line, and has a product under its home line."""

    replay: ScheduleReplay
    searches: Sequence[SearchResult]  # one for each group of lines that has orders
    is_priced: bool = True  # format 2 had no cost, and no orders past the last week
    saved_shortages: Sequence[Shortage] | None = None  # a saved plant keeps its own words
    evaluation: Evaluation | None = None  # None if the orders are ours

    @property
    def model(self) -> PlantModel:
        return self.replay.model

    @cached_property
    def search_of(self) -> dict[str | None, SearchResult]:
        """By line."""
        return {line.name: search for search in self.searches for line in search.problem.lines}

    def has_orders(self, line: str | None) -> bool:
        """Whether the line was scheduled, though it may need no order."""
        return bool(self.evaluation) or line in self.search_of

    @cached_property
    def priced_replay(self) -> ScheduleReplay:
        return self.evaluation.priced(self.replay) if self.evaluation else self.replay

    @cached_property
    def home_products(self) -> dict[str | None, list[ProductReplay]]:
        """By line."""
        by_line: dict[str | None, list[ProductReplay]] = {name: [] for name in self.replay.lines}
        for replay in self.replay.products.values():
            by_line[replay.product.home_line].append(replay)
        return by_line

    @cached_property
    def products(self) -> list[ProductReplay]:
        return [replay for at_home in self.home_products.values() for replay in at_home]

    @cached_property
    def orders(self) -> list[Order]:
        return [order for line in self.replay.lines.values() for order in line.listed_orders]

    @cached_property
    def later_orders(self) -> list[Order]:
        return [order for line in self.replay.lines.values() for order in line.later_orders]

    @property
    def raw_orders(self) -> Sequence[RawOrder]:
        return self.replay.schedule.raw_orders

    @cached_property
    def violations(self) -> Sequence[Violation]:
        """Our own orders are built around the firm ones, and warn of any that had to slip."""
        is_judged, lines = self.evaluation and self.model.firm_orders, self.replay.lines.values()
        return [
            *self.replay.violations,
            *(firm_order_violations(self.model, lines) if is_judged else ()),
        ]

    @cached_property
    def shortages(self) -> Sequence[Shortage]:
        found, causes = self.saved_shortages, Causes(self.replay)
        if found is None:
            found = self._shortages_with_reasons()
        remedies = {
            (own.product, own.start): own.text
            for search in self.searches
            for own in search.remedies
        }
        return [
            replace(
                own,
                cause=own.cause or str(causes.of(own)),
                remedy=own.remedy or remedies.get((own.product, own.start)),
            )
            for own in found
        ]

    def _shortages_with_reasons(self) -> list[Shortage]:
        found = (
            shortage for group in self.model.groups for shortage in self._explained_shortages(group)
        )
        return self._line_by_line(found, "start")

    def _explained_shortages(self, group: PlantModel) -> Iterator[Shortage]:
        search, products = self.search_of.get(group.lines[0].name), self.replay.products
        forced, until = (
            ForcedShortages(search.problem) if search else None,
            self.priced_replay.model.until,
        )
        periods = [period for name in group.products for period in products[name].shortages]
        for number, period in enumerate(sorted(periods, key=lambda period: period.start)):
            product = products[period.product]
            if self.evaluation and period.start >= until:
                reason = "It comes after the last week that these orders cover."
            elif self.evaluation:
                reason = "These orders make too little of it, or make it too late."
            elif search:
                reason = unproved_reason(product, search.releases.get(period.product))
            else:
                reason = "No line that can make it has any orders."
            seeks_proof = number < _MOST_EXPLAINED and period.start < until
            yield explained(
                forced if seeks_proof else None, product, period, reason, not self.evaluation
            )

    @cached_property
    def later_shortages(self) -> list[Dip]:
        """Those that begin after the last week, for as long as the orders are priced."""
        later = (
            period
            for product in self.products
            for period in product.shortages_to_horizon[len(product.shortages) :]
        )
        until = self.priced_replay.model.until
        return self._line_by_line((period for period in later if period.start < until), "start")

    @cached_property
    def expiries(self) -> list[Expiry]:
        until = self.model.time.week_edges[-1]
        return [expiry for product in self.products for expiry in product.expiries(until)]

    @cached_property
    def shipments(self) -> list[Shipment]:
        found = (shipment for product in self.products for shipment in product.shipments())
        return self._line_by_line(found, "due")

    @cached_property
    def paid_shifts(self) -> list[PaidShift]:
        """All that the orders work in, also after the last week."""
        lines, products = self.replay.lines.values(), self.replay.products
        return [shift for line in lines for shift in paid_shifts(line, products)]

    @cached_property
    def purchases(self) -> list[Purchase]:
        """For all the orders up to the horizon, the first to be ordered first."""
        every = (purchase for own in self.replay.materials.values() for purchase in own.purchases)
        return sorted(every, key=lambda purchase: (purchase.order_by, purchase.due))

    @property
    def purchases_to_order(self) -> list[Purchase]:
        """Those that cannot wait for next week's plan."""
        next_start = self.model.time.start + timedelta(weeks=1)
        return [purchase for purchase in self.purchases if purchase.order_by < next_start]

    @cached_property
    def resource_use(self) -> list[ResourceUse]:
        return [use for own in self.replay.resources.values() for use in own.uses()]

    @cached_property
    def pegging(self) -> list[Peg]:
        return [*pegging(self.replay)]

    @property
    def shifts_to_book(self) -> list[PaidShift]:
        """The paid shifts of the weeks that were asked for."""
        return [shift for shift in self.paid_shifts if shift.start < self.model.time.end]

    @cached_property
    def orders_after_cleans(self) -> set[Order]:
        lines = self.replay.lines.values()
        return {order for line in lines for order in compress(line.orders, line.cleans)}

    @cached_property
    def dips(self) -> list[Dip]:
        return self._line_by_line(
            (dip for product in self.products for dip in product.dips), "start"
        )

    @cached_property
    def late_orders(self) -> list[LateOrder]:
        late = (order for product in self.products for order in product.late_orders())
        return self._line_by_line(late, "due")

    def _line_by_line(self, records: Iterator[Any], time_field: str) -> list[Any]:
        place = {name: at for at, name in enumerate(self.replay.lines)}
        return sorted(records, key=lambda record: (place[record.line], getattr(record, time_field)))

    @cached_property
    def weeks(self) -> list[ProductWeek]:
        return [week for product in self.products for week in product.weeks()]

    @cached_property
    def load_by_week(self) -> list[LineWeek]:
        return [week for line in self.replay.lines.values() for week in line.weeks()]

    @cached_property
    def overloaded_weeks(self) -> list[OverloadedWeek]:
        time, found = self.model.time, []
        for line in self.model.lines:
            demands = (self.replay.products[name].product.flows.demand for name in line.routes)
            drawn = np.array([np.diff(demand.at(time.week_edges, "before")) for demand in demands])
            needed = ((line.home_shares / line.rates) @ drawn).tolist()
            available = np.diff(self.model.calendars[line.name].at(time.week_edges)).tolist()
            found += [
                OverloadedWeek(line.name, week, need, have, need - have)
                for week, need, have in zip(time.week_starts, needed, available, strict=True)
                if need > have + 1e-6
            ]
        return found

    def bound_of(self, search: SearchResult) -> float | None:
        """The replay overlooks a second's lateness, so it may come out a hair below the bound.

        A bound that is higher than that allows does not hold for these orders, and is left out.
        """
        replay = self.priced_replay
        parts = [replay.lines[line.name].costs for line in search.problem.lines]
        parts += [replay.products[name].costs for name in search.problem.products.names]
        cost = sum(sum(costs.values()) for costs in parts)
        bound = search.bound
        return min(bound.cost, cost) if bound and bound.cost <= cost * (1 + GAP) else None

    @property
    def bound_methods(self) -> list[BoundMethod]:
        """Each once, though several groups of lines may have it."""
        return [*dict.fromkeys(search.bound.method for search in self.searches if search.bound)]

    @cached_property
    def cost(self) -> ScheduleCost | None:
        if not self.is_priced:
            return None
        bounds = [*map(self.bound_of, self.searches)]
        replay = self.priced_replay
        excludes_shortages = any(method.excludes_shortages for method in self.bound_methods)
        return ScheduleCost(
            replay.model.until,
            replay.parts,
            sum(filter(None, bounds), 0.0) if bounds and None not in bounds else None,
            excludes_shortages,
            bool(self.evaluation and self.violations),
            len(self.search_of) == len(self.model.lines)
            and not products_below_need(replay, [search.problem for search in self.searches]),
        )

    def is_away(self, order: Order) -> bool:
        """Whether it is on a line that is no home of its product."""
        line = self.replay.lines[order.line].line
        return order.product in line.routes and not line.home_shares[line.routes[order.product]]

    def records(self, name: str) -> list[dict[str, Any]]:
        """One of the lists, under the names of the JSON."""
        if name in _RECORD_TYPES:
            return [vars(record) for record in getattr(self, name)]
        return [
            dict(zip(_ORDER_COLUMNS, self._order_values(order), strict=True))
            for order in getattr(self, name)
        ]

    def _order_values(self, order: Order) -> tuple[object, ...]:
        run = order.line, order.product, order.setup_start, order.start, order.end, order.quantity
        firm_as = order.status.value if order.is_firm else None
        is_clean = order in self.orders_after_cleans
        return *run, self.is_away(order), order.number, order.is_firm, firm_as, is_clean

    def columns(self, name: str) -> Columns:
        kind, records = _RECORD_TYPES.get(name), self.records(name)
        keys = [field.name for field in fields(kind)] if kind else _ORDER_COLUMNS
        return {key: [record[key] for record in records] for key in keys}

    def order_columns(self) -> Columns:
        """For a file. It has every order that was given to be judged, whatever its week."""
        names = ["orders", "later_orders"] if self.evaluation else ["orders"]
        parts = [*map(self.columns, names)]
        columns = {key: [cell for part in parts for cell in part[key]] for key in _ORDER_COLUMNS}
        if any(line.paid_shifts for line in self.replay.lines.values()):
            # An order's times do not tell which of the optional shifts between them it works in.
            starts = defaultdict(list)
            for line in self.replay.lines.values():
                for shift, hours in line.paid_shifts.items():
                    for order in compress(line.orders, hours > 0):
                        starts[order].append(shift.start.isoformat(timespec="minutes"))
            orders = (order for name in names for order in getattr(self, name))
            columns["paid_shifts"] = [" ".join(starts[order]) for order in orders]
        return columns

    def purchase_columns(self) -> Columns:
        """For a buyer, with any description and unit."""
        columns, about = self.columns("purchases"), self.model.descriptions
        known = [about.get(name, Description()) for name in columns["product"]]
        for name in ("description", "unit"):
            texts = [getattr(own, name) for own in known]
            columns |= {name: texts} if any(texts) else {}
        return columns

    def on_line(self, name: str, line: str | None) -> list[Any]:
        """The part of one of the lists that belongs to a line."""
        return [record for record in getattr(self, name) if record.line == line]
