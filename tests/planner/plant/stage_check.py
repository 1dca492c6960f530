"""Check a plan against a random plant with stages, on a grid of minutes.

It shares no code with lotcycle, and takes from the plan only its orders and what it says of them.
"""

from datetime import datetime, timedelta
from itertools import groupby, pairwise
from math import ceil, inf

import numpy as np

MINUTE = timedelta(minutes=1)
_SLACK = 0.06  # in minutes, since orders are dated to the second


class StageCheck:
    """A curve has a value at the start of each minute, and a mask one for each minute."""

    def __init__(self, plant, document):
        self.plant, self.document = plant, document
        self.orders = [
            order
            | {"line": line["line"]}
            | {key: datetime.fromisoformat(order[key]) for key in ("setup_start", "start", "end")}
            for line in document["lines"]
            for order in line["orders"] + line["later_orders"]
        ]
        until = datetime.fromisoformat(document["schedule"]["until"])
        self.horizon, self.size = (
            int(self.minute(until)),
            int(self.minute(max([until, *(own["end"] for own in self.orders)]))) + 2,
        )
        self.days, self.hours = np.divmod(np.arange(self.size) // 60, 24)
        self.is_open = {line: self._open_minutes(line) for line in plant.calendars}
        self.worked = {line: np.append(0, np.cumsum(own)) for line, own in self.is_open.items()}

    def minute(self, moment):
        return (moment - self.plant.start) / MINUTE

    def _in_shifts(self, line):
        days, first, last = self.plant.calendars[line]
        closed = [(day - self.plant.start).days for day in self.plant.closed]
        return (
            (self.days % 7 < days)
            & (first <= self.hours)
            & (self.hours < last)
            & ~np.isin(self.days, closed)
        )

    def _open_minutes(self, line):
        is_open = self._in_shifts(line)
        for _, start, end in (stop for stop in self.plant.stops if stop[0] == line):
            is_open[max(int(self.minute(start)), 0) : max(int(self.minute(end)), 0)] = False
        return is_open

    def worked_at(self, order, key):
        return float(
            np.interp(self.minute(order[key]), np.arange(self.size + 1), self.worked[order["line"]])
        )

    def made(self, order, early=0.0):
        start, end = self.worked_at(order, "start"), self.worked_at(order, "end")
        return order["quantity"] * np.clip(
            (self.worked[order["line"]] - start + early) / max(end - start, 1e-6), 0, 1
        )

    def _orders_of(self, name):
        return [order for order in self.orders if order["product"] == name]

    def _total(self, curves):
        return sum(curves, np.zeros(self.size + 1))

    def output(self, name):
        return self._total(map(self.made, self._orders_of(name)))

    def usable_output(self, item):
        size = item.batch or item.multiple
        is_in_steps = size and (item.wait or any(row[1] == item.name for row in self.plant.bill))
        curves = [
            (self.made(order, _SLACK), order["quantity"]) for order in self._orders_of(item.name)
        ]
        usable = self._total(
            np.where(own < lot, own // size * size, lot) if is_in_steps else own
            for own, lot in curves
        )
        return np.append(np.zeros(60 * (item.wait or 0)), usable)[: self.size + 1]

    def drawn(self, name):
        return self._total(
            self.output(parent) * quantity / self.plant.items[parent].good_share
            for parent, component, quantity in self.plant.bill
            if component == name
        )

    def _steps(self, entries):
        return self._total(
            quantity * (np.arange(self.size + 1) >= self.minute(due)) for due, quantity in entries
        )

    def demand(self, item):
        """Steady demand is drawn whenever some line has a shift."""
        selling = np.any([self._in_shifts(line) for line in self.plant.calendars], axis=0)
        usual = {
            (day, hour)
            for days, first, last in self.plant.calendars.values()
            for day in range(days)
            for hour in range(first, last)
        }
        return item.weekly * np.append(0, np.cumsum(selling)) / (60 * len(usual)) + self._steps(
            item.orders
        )

    def supply(self, item):
        purchases = [
            (datetime.fromisoformat(own["due"]), own["quantity"])
            for own in self.document["purchases"]
            if own["product"] == item.name
        ]
        return item.on_hand + self._steps([*item.receipts, *purchases])

    def expired(self, item):
        """The oldest goes first, so whatever is older than its life and not yet taken is lost."""
        if not item.life:
            return np.zeros(self.size + 1)
        old = np.append(np.zeros(60 * item.life), self.supply(item) + self.output(item.name))[
            : self.size + 1
        ]
        return np.maximum.accumulate((old - self.demand(item) - self.drawn(item.name)).clip(0))

    def stock(self, item):
        taken = self.demand(item) + self.drawn(item.name) + self.expired(item)
        return self.supply(item) + self.output(item.name) - taken

    def stock_before(self, item, moment):
        """So that what is due at this moment is left to the next plan."""
        at = int(self.minute(moment))
        due_then = self._steps(item.orders) - self.supply(item)
        return float(self.stock(item)[at] + due_then[at] - due_then[at - 1])

    def _error(self, item):
        """What flows in or out in a few seconds."""
        draws = [
            quantity * sum(self.plant.items[parent].rates.values())
            for parent, component, quantity in self.plant.bill
            if component == item.name
        ]
        return (sum(item.rates.values()) + sum(draws) + item.weekly / 40) * 3 * _SLACK / 60 + 1e-6

    def faults(self):
        """Each is a rule's name, and what is wrong."""
        for line in self.plant.calendars:
            yield from self._line_faults(
                line, [order for order in self.orders if order["line"] == line]
            )
        for item in self.plant.items.values():
            yield from self._stock_faults(item)
            yield from self._lot_faults(item) if item.rates else self._purchase_faults(item)
        for name in self.plant.resources:
            yield from self._resource_faults(name)

    def _line_faults(self, line, orders):
        max_pause, clean_every, clean_time = self.plant.line_rules[line]
        minutes_run = 0
        for before, order in pairwise([None, *orders]):
            item, (setup, start, end) = (
                self.plant.items[order["product"]],
                (self.worked_at(order, key) for key in ("setup_start", "start", "end")),
            )
            lot = (
                ceil(order["quantity"] / item.batch - 1e-9) * item.batch
                if item.batch
                else order["quantity"]
            )
            if abs(end - start - 60 * lot / item.rates[line] / item.good_share) > _SLACK:
                yield "duration", order
            is_free = not before or (
                before["product"] == item.name and self.plant.restart == "free"
            )
            if (
                before and order["setup_start"] < before["end"]
            ) or start - setup < 60 * item.setup_hours * (not is_free) - _SLACK:
                yield "changeover", order
            inside = self.is_open[line][
                int(self.minute(order["setup_start"])) : ceil(self.minute(order["end"]))
            ]
            if max_pause and any(
                len([*own]) > 60 * max_pause for is_open, own in groupby(inside) if not is_open
            ):
                yield "max_pause", order
            minutes_run = (
                minutes_run * (start - setup < 60 * (clean_time or inf) - _SLACK) + end - start
            )
            if minutes_run > 60 * (clean_every or inf) + 1:
                yield "clean_every", order

    def _lot_faults(self, item):
        for order in (
            order for order in self._orders_of(item.name) if order["firm_as"] != "under way"
        ):
            lot = order["quantity"]
            if item.multiple and abs(lot / item.multiple - round(lot / item.multiple)) > 1e-6:
                yield "lot_multiple", order
            if (
                item.batch
                and lot - (ceil(lot / item.batch - 1e-9) - 1) * item.batch < item.min_batch - 1e-6
            ):
                yield "min_batch", order
            if not (item.min_lot or 0) - 1e-6 <= lot <= (item.max_lot or inf) + 1e-6:
                yield "lot size", order

    def _purchase_faults(self, item):
        for own in (own for own in self.document["purchases"] if own["product"] == item.name):
            ordered, due = (datetime.fromisoformat(own[key]) for key in ("order_by", "due"))
            if (
                ordered < self.plant.start
                or (due - ordered).days < item.lead_days
                or own["quantity"] % (item.multiple or inf)
                not in (0, own["quantity"] * (not item.multiple))
            ):
                yield "purchase", own

    def _stock_faults(self, item):
        judged, error = slice(self.horizon if item.rates else None), self._error(item)
        stock, output, expired = self.stock(item), self.output(item.name), self.expired(item)
        usable = stock - output + self.usable_output(item)
        for_parents = usable + self.demand(item) - min(item.on_hand, 0)
        if for_parents[judged].min() < -error:
            yield (
                "component",
                f"{item.name} is lacking at minute {for_parents[judged].argmin()}",
            )
        if np.any((stock > (item.max_stock or inf) + error)[judged] & (output > 0)[judged]):
            yield "max_stock", item.name
        lost = expired[self.horizon - 1] - (
            self.supply(item)[0] - self.demand(item) - self.drawn(item.name)
        )[min(60 * (item.life or 0), self.size)].clip(0) * bool(item.life)
        if lost > 25 * error:
            listed = sum(
                own["amount"]
                for own in self.document["violations"]
                if (own["rule"], own["product"]) == ("shelf_life", item.name)
            )
            rule = "hidden loss" if lost > listed + 25 * error else "shelf_life"
            yield rule, f"{lost:.1f} of {item.name}"
        said = [
            own["quantity"]
            for line in self.document["lines"]
            for own in line["shortages"]
            if own["product"] == item.name
        ]
        short = -usable[: 7 * 24 * 60 * self.plant.weeks].min()
        if short > max(said, default=0) + 25 * error:
            yield "hidden shortage", f"{short:.1f} of {item.name}"

    def _changes_format(self, order):
        earlier = [
            own["product"]
            for own in self.orders[: self.orders.index(order)]
            if own["line"] == order["line"]
        ]
        running = next(
            line["running"] for line in self.document["lines"] if line["line"] == order["line"]
        )
        before, own = (
            self.plant.items.get(earlier[-1] if earlier else running),
            self.plant.items[order["product"]],
        )
        return not (before and own.format and before.format == own.format)

    def _resource_faults(self, name):
        count, late, capacity = self.plant.resources[name]
        used, middles = np.zeros(self.size), np.arange(self.size) + 0.5
        for _, line, product, amount, during in (
            need for need in self.plant.needs if need[0] == name
        ):
            own = [
                order
                for order in self.orders
                if line in (None, order["line"]) and product in (None, order["product"])
            ]
            if during == "change of format":
                own, during = [order for order in own if self._changes_format(order)], "changeover"
            keys = (
                "start" if during in ("run", "stock") else "setup_start",
                "start" if during == "changeover" else "end",
            )
            spans = [
                (self.minute(order[keys[0]]) + _SLACK < middles)
                & (middles < self.minute(order[keys[1]]) - _SLACK)
                for order in own
            ]
            if during != "stock":
                used += amount * sum(
                    span & self.is_open[order["line"]]
                    for span, order in zip(spans, own, strict=True)
                )
                continue
            item = self.plant.items[product]
            stock = self.stock(item)
            level = np.minimum(stock[:-1], stock[1:]) - self._error(item)
            is_held = np.any([level > 0.1 * (item.batch or item.multiple or 0), *spans], axis=0)
            used += (
                amount
                * is_held
                * np.maximum(np.ceil(level / (capacity or inf)), 1)
                * (middles < self.horizon)
            )
        over = np.flatnonzero(used > np.where((self.hours >= 14) & (self.hours < 22), late, count))
        if over.size:
            yield "tank" if name == "tank" else "resource", f"{name} at minute {over[0]}"
