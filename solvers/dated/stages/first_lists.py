"""The lists of runs that a search with stages may start from."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil, inf

import numpy as np

from lotcycle.data.model.products import Floats
from lotcycle.solvers.dated.kernel.clock.stages.state import NONE
from lotcycle.solvers.dated.stages.tables import StageTables

# Each is a multiple of the wheels' lots, which know nothing of the other stages, and the hours
# within which runs are put in the wheel's order.
_STARTS = ((1, 0), (1.5, 0), (2.2, 0), (1.5, 84), (2.2, 84), (2.2, 168), (3, 168))
_LIFE_SHARE = 0.7  # of its shelf life, that a lot lasts at the most
_SHARING_SHARE = (
    0.5  # of the time that its lot lasts, by which a run comes forward to share a feeder
)
_TOLERANCE = 1e-6  # of a lot
_MOST_RUNS_FOR_ONE_DRAW = 50


@dataclass(eq=False)
class RunSpec:
    route: int
    lot: float
    time: float  # at which it starts, roughly
    order: int = NONE
    chosen_last_unit: float = -inf
    lasts: float = 0  # the hours for which its lot meets demand
    feeders: list["RunSpec"] = field(default_factory=list)  # that are to be in its campaign


Campaigns = list[list[RunSpec]]


def first_lists(tables: StageTables) -> Iterator[Campaigns]:
    """In order of time, with lots of several sizes, or with ways to keep the given orders."""
    given = _given_runs(tables)
    for scale, window in _STARTS if not given else ():
        runs = _spread(tables, [*_runs_for_demand(tables, given, scale)], window)
        yield _campaigns(_with_feeders(tables, runs, shares_feeders=True))
    runs = _spread(tables, [*given, *_runs_for_demand(tables, given, 1)])
    campaigns = _campaigns(_with_feeders(tables, runs))
    yield _in_line_order(tables, campaigns)
    if given:
        yield sorted(
            campaigns, key=lambda own: not any(tables.orders["is_firm"][run.order] for run in own)
        )
        fresh = {run: campaign for campaign in campaigns for run in campaign}
        scattered = [
            [*(own for own in run.feeders if own.order == NONE), run] if run.order else fresh[run]
            for run in runs
        ]
        yield _once_each([*scattered, *campaigns])


def given_list(tables: StageTables, keeps_previous: bool) -> tuple[Campaigns, Floats]:
    """Only the firm and previous orders, with what they make for each product's own demand."""
    is_firm = tables.orders["is_firm"]
    given = [run for run in _given_runs(tables) if keeps_previous or is_firm[run.order]]
    made = _made_by(tables, given)
    return _in_line_order(tables, _campaigns(_with_feeders(tables, given))), made


def _once_each(campaigns: Campaigns) -> Campaigns:
    first_in = {run: at for at, own in reversed([*enumerate(campaigns)]) for run in own}
    kept = (
        [run for run in dict.fromkeys(own) if first_in[run] == at]
        for at, own in enumerate(campaigns)
    )
    return [*filter(None, kept)]


def _given_runs(tables: StageTables) -> list[RunSpec]:
    """The firm orders, and the previous ones that no firm order replaces."""
    runs = []
    for line, first in zip(tables.problem.lines, tables.first_orders.tolist(), strict=False):
        firm, previous = line.commitments.firm, line.commitments.previous
        kept = [first + len(firm) + at for at, run in enumerate(previous) if not run.is_firm]
        time = 0.0
        for number in (*range(first, first + len(firm)), *kept):
            order = tables.orders[number]
            if order["is_firm"]:  # they are in a sequence in which all can be kept
                time = max(time + 1e-6, min(order["preferred_start"], tables.problem.horizon))
            start = time if order["is_firm"] else order["earliest"]
            runs.append(RunSpec(int(order["route"]), float(order["lot"]), float(start), number))
    return sorted(runs, key=lambda run: run.time)


def opening_stock_for_parents(tables: StageTables) -> np.ndarray:
    """How much of each sold component's stock on hand its parents get at first."""
    products = tables.products
    return np.asarray(np.clip(-products["total_need"], 0, products["shared_opening_stock"]))


def _usual_route(tables: StageTables, product: int) -> int:
    return int(tables.route_choices[product][0])


def safe_lot(tables: StageTables, route_number: int, scale: float) -> float:
    """A multiple of the usual one, but no more than one run of each confined component can feed."""
    route = tables.routes[route_number]
    lot = min(tables.products["usual_lot"][route["product"]] * scale, route["max_lot"])
    for quantity, product in tables.components[route["first_component"] :][
        : route["components"]
    ].tolist():
        if (own := tables.products[product])["is_confined"]:
            feeder = tables.routes[_usual_route(tables, product)]
            # Of what is drawn while the component is made, only the difference piles up.
            pace = feeder["hours_per_unit"] * quantity / route["hours_per_unit"]
            lead = max(feeder["multiple"], feeder["batch"]) + own["wait"] / feeder["hours_per_unit"]
            most = max(
                own["stock_capacity"],
                (own["stock_capacity"] - lead * pace) / max(abs(1 - pace), 0.2),
            )
            fresh = (own["life"] - own["wait"]) / 2 / route["hours_per_unit"]
            lot = min(lot, min(0.85 * most, feeder["max_lot"]) / quantity, fresh)
    return float(max(lot, route["min_lot"]))


def _made_by(tables: StageTables, given: Sequence[RunSpec]) -> Floats:
    """For each product's own demand. Each run is told where its lot ends."""
    made = -opening_stock_for_parents(tables)
    for run in given:
        if not tables.products["is_component"][product := tables.routes["product"][run.route]]:
            made[product] = run.chosen_last_unit = made[product] + run.lot
    return made


def _runs_for_demand(
    tables: StageTables, given: Sequence[RunSpec], scale: float
) -> Iterator[RunSpec]:
    """Lots for what the given runs leave of each product's own demand, each when it is needed."""
    made = _made_by(tables, given)
    for product in np.flatnonzero(tables.products["total_need"] - made > _TOLERANCE).tolist():
        route, need = _usual_route(tables, product), tables.requirement_curves[product]
        own, lot, due = tables.routes[route], safe_lot(tables, route, scale), need.inverse()
        unit, total = float(made[product]), float(need.values[-1])
        while unit < total - _TOLERANCE:
            time = float(due.at(unit + _TOLERANCE))
            # It ends with a customer order if it can, and within the shelf life.
            edge = min(
                float(
                    need.at(
                        min(float(due.at(unit + lot)), time + own["life"] * _LIFE_SHARE), "before"
                    )
                ),
                unit + lot,
            )
            size = max(
                min(
                    edge
                    if edge > unit + lot / 4 or (own["life"] < inf and edge > unit + _TOLERANCE)
                    else unit + lot,
                    total,
                )
                - unit,
                own["min_lot"],
                lot / 20,
            )
            size = (
                min(
                    ceil(size / own["multiple"] - 1e-9) * own["multiple"],
                    max(own["max_lot"], own["min_lot"]),
                )
                if own["multiple"]
                else size
            )
            unit += size
            yield RunSpec(
                route,
                size,
                time - size * own["hours_per_unit"] / 2,
                chosen_last_unit=unit,
                lasts=float(due.at(unit + _TOLERANCE)) - time,
            )


def _spread(tables: StageTables, runs: Sequence[RunSpec], window: float = 0) -> list[RunSpec]:
    """In order of time, once the new ones have times at which each line could make them by itself.

    A feeder waits for its parents' line, so a list in the order of due times would stall it.
    """
    for number, line in enumerate(tables.problem.lines):
        own = sorted(
            (run for run in runs if tables.routes["line"][run.route] == number),
            key=lambda run: run.time,
        )
        if not (new := [run for run in own if run.order == NONE]):
            continue
        if window and line.wheel:
            places = {
                route + tables.first_routes[number]: at for at, route in enumerate(line.wheel.order)
            }
            new.sort(key=lambda run: (run.time // window, places.get(run.route, 0)))
        routes = tables.routes[[run.route for run in new]]
        setups = line.setups.hours[np.roll(routes["column"], 1), routes["column"]]
        hours = setups + routes["hours_per_unit"] * [run.lot for run in new]
        before = np.cumsum(hours) - hours
        wanted = line.calendar.at(np.array([run.time for run in new])) - before
        starts = np.minimum.accumulate(wanted[::-1])[::-1].clip(0) + before
        pace = tables.problem.horizon / line.working_hours if line.working_hours else 1
        times = line.calendar.inverse().at(starts) + (starts - line.working_hours).clip(0) * pace
        for run, time in zip(new, times.tolist(), strict=True):
            run.time = time
    return sorted(runs, key=lambda run: run.time)


def _with_feeders(
    tables: StageTables, runs: Sequence[RunSpec], shares_feeders: bool = False
) -> list[RunSpec]:
    """Each draw is met from stock or from the given runs, oldest first, or else by a new run."""
    products, routes = tables.products, tables.routes
    spare = products["opening"] + opening_stock_for_parents(tables)
    unused, feeder = defaultdict[int, list[RunSpec]](list), dict[int, RunSpec]()
    for run in reversed(runs):
        if run.order != NONE:
            unused[int(routes["product"][run.route])].append(run)
    added, families = [], defaultdict[RunSpec, list[tuple[RunSpec, float]]](list)

    def feed(run: RunSpec) -> None:
        route = routes[run.route]
        for quantity, product in tables.components[route["first_component"] :][
            : route["components"]
        ].tolist():
            own, amount = products[product], quantity * run.lot
            if own["is_bought"]:
                continue
            spare[product] -= amount
            while (
                spare[product] < -_TOLERANCE * amount
                and unused[product]
                and (run.order or unused[product][-1].time < run.time)
            ):
                feeder[product] = unused[product].pop()
                spare[product] += feeder[product].lot
            if spare[product] >= -_TOLERANCE * amount:
                is_together = own["is_confined"] and product in feeder and feeder[product].order
                run.feeders += [feeder[product]] if is_together else []
                continue
            if shares_feeders and product in feeder and own["is_confined"]:
                family = [*families[last := feeder[product]], (run, amount)]
                if run.time - last.time < _SHARING_SHARE * run.lasts and _can_feed(
                    tables, last, family
                ):
                    families[last], spare[product] = family, 0
                    run.feeders.append(last)
                    continue
            number = _usual_route(tables, product)
            most, lacking = (
                max(routes["max_lot"][number], routes["min_lot"][number]),
                -spare[product],
            )
            count = min(ceil(lacking / most - 1e-9) or 1, _MOST_RUNS_FOR_ONE_DRAW)
            least = routes["min_lot"][number] if own["is_confined"] else min(own["usual_lot"], most)
            for _ in range(count):
                feeder[product] = new = RunSpec(number, max(lacking / count, least), run.time)
                run.feeders.append(new)
                added.append(new)
                families[new].append((run, amount))
                feed(new)
            spare[product] = 0 if own["is_confined"] else count * new.lot - lacking

    for run in runs:
        feed(run)
    return [*runs, *added]


def _can_feed(
    tables: StageTables, feeder: RunSpec, family: Sequence[tuple[RunSpec, float]]
) -> bool:
    """Whether one run can, with room to spare, if the family's lines all draw at once."""
    route, total = tables.routes[feeder.route], sum(amount for _, amount in family)
    product, hours = tables.products[route["product"]], total * route["hours_per_unit"]
    hours_by_line, left = defaultdict[int, float](float), total
    for run, amount in family:
        own = tables.routes[run.route]
        length = run.lot * own["hours_per_unit"]
        free = 0.8 * hours - product["wait"] - hours_by_line[own["line"]]
        left -= amount * np.clip(free / length, 0, 1)
        hours_by_line[own["line"]] += 1.2 * length
    is_fresh = max(hours_by_line.values()) + product["wait"] < product["life"] / 2
    return bool(
        total <= route["max_lot"]
        and left <= 0.7 * product["stock_capacity"]
        and is_fresh
        and not feeder.feeders
    )


def _campaigns(runs: Sequence[RunSpec]) -> Campaigns:
    """Each run with its `feeders`, which come before it."""
    campaign_of = {run: [run] for run in runs}
    for run in runs:
        for feeder in run.feeders:
            if (own := campaign_of[run]) is not (other := campaign_of[feeder]):
                own += other
                campaign_of |= dict.fromkeys(other, own)

    def feeders_first(run: RunSpec) -> Iterator[RunSpec]:
        for feeder in run.feeders:
            yield from feeders_first(feeder)
        yield run

    campaigns = {id(own): own for own in campaign_of.values()}.values()
    fed = {feeder for run in runs for feeder in run.feeders if feeder.order == NONE}
    ordered = (
        sorted((run for run in own if run not in fed), key=lambda run: run.time)
        for own in campaigns
    )
    return sorted(
        ([*dict.fromkeys(own for run in tops for own in feeders_first(run))] for tops in ordered),
        key=lambda own: own[0].time,
    )


def _in_line_order(tables: StageTables, campaigns: Campaigns) -> Campaigns:
    """The earliest first, of those whose given runs follow only runs that are listed already."""
    given = sorted(
        ((run, at) for at, own in enumerate(campaigns) for run in own if run.order),
        key=lambda pair: pair[0].time,
    )
    chains = defaultdict[tuple[str, int], list[int]](list)
    for run, at in given:
        route = tables.routes[run.route]
        drawn = tables.components["product"][route["first_component"] :][: route["components"]]
        chains["line", route["line"]].append(at)
        for product in (route["product"], *drawn[tables.products["is_component"][drawn]]):
            chains["product", product].append(at)
    followers, waits = defaultdict[int, set[int]](set), [0] * len(campaigns)
    for earlier, later in {
        pair for own in chains.values() for pair in pairwise(own) if pair[0] != pair[1]
    }:
        followers[earlier].add(later)
        waits[later] += 1
    ready, left, order = (
        [at for at, count in enumerate(waits) if not count],
        dict.fromkeys(range(len(campaigns))),
        [],
    )
    while left:
        at = heapq.heappop(ready) if ready else next(iter(left))  # a loop is cut at its earliest
        if at in left:
            del left[at]
            order.append(campaigns[at])
            for later in followers[at]:
                waits[later] -= 1
                if not waits[later]:
                    heapq.heappush(ready, later)
    return order
