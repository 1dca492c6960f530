"""Check a plan against its invented plant's rules of the floor, on a grid of minutes.

It shares no code with lotcycle, and takes from the plan only its orders and what it says of them.
"""

from collections import deque
from datetime import datetime, timedelta
from itertools import groupby
from math import ceil, inf

import numpy as np
from invented_plants import HOUR, WEEK
from stock_count import StockCount

MINUTE = timedelta(minutes=1)
_SLACK = 0.05  # in minutes, since orders are dated to the second


class MinuteCheck(StockCount):
    """`before` is the check of the previous Monday, whose lines and shipments carry on."""

    step = MINUTE

    def __init__(self, plant, document, before=None):
        self.document, self.before = document, before
        self.until = datetime.fromisoformat(document["schedule"]["until"])
        self.orders = [
            order | {"line": line["line"]} | _moments(order, "setup_start", "start", "end")
            for line in document["lines"]
            for order in (line["orders"] or []) + (line["later_orders"] or [])
        ]
        self.paid = [shift | _moments(shift, "start", "end") for shift in document["paid_shifts"]]
        super().__init__(plant, max([self.until, *(order["end"] for order in self.orders)]))
        self.is_open = {line: self._open_minutes(line) for line in plant.shifts}
        self.worked = {line: np.append(0, np.cumsum(own)) for line, own in self.is_open.items()}

    def _open_minutes(self, line):
        rules, shift = self.plant.floor_rules[line], self.plant.shifts[line]
        bought = [(own["start"], own["end"]) for own in self.paid if own["line"] == line]
        free = [] if rules.regular_shift_cost else self._shifts(shift)
        stops = [(begin, end) for stopped, begin, end in self.plant.stops if stopped == line]
        is_open = self._steps_in(free + bought) & ~self._steps_in(stops)
        is_open[: self.point(self.plant.start)] = False
        return is_open

    def minutes_until(self, line, moment):
        point, rest = divmod((moment - self.origin) / MINUTE, 1)
        return float(self.worked[line][int(point)] + rest * self.is_open[line][int(point)])

    def minutes(self, order, since, until):
        line = order["line"]
        return self.minutes_until(line, order[until]) - self.minutes_until(line, order[since])

    def faults(self):
        for line in self.plant.shifts:
            own = [order for order in self.orders if order["line"] == line]
            yield from self._time_faults(line, own)
            yield from self._pause_faults(line, own)
            yield from self._clean_faults(line, own)
            yield from self._shift_faults(line, own)
        for product in self.plant.products:
            yield from self._lot_faults(product)
            yield from self._stock_faults(product)

    def _is_excused(self, order, rule):
        """A firm order is kept even if it cannot keep a rule, and that must be said."""
        return order["firm"] and any(
            violation["rule"] == rule and violation["order"] == order["order"]
            for violation in self.document["violations"]
        )

    def _time_faults(self, line, orders):
        products = {product.name: product for product in self.plant.products}
        routes = {route.product: route for route in self.plant.routes if route.line == line}
        pairs = {(before, after): hours for before, after, hours, _ in self.plant.changeovers}
        for before, order in zip([None, *orders], orders, strict=False):
            name = order["product"]
            needed = 60 * products[name].hours_for(order["quantity"], routes[name].hourly_rate)
            if abs(self.minutes(order, "start", "end") - needed) > _SLACK:
                yield f"{_named(order)} does not run for {needed:.1f} minutes"
            if before is None:
                continue
            if order["setup_start"] < before["end"]:
                yield f"{_named(order)} overlaps the order before it"
            hours = pairs.get((before["product"], name), routes[name].setup_hours)
            if before["product"] == name and self.plant.search_options["restart"] == "free":
                hours = 0
            if hours is None or self.minutes(order, "setup_start", "start") < 60 * hours - _SLACK:
                yield f"{_named(order)} has no time for its changeover, or may not follow"

    def _pause_faults(self, line, orders):
        most = self.plant.floor_rules[line].max_pause
        for order in orders if most is not None else ():
            inside = self.is_open[line][self._span(order["setup_start"], order["end"])]
            pauses = [len([*minutes]) for is_open, minutes in groupby(inside) if not is_open]
            if max(pauses, default=0) > 60 * most and not self._is_excused(order, "max_pause"):
                yield f"{_named(order)} stands still for {max(pauses)} minutes"

    def minutes_since_clean(self, line, until):
        """For each order whose changeover begins before `until`, up to its end or to then."""
        rules, start = self.plant.floor_rules[line], self.plant.start
        earlier = [*self.before.minutes_since_clean(line, start)] if self.before else []
        minutes = earlier[-1][1] if earlier else 0
        for order in self.orders:
            if order["line"] == line and order["setup_start"] < until:
                is_clean = (
                    self.minutes(order, "setup_start", "start") > 60 * rules.clean_hours - _SLACK
                )
                so_far = order | {"end": max(min(order["end"], until), order["start"])}
                minutes = minutes * (not is_clean) + self.minutes(so_far, "start", "end")
                yield order, minutes, is_clean

    def _clean_faults(self, line, orders):
        if (most := self.plant.floor_rules[line].clean_every) is None:
            return
        for order, minutes, is_clean in self.minutes_since_clean(line, datetime.max):
            if minutes > 60 * most + 1 and not self._is_excused(order, "clean_every"):
                yield f"{_named(order)} ends {minutes:.0f} minutes of running after a clean"
            if order["clean"] != is_clean:
                yield f"{_named(order)} misstates whether it follows a clean"

    def _shift_faults(self, line, orders):
        rules, offered = self.plant.floor_rules[line], {}
        for shift, cost in (
            (self.plant.shifts[line], rules.regular_shift_cost),
            (rules.overtime, rules.overtime_cost),
        ):
            offered |= dict.fromkeys(self._shifts(shift), cost) if shift and cost else {}
        for shift in (shift for shift in self.paid if shift["line"] == line):
            if offered.get((shift["start"], shift["end"])) != shift["cost"]:
                yield f"the paid shift of {shift['start']} is not one that can be bought"
            if not any(
                order["setup_start"] < shift["end"] and order["end"] > shift["start"]
                for order in orders
            ):
                yield f"the paid shift of {shift['start']} is not worked"

    def _lot_faults(self, product):
        for order in self.orders:
            lot = order["quantity"]
            if order["product"] != product.name or order["firm"]:
                continue
            sizes = [product.lot_multiple, product.is_counted]
            if product.batch_size and product.min_batch:
                last = lot - (ceil(lot / product.good_batch - 1e-9) - 1) * product.good_batch
                if last < product.min_batch / product.batch_size * product.good_batch - 1e-6:
                    yield f"{_named(order)} has a last batch of {last}"
            else:
                sizes.append(product.good_batch)
            if any(size and abs(lot / size - round(lot / size)) > 1e-6 for size in sizes):
                yield f"{_named(order)} is for {lot}, which is not whole"
            if not (product.min_lot or 0) - 1e-6 <= lot <= (product.max_lot or inf) + 1e-6:
                yield f"{_named(order)} is for {lot}, which is outside its limits"

    def accrued(self, product):
        """The spread demand so far, with what had added up toward a shipment before the start."""
        earlier = 0
        if self.before:
            was = next(own for own in self.before.plant.products if own.name == product.name)
            totals, at = self.before.accrued(was), self.before.point(self.plant.start)
            # A shipment that is complete at the midnight between the two plans has left.
            earlier = totals[at] - (totals[at] + 1e-6) // was.shipment_size * was.shipment_size
        return earlier + np.append(0, np.cumsum(self._spread_demand(product)))

    def demand(self, product):
        demand = super().demand(product)
        if not (size := product.shipment_size):
            return demand
        accrued = self.accrued(product)
        shipped = (accrued + 1e-6) // size * size
        shipped[: self.point(self.plant.start)] = 0
        return demand - (accrued - accrued[0]) + shipped

    def _made_and_usable(self, product):
        made, usable = np.zeros((2, self.size + 1))
        size = product.good_batch if product.min_batch else product.step
        for order in (order for order in self.orders if order["product"] == product.name):
            lot, begun = order["quantity"], self.minutes_until(order["line"], order["start"])
            length = max(self.minutes(order, "start", "end"), 1e-6)
            own = lot * np.clip((self.worked[order["line"]] - begun + _SLACK) / length, 0, 1)
            made += own
            is_in_steps = product.wait_hours and size
            usable += np.where(own < lot, own // size * size, lot) if is_in_steps else own
        wait = (product.wait_hours or 0) * HOUR // MINUTE
        return made, np.append(np.zeros(wait), usable)[: len(made)]

    def count(self, product):
        """The stock that is there, the stock that is usable, and all that has expired."""
        (made, usable), drawn = self._made_and_usable(product), self.demand(product)
        first, last = self.point(self.plant.start), self.point(self.until)
        supply, expired = np.diff(made, prepend=0), np.zeros(self.size + 1)
        if product.receipt:
            supply[self.point(product.receipt[0])] += product.receipt[1]
        spare = (product.min_life_days or 0) * 1_440
        life = product.shelf_life_days * 1_440 - spare if product.shelf_life_days else inf
        expiry, dated = product.expiring or (self.plant.start, 0)
        parcels = [[self.point(expiry) - spare, dated], [first + life, product.on_hand - dated]]
        # Stock on hand is used before any output, and of it what expires first.
        on_hand = deque(sorted(parcel for parcel in parcels if parcel[1] > 0))
        fresh, backlog = deque(), max(-product.on_hand, 0)
        wanted = np.diff(drawn, prepend=0).tolist()
        while on_hand and on_hand[0][0] <= first:
            expired[first] += on_hand.popleft()[1]
        last = min(last, self.point(self.plant.end) + 3)
        for minute in range(first, last + 1 if life < inf or dated else first):
            if supply[minute] and life < inf:
                fresh.append([minute + life + 1, supply[minute]])
            backlog += wanted[minute]
            for queue in (on_hand, fresh):
                while queue and backlog > 0:
                    taken = min(queue[0][1], backlog)
                    queue[0][1], backlog = queue[0][1] - taken, backlog - taken
                    if queue[0][1] <= 0:
                        queue.popleft()
                while queue and queue[0][0] <= minute:
                    expired[minute] += queue.popleft()[1]
        expired = np.cumsum(expired)
        stock = product.on_hand + np.cumsum(supply) - drawn - expired
        return stock, stock - made + usable, expired

    def stock_before(self, product, moment):
        """Just before this moment, so that what is due then is left to the next plan."""
        return self.count(product)[0][self.point(moment) - 1]

    def _stock_faults(self, product):
        if not any(
            line["orders"] is not None and route.line == line["line"]
            for line in self.document["lines"]
            for route in self.plant.routes_of(product)
        ):
            return
        _, usable, expired = self.count(product)
        weeks = self._span(self.plant.start, self.plant.end)
        rates = sum(route.hourly_rate for route in self.plant.routes_of(product))
        error = 3 * (rates / 60 + self.most_drawn_in_a_step(product))
        error += product.step * bool(product.wait_hours)  # a release may fall between two minutes
        listed = [
            shortage["quantity"]
            for line in self.document["lines"]
            for shortage in line["shortages"]
            if shortage["product"] == product.name
        ]
        if -usable[weeks].min() > max(listed, default=0) + error:
            yield f"{product.name} is {-usable[weeks].min():.1f} short, and {listed} is said"
        lost = sum(
            week["expired"] for week in self.document["weeks"] if week["product"] == product.name
        )
        late = self.point(self.plant.start + self.plant.weeks * WEEK)
        if not expired[late - 2] - error <= lost <= expired[late + 2] + error:
            yield f"{expired[late]:.1f} of {product.name} expire, and {lost:.1f} is said"


def _moments(record, *names):
    return {name: datetime.fromisoformat(record[name]) for name in names}


def _named(order):
    return f"the order of {order['product']} on {order['line']} at {order['start']}"
