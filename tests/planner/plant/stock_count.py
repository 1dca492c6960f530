"""Count an invented plant's stock on a grid of five minutes, by the rules in the manual.

It shares no code with lotcycle, and takes nothing from a plan but its orders. An array of
quantities holds the total up to each point of the grid, with whatever happens at that very moment.
"""

from datetime import datetime, timedelta
from itertools import pairwise

import numpy as np
from invented_plants import DAY, HOUR, SELLING_DAYS, WEEK

STEP = timedelta(minutes=5)
_LEAD_IN = 5 * WEEK  # a forecast's month, or a night shift, may have begun before the start
_ROUNDING = timedelta(seconds=2)  # orders are dated to the second


class StockCount:
    """The grid reaches `until`, and the end of the last forecast period if that is later."""

    step = STEP

    def __init__(self, plant, until):
        self.plant, self.origin = plant, plant.start - _LEAD_IN
        period_ends = [end for product in plant.products for _, end, _ in product.forecast]
        self.last_moment = plant.start + WEEK * (
            1 + (max([until, *period_ends]) - plant.start) // WEEK
        )
        self.size = self.point(self.last_moment)
        on_shift = {
            line: self._steps_in(self._shifts(shift)) for line, shift in plant.shifts.items()
        }
        self.hours_worked = {}
        for line, is_working in on_shift.items():
            stops = [(begin, end) for stopped, begin, end in plant.stops if stopped == line]
            self.hours_worked[line] = _totals(is_working & ~self._steps_in(stops)) * (
                self.step / HOUR
            )

        if plant.selling_days:
            weekdays = SELLING_DAYS[plant.selling_days]
            days = [(day, day + DAY) for day in self._days() if day.weekday() in weekdays]
            self.is_selling = usual_selling = self._steps_in(days)
        else:
            self.is_selling = np.any([*on_shift.values()], axis=0)
            usual_selling = self._steps_in(
                period
                for shift in plant.shifts.values()
                for period in self._shifts(shift, ignore_closed_dates=True)
            )
        self.selling_steps_a_week = usual_selling[self._span(plant.start, plant.start + WEEK)].sum()

    def point(self, moment):
        return (moment - self.origin) // self.step

    def stock(self, product, orders):
        """At each point of the grid. `orders` are rows with the fields of `Plant.orders`."""
        demand = self.demand(product)
        stock = product.on_hand + self._output(product, orders) - demand
        if product.receipt:
            due, quantity = product.receipt
            stock[self.point(due) :] += quantity
        if product.expiring:  # the batch is used first, and what is left of it is lost
            expiry, quantity = product.expiring
            stock[self.point(expiry) :] -= max(quantity - demand[self.point(expiry)], 0)
        return stock

    def deepest_shortage(self, product, orders, until):
        """From the start until just before `until`. It is 0 if the stock never falls below 0."""
        return max(0, -self.stock(product, orders)[self._span(self.plant.start, until)].min())

    def rounding_error(self, product):
        """How far off a stock may be, only because the orders' times are rounded."""
        rates = sum(route.hourly_rate for route in self.plant.routes_of(product))
        return rates * (_ROUNDING / HOUR) + self.most_drawn_in_a_step(product) * (
            _ROUNDING / self.step
        )

    def most_drawn_in_a_step(self, product):
        return self._spread_demand(product).max()

    def demand(self, product):
        demand = _totals(self._spread_demand(product))
        for due, quantity in product.customer_orders:
            demand[self.point(max(due, self.plant.start)) :] += quantity
        return demand

    def _spread_demand(self, product):
        """What the forecast, or else the steady demand, draws in each step from the start on."""
        start = self.plant.start
        drawn = self.is_selling * (product.weekly_demand / self.selling_steps_a_week)
        for begin, end, quantity in product.forecast:
            is_selling = self.is_selling[self._span(begin, end)]
            weights = is_selling if is_selling.any() else ~is_selling
            drawn[self._span(begin, end)] = quantity * weights / weights.sum()
        drawn[: self.point(start)] = 0
        if not self.plant.orders_consume_forecast:
            return drawn

        forecast_end = max([start, *(end for _, end, _ in product.forecast)])
        edges = {start, forecast_end, *(begin for begin, _, _ in product.forecast if begin > start)}
        edges |= {day for day in self._days() if day.weekday() == 0 and day > forecast_end}
        for begin, end in pairwise(sorted(edges)):
            ordered = sum(
                quantity for due, quantity in product.customer_orders if begin <= due < end
            )
            if expected := drawn[self._span(begin, end)].sum():
                drawn[self._span(begin, end)] *= max(1 - ordered / expected, 0)
        return drawn

    def _output(self, product, orders):
        """An order runs from its start at its route's rate, and pauses when its line does."""
        rates = {route.line: route.hourly_rate for route in self.plant.routes_of(product)}
        output = np.zeros(self.size + 1)
        for order in orders:
            if order["product"] == product.name:
                worked = self.hours_worked[order["line"]]
                start = (datetime.fromisoformat(order["start"]) - self.origin) / self.step
                hours_run = worked - np.interp(start, np.arange(len(worked)), worked)
                output += np.clip(hours_run * rates[order["line"]], 0, order["quantity"])
        return output

    def _days(self):
        return [self.origin + day * DAY for day in range((self.last_moment - self.origin).days + 1)]

    def _shifts(self, shift, ignore_closed_dates=False):
        """A shift belongs to the date on which it starts."""
        closed = () if ignore_closed_dates else self.plant.closed_dates
        return [
            (day + shift.start_hour * HOUR, day + (shift.start_hour + shift.hours) * HOUR)
            for day in self._days()
            if day.weekday() in shift.weekdays and day not in closed
        ]

    def _span(self, begin, end):
        return slice(max(self.point(begin), 0), self.point(end))

    def _steps_in(self, periods):
        is_inside = np.zeros(self.size, dtype=bool)
        for begin, end in periods:
            is_inside[self._span(begin, end)] = True
        return is_inside


def _totals(by_step):
    return np.append(0.0, np.cumsum(by_step))
