"""A problem with stages as the kernel's tables. The bought components follow the products."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from math import inf

import numpy as np

from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE as NO_FLOW
from lotcycle.data.model.floor_rules import HOURS_TOLERANCE
from lotcycle.data.model.products import Floats, Ints, Mask, column_or_default
from lotcycle.data.model.stages import EMPTY_TANK_SHARE, Need, NeedPhase, Stages
from lotcycle.formulations.dated.floor_rules import largest_lots, may_spoil
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.stages import longest_staffed_runs, with_tank_limits
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.clock_tables import lasting_need
from lotcycle.solvers.dated.kernel.clock.stages import state as records
from lotcycle.solvers.dated.kernel.clock.stages.state import BY_THE_UNIT, CURVES_PER_PRODUCT
from lotcycle.solvers.dated.packed_curves import packed_curves
from lotcycle.solvers.dated.spans import Spans

_LEAST_LOT_SHARE = 1e-4  # of the usual lot, for a route with no limit of its own
_START_TOLERANCE = 5 / 3600  # in hours, by which a firm order may miss its time
_LEAST_SHORTAGE_PRICE = 0.01  # typical costs, for a usual lot that is an hour late


@dataclass(frozen=True, eq=False)
class StageTables:
    problem: DatedProblem

    @cached_property
    def names(self) -> list[str]:
        return [*self.problem.products.names, *self.problem.stages.materials]

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def first_routes(self) -> Ints:
        """Of each line, and one beyond the last."""
        return np.cumsum([0, *(len(line.rows) for line in self.problem.lines)])

    @cached_property
    def route_products(self) -> Ints:
        return np.concatenate([line.rows for line in self.problem.lines])

    def _by_route(self, column: str) -> Floats:
        return np.concatenate(
            [column_or_default(line.routes, column) for line in self.problem.lines]
        )

    def _most_by_product(self, by_route: Floats) -> Floats:
        most = np.zeros(len(self.problem.products))
        np.maximum.at(most, self.route_products, by_route)
        return most

    @cached_property
    def is_component(self) -> Mask:
        return np.array(
            [name in self.problem.stages.parents for name in self.problem.products.names]
        )

    @cached_property
    def is_sold(self) -> Mask:
        """Whether it has a demand or a target of its own, or is no component."""
        problem = self.problem
        has_need = [
            flows.demand.values.any() or target.values.any() or stock < 0
            for flows, target, stock in zip(
                problem.flows, problem.targets, problem.on_hand, strict=True
            )
        ]
        return np.asarray(has_need | ~self.is_component)

    @cached_property
    def _with_tanks(self) -> DatedProblem:
        return with_tank_limits(self.problem)

    @cached_property
    def ceilings(self) -> list[Curve | None]:
        return [
            self._with_tanks.ceiling(row) if is_sold else None
            for row, is_sold in enumerate(self.is_sold)
        ]

    @cached_property
    def _stock_needs(self) -> list[list[Need]]:
        """By product. They are the same on all its lines."""
        problem = self.problem
        return [
            [
                need
                for need in problem.stages.needs_of(problem.lines[home].name, name)
                if need.during == NeedPhase.STOCK
            ]
            for name, home in zip(problem.products.names, problem.homes.tolist(), strict=True)
        ]

    @cached_property
    def _route_needs(self) -> list[list[Need]]:
        return [
            [
                need
                for need in self.problem.stages.needs_of(line.name, name)
                if need.during != NeedPhase.STOCK
            ]
            for line in self.problem.lines
            for name in line.routes.names
        ]

    @cached_property
    def _own_stores(self) -> Ints:
        """The components whose `max_stock` is a resource, which their lots claim by the unit."""
        most = column_or_default(self.problem.products, "max_stock")
        return np.flatnonzero((most < inf) & ~self.is_sold)

    @cached_property
    def _waivers(self) -> dict[str, int]:
        """A bit for each attribute that needs go by. A need by a 64th is never waived."""
        bits = (1 << at for at in range(63))
        return dict(zip(self.problem.stages.attributes, bits, strict=False))

    def _waived_needs(self, line: DatedLine) -> Ints:
        """Of each pair of routes, and then of each first run."""
        names = [*line.routes.names]
        before = [*names, None if line.running is None else names[line.running]]
        waived = np.zeros((len(before), len(names)), np.intp)
        for attribute, bit in self._waivers.items():
            values = self.problem.stages.attributes[attribute]
            old, new = (
                np.array([values.get(own or "", "") for own in side]) for side in (before, names)
            )
            waived |= bit * ((old[:, None] == new) & (new != ""))
        return waived

    @cached_property
    def _all_needs(self) -> tuple[Records, Ints]:
        """Each route's and then each product's, with where each of those lists begins."""
        resources = self.problem.stages.resources
        numbers = {name: number for number, name in enumerate(resources)}
        lists = []
        for needs in (*self._route_needs, *self._stock_needs):
            counts = defaultdict[tuple[str, NeedPhase, str | None], float](float)
            for need in needs:
                counts[need.resource, need.during, need.on_change_of] += need.count
            lists.append(
                [
                    (
                        count,
                        (resources[name].capacity or 0) * (during == NeedPhase.STOCK),
                        numbers[name],
                        self._waivers.get(attribute or "", 0),
                        during != NeedPhase.RUN,
                        during != NeedPhase.CHANGEOVER,
                    )
                    for (name, during, attribute), count in counts.items()
                ]
            )
        for store, row in enumerate(self._own_stores.tolist(), start=len(resources)):
            lists[len(self._route_needs) + row].append((1, BY_THE_UNIT, store, 0, True, True))
        return np.array([*chain(*lists)], records.NEED), np.cumsum([0, *map(len, lists)])

    @property
    def needs(self) -> Records:
        return self._all_needs[0]

    @cached_property
    def components(self) -> Records:
        bill = self.problem.stages.bill
        rows = [
            (quantity / good, self.numbers[component])
            for row, good in zip(self.route_products.tolist(), self._by_route("yield"), strict=True)
            for component, quantity in bill.get(self.names[row], {}).items()
        ]
        return np.array(rows, records.COMPONENT)

    @cached_property
    def spans(self) -> Spans:
        """Shared resources and lead times may hold a line up for far longer than its own work."""
        problem, stages = self.problem, self.problem.stages
        totals = dict(
            zip(
                problem.products.names,
                (own.values.max() for own in problem.requirements),
                strict=True,
            )
        )
        for product in stages.levels:
            for component, quantity in stages.bill.get(product, {}).items():
                totals[component] = max(totals.get(component, 0), 0) + quantity * max(
                    totals[product], 0
                )
        lots = np.array([max(totals[name], 0) for name in problem.products.names])
        own = [
            float(
                line.batches.hours(np.maximum(lots[line.rows], line.least_lots)).sum()
                + sum(run.quantity / line.rates[run.route] for run in line.commitments.firm)
            )
            + len(line.rows) * float(line.setups.hours.max())
            for line in problem.lines
        ]
        waiting = (
            max((6.0 * own.lead_days for own in stages.materials.values()), default=0)
            + problem.waits.max() * (1 + max(stages.levels.values(), default=0)) / 4
        )
        return Spans(
            problem.lines,
            [
                max(hours, sum(own) / 4) + waiting + line.working_hours / 4
                for hours, line in zip(own, problem.lines, strict=True)
            ],
        )

    def clock_at(self, number: int, worked: float, is_end: bool = False) -> float:
        """When a line has worked so many hours, with every shift open."""
        if worked == inf:
            return inf
        spans = self.spans.table[self.spans.first[number] + 1 : self.spans.last[number]]
        span = spans[
            max(np.searchsorted(spans["worked"], worked + (-1e-9 if is_end else 1e-9)) - 1, 0)
        ]
        return float(span["start"] + max(worked, 0) - span["worked"])

    @cached_property
    def _setups_by_line(self) -> list[DatedLine]:
        """A changeover that is under way is left to the kernel."""
        return [
            replace(line, setup_left=0) if line.setup_left else line for line in self.problem.lines
        ]

    @cached_property
    def setups(self) -> Records:
        every = [line.setups for line in self._setups_by_line]
        table = np.zeros(sum(own.hours.size for own in every), records.SETUP)
        for field, name in (("hours", "hours"), ("cost", "cost"), ("is_allowed", "allowed")):
            table[field] = np.concatenate([getattr(own, name).ravel() for own in every])
        waived = map(self._waived_needs, self.problem.lines)
        table["waived_needs"] = np.concatenate([own.ravel() for own in waived])
        return table

    @cached_property
    def lines(self) -> Records:
        lines, spans = self.problem.lines, self.spans
        table = np.zeros(len(lines), records.LINE)
        table["first_span"], table["last_span"], table["spans_per_hour"] = (
            spans.first,
            spans.last,
            spans.per_hour,
        )
        table["routes"] = counts = np.diff(self.first_routes)
        table["first_setup"] = np.cumsum(counts * (counts + 1)) - counts * (counts + 1)
        calendars = [object() if line.rules.shift_costs else line.time for line in lines]
        for number, (row, line) in enumerate(zip(table, lines, strict=True)):
            for name in ("clean_every", "clean_time", "shortest_clean", "clean_cost"):
                row[name] = getattr(line.rules, name)
            for name in ("hours_since_clean", "setup_left", "longest_stretch"):
                row[name] = getattr(line, name)
            own = line.commitments
            calm_until = max(own.change_penalty_until, own.undisturbed_until)
            for name, worked in (
                ("frozen_until", own.frozen_until),
                ("change_penalty_until", calm_until),
            ):
                row[name] = self.clock_at(number, worked) if worked else 0
            row["max_pause"] = line.rules.max_pause + HOURS_TOLERANCE
            row["has_optional_shifts"] = bool(line.rules.shift_costs)
            row["running"] = (
                -1 if line.running is None else self.first_routes[number] + line.running
            )
            row["calendar"] = calendars.index(calendars[number])
        table["change_penalty"] = self.typical_cost / 2
        return table

    @cached_property
    def typical_cost(self) -> float:
        return self.problem.typical_cost

    @cached_property
    def _shortage_prices(self) -> Floats:
        """A product that costs nothing to hold must still be made in time."""
        prices = self.problem.shortage_price
        return np.where(
            prices > 0, prices, _LEAST_SHORTAGE_PRICE * self.typical_cost / self.usual_lots
        )

    @cached_property
    def usual_lots(self) -> Floats:
        return self.problem.usual_lots

    @cached_property
    def routes(self) -> Records:
        problem, rows = self.problem, self.route_products
        table = np.zeros(len(rows), records.ROUTE)
        for number, line in enumerate(self._setups_by_line):
            own, batches = (
                table[self.first_routes[number] : self.first_routes[number + 1]],
                line.batches,
            )
            own["line"], own["column"], own["hours_per_unit"] = (
                number,
                np.arange(len(own)),
                1 / line.rates,
            )
            own["multiple"], own["batch"], own["least_batch"] = (
                batches.multiple,
                batches.size,
                batches.least,
            )
            own["release"] = (
                batches.release_size * ((problem.waits > 0) | self.is_component)[line.rows]
            )
            shortest = np.where(line.setups.allowed, line.setups.hours, inf).min(axis=0)
            shortest = np.where(shortest < inf, shortest, 0)
            most = batches.most_within(
                largest_lots(line, shortest), longest_staffed_runs(line, problem.stages, shortest)
            )
            token = np.minimum(_LEAST_LOT_SHARE * self.usual_lots[line.rows], most)
            own["min_lot"] = np.where(line.least_lots > 0, line.least_lots, token)
            own["max_lot"] = most
            own["order_cost"], own["raw_holding"] = (
                line.raw.ordering,
                line.raw.raw_holding / line.routes.demand**2,
            )
        table["product"], table["product_curves"] = rows, CURVES_PER_PRODUCT * rows
        table["wait"], table["life"], table["run_cost"] = (
            problem.waits[rows],
            problem.lives[rows],
            self._by_route("run_cost"),
        )
        table["dip_price"], table["waste_price"] = (
            problem.dip_price[rows],
            problem.waste_price[rows],
        )
        table["shortage_price"] = self._shortage_prices[rows]
        table["has_receipts"] = np.array([own.received is not NO_FLOW for own in problem.flows])[
            rows
        ]
        table["components"] = counts = np.array(
            [len(problem.stages.bill.get(self.names[row], ())) for row in rows.tolist()]
        )
        table["first_component"] = np.cumsum(counts) - counts
        holding = np.append(problem.holding, np.zeros(len(problem.stages.materials)))
        inside = holding[self.components["product"]] * self.components["quantity"]
        table["holding"] = holding[rows] - np.bincount(
            np.arange(len(rows)).repeat(counts), inside, len(rows)
        )
        starts = self._all_needs[1][: len(rows) + 1]
        table["first_need"], table["needs"] = starts[:-1], np.diff(starts)
        return table

    @cached_property
    def route_choices(self) -> list[Ints]:
        """By product, the routes whose least lot can be run, or else all. The home is first."""
        routes = self.routes
        is_runnable = (routes["max_lot"] >= routes["min_lot"] * (1 - 1e-9)) & (
            routes["max_lot"] > 0
        )
        is_away = routes["line"] != self.problem.homes[self.route_products]
        order = np.lexsort((is_away, self.route_products))
        by_product = np.split(order, np.cumsum(np.bincount(self.route_products))[:-1])
        return [own[is_runnable[own]] if is_runnable[own].any() else own for own in by_product]

    @cached_property
    def products(self) -> Records:
        problem, count = self.problem, len(self.problem.products)
        table = np.zeros(len(self.names), records.PRODUCT)
        table["curves"], table["absorbed_component"] = (
            CURVES_PER_PRODUCT * np.arange(len(table)),
            -1,
        )
        made, bought, is_sold = table[:count], table[count:], self.is_sold
        made["is_component"], made["is_sold"], made["wait"] = (
            self.is_component,
            is_sold,
            problem.waits,
        )
        made["usual_lot"], made["shortage_price"] = self.usual_lots, self._shortage_prices
        made["may_backlog"], made["may_spoil"] = ~problem.shortage_ranks_first, may_spoil(problem)
        made["has_stock_limit"] = [*map(bool, self.ceilings)]
        made["total_need"] = [
            own.values.max() if sold else 0
            for own, sold in zip(self.requirement_curves, is_sold, strict=True)
        ]
        expired = np.array([own.expired.at(0.0) for own in problem.flows])
        usable = (problem.on_hand - expired).clip(0) * self.is_component
        made["opening"], made["shared_opening_stock"] = usable * ~is_sold, usable * is_sold
        made["opening_expires"] = [
            _first_expiry(own.expired, problem.horizon) for own in problem.flows
        ]
        made["has_receipts"] = ~is_sold & [own.received is not NO_FLOW for own in problem.flows]
        made["life"] = np.where(problem.lives < problem.horizon, problem.lives, inf)
        made["stock_capacity"] = column_or_default(self._with_tanks.products, "max_stock")
        batch = self._most_by_product(np.maximum(self.routes["multiple"], self.routes["batch"]))
        made["empty_tank_threshold"] = 0.99 * EMPTY_TANK_SHARE * batch
        has_tank = np.array([*map(bool, self._stock_needs)])
        is_flexible = self._most_by_product(self.routes["batch"]) > 0
        made["absorbed_above"] = np.where(
            (made["life"] < inf) & is_flexible, 1e-6, made["empty_tank_threshold"] * 0.99
        )
        made["is_confined"] = has_tank | (
            self.is_component & (np.minimum(made["life"], made["stock_capacity"]) < inf)
        )
        starts = self._all_needs[1][len(self.routes) :]
        made["first_need"], made["needs"] = starts[:-1], np.diff(starts)
        made["routes"] = counts = np.array([*map(len, self.route_choices)])
        made["first_route"] = np.cumsum(counts) - counts
        must_empty = self.is_component & (has_tank | (made["life"] < inf))
        made["absorbed_component"], levels = self._absorbed_components(must_empty)
        table["level"] = [levels.get(name, 0) for name in self.names]
        bought["is_bought"] = True
        for row, curve in zip(bought, self._availabilities, strict=True):
            row["opening"] = (
                curve.times[curve.values == 0].max(initial=0) if curve.values.any() else inf
            )
            row["bought_before_lead_time"] = curve.times[-1] * curve.values.any()
        return table

    def _absorbed_components(self, must_empty: Mask) -> tuple[list[int], dict[str, int]]:
        """For each product, a component whose remainders it takes, or -1. Then each item's level.

        That component decides the product's lots, and so must be settled before its other ones.
        """
        bill, spoils, absorbed = self.problem.stages.bill, may_spoil(self.problem), []
        followers = defaultdict(dict, {name: dict(own) for name, own in bill.items()})

        def leads_to(name: str) -> set[str]:
            found, waiting = set[str](), [name]
            while waiting:
                found |= (new := followers[waiting.pop()].keys() - found)
                waiting += new
            return found

        for row, name in enumerate(self.problem.products.names):
            own = bill.get(name, {}) if not (self.is_component[row] or spoils[row]) else {}
            made = (
                part
                for part in own
                if self.numbers[part] < len(must_empty) and must_empty[self.numbers[part]]
            )
            part = next(
                (part for part in made if all(part not in leads_to(other) for other in own)), None
            )
            if part:
                followers[part] |= {other: 0 for other in own if other != part}
            absorbed.append(self.numbers[part] if part else -1)
        return absorbed, Stages(followers).levels

    @cached_property
    def requirement_curves(self) -> list[Curve]:
        return [
            lasting_need(self._in_time(curve, row), float(self.problem.first_openings[row]))
            for row, curve in enumerate(self.problem.requirements)
        ]

    def _in_time(self, need: Curve, row: int) -> Curve:
        """From when output is needed to when it must be made."""
        return self.problem.charged(need).shifted(-self.problem.waits[row])

    @cached_property
    def _availabilities(self) -> list[Curve]:
        """For each bought component, from a unit to the clock hour at which it is there."""
        time, curves = self.problem.lines[0].time, []
        assert time
        for material in self.problem.stages.materials.values():
            arrival = 24.0 * (material.first_arrival(time) - time.start).days
            supply = material.supply(time).until(arrival) if arrival else NO_FLOW
            curves.append(Curve(np.append(0, supply.values), np.append(0, supply.times)))
        return curves

    @cached_property
    def curves(self) -> tuple[Records, Records]:
        return packed_curves(self._all_curves())

    def _all_curves(self) -> Iterator[Curve]:
        problem = self.problem
        for row, (need, ceiling) in enumerate(
            zip(self.requirement_curves, self.ceilings, strict=True)
        ):
            shortfall, received = problem.shortfalls[row], problem.flows[row].received
            # A unit that is never needed is due at the horizon.
            due, sold = (
                Curve(np.append(own.values, own.values[-1]), np.append(own.times, problem.horizon))
                for own in (need, shortfall.running_maximum())
            )
            yield from (
                need,
                due,
                self._in_time(problem.requirements[row], row),
                self._in_time(shortfall, row),
            )
            room, fresh = (
                ceiling or NO_FLOW,
                problem.fresh_output(row) if self.is_sold[row] else None,
            )
            yield from (room, room.inverse(), fresh or NO_FLOW, sold, received, received.inverse())
        for curve in self._availabilities:
            yield from (*[NO_FLOW] * (CURVES_PER_PRODUCT - 1), curve)

    @cached_property
    def resources_with_members(self) -> tuple[Records, Records, Ints]:
        """The resources, their absences, and `members`, which begins with the `route_choices`."""
        problem, time, needs = self.problem, self.problem.lines[0].time, self.needs
        assert time
        stated, routes = [*problem.stages.resources.values()], len(self.routes)
        table = np.zeros(len(stated) + len(self._own_stores), records.RESOURCE)
        table["count"][len(stated) :] = column_or_default(problem.products, "max_stock")[
            self._own_stores
        ]
        owners = np.arange(len(starts := self._all_needs[1]) - 1).repeat(np.diff(starts))
        members, places = (
            [*np.concatenate(self.route_choices).tolist()],
            dict[tuple[int, ...], int](),
        )
        for number, row in enumerate(table):
            own = owners[needs["resource"] == number]
            for name, found in (
                ("line", self.routes["line"][own[own < routes]]),
                ("product", own[own >= routes] - routes),
            ):
                listed = tuple(np.unique(found).tolist())
                if listed not in places:
                    places[listed], members = len(members), [*members, *listed]
                row[f"first_{name}"], row[f"{name}s"] = places[listed], len(listed)
        absences: list[Sequence[float]] = []
        until = time.at_clock(float(self.spans.table["end"][self.spans.last - 1].max()))
        for row, resource in zip(table, stated, strict=False):
            counts = resource.counts(time, until)
            row["count"], row["first_absence"] = counts.values.max(), len(absences)
            pieces = np.column_stack(
                (counts.times.reshape(-1, 2), row["count"] - counts.values[::2])
            )
            absences += map(tuple, pieces[pieces[:, 2] > 0].tolist())
            row["absences"] = len(absences) - row["first_absence"]
        return table, np.array(absences, records.CLAIM), np.array(members, np.int64)

    @cached_property
    def first_orders(self) -> Ints:
        """Each line's firm orders, and then its previous ones, come from here on."""
        commitments = (line.commitments for line in self.problem.lines)
        return np.cumsum([1, *(len(own.firm) + len(own.previous) for own in commitments)])

    @cached_property
    def orders(self) -> Records:
        table = np.zeros(self.first_orders[-1], records.ORDER)
        table["route"], table["preferred_start"], table["latest"], table["due"] = -1, inf, inf, inf
        for number, line in enumerate(self.problem.lines):
            own, commitments = iter(table[self.first_orders[number] :]), line.commitments
            for firm, row in zip(commitments.firm, own, strict=False):
                row["route"], row["lot"], row["is_firm"] = (
                    self.first_routes[number] + firm.route,
                    firm.quantity,
                    True,
                )
                row["has_clean_before"], row["due"] = (
                    firm.clean,
                    self.clock_at(number, firm.due, is_end=True) + _START_TOLERANCE,
                )
                for name in ("earliest", "preferred_start", "latest"):
                    row[name] = self.clock_at(number, getattr(firm, name))
                row["latest"] += _START_TOLERANCE
            for run, row in zip(commitments.previous, own, strict=False):
                row["route"], row["lot"] = self.first_routes[number] + run.route, run.quantity
                row["earliest"] = start = self.clock_at(number, run.start)
                if run.has_high_change_penalty or run.start < max(
                    commitments.change_penalty_until, commitments.undisturbed_until
                ):
                    row["preferred_start"] = start + 1 / 3600
                    row["change_penalty"] = self.lines["change_penalty"][number] * (
                        20 if run.has_high_change_penalty else 1
                    )
        return table


def _first_expiry(expired: Curve, horizon: float) -> float:
    """Of the stock on hand that is still good at the start."""
    later = expired.times[(expired.values > expired.at(0.0)) & (expired.times < horizon)]
    return float(later.min(initial=inf))
