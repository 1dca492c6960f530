"""Plan an invented plant on two Mondays, and judge each plan by a separate count of its stock.

The tests take a few seeds, and `benchmarks/random_plants.py` many.
"""

import re
import traceback
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from math import sqrt
from pathlib import Path
from tempfile import TemporaryDirectory

from invented_plants import DAY, WEEK, first_monday, options_of, second_monday, tables_of
from process_watchdog import Watchdog
from stock_count import STEP, StockCount

import lotcycle

# The time limit is far more than these plants need, so that the clock changes no result.
SEARCH = {"kind": "cycle", "steps": 2_000, "time_limit": 20}
WATCHDOG_SECONDS = 60  # for both Mondays
_SERVICE_FACTOR = 1.645  # z, at the default service level of 95%
_MOST_LOAD = 3  # above which the manual promises no orders

HANG, CRASH, REFUSAL = "hangs", "crashes", "is refused"
LOST_ORDERS = "loses its orders"
OVERPRODUCTION = "makes over three times its need"
HIDDEN_SHORTAGE = "hides a shortage"
MISSTATED_SHORTAGE = "misstates a shortage"
CHANGED_BY_SAVING = "does not load as it was saved"
KINDS = (
    *(HANG, CRASH, REFUSAL, LOST_ORDERS, OVERPRODUCTION),
    *(HIDDEN_SHORTAGE, MISSTATED_SHORTAGE, CHANGED_BY_SAVING),
)


@dataclass(frozen=True)
class Finding:
    kind: str
    detail: str


@dataclass(frozen=True)
class Outcome:
    """What a plan tells its user. Rows have the fields of the JSON, and orders their `line` too."""

    orders: list[dict]  # up to `until`
    shortages: list[dict]
    until: datetime  # the horizon that is priced
    summary: str
    warnings: list[str]
    lines_with_reason: set[str]  # why they have no plan or no orders

    @classmethod
    def of(cls, planned, plant):
        document = planned.to_dict()
        lines, schedule = document["lines"], document["schedule"]
        return cls(
            orders=[
                order | {"line": line["line"]}
                for line in lines
                for order in (line["orders"] or []) + (line["later_orders"] or [])
            ],
            shortages=planned.shortages.to_dict("records"),
            until=datetime.fromisoformat(schedule["until"]) if schedule else plant.end,
            summary=planned.summary(),
            warnings=document["warnings"],
            lines_with_reason={line["line"] for line in lines if line["reason"]},
        )


def trial_watchdog():
    return Watchdog(trial, _compile_searches, WATCHDOG_SECONDS)


def watched_trial(watchdog, seed, keep_in=None):
    """As `trial`, but a hang or the death of the process is a finding too."""
    try:
        return watchdog.call(seed, keep_in)
    except TimeoutError as error:
        return [Finding(HANG, str(error))]
    except ChildProcessError as error:
        return [Finding(CRASH, str(error))]


def _compile_searches():
    """So that the watchdog does not take a first compilation for a hang."""
    lotcycle.plan_plant("plant", start="2027-01-04", weeks=1, **SEARCH | {"time_limit": 1})


def trial(seed, keep_in=None):
    """The findings of both Mondays. With `keep_in`, their tables and plans stay in that folder."""
    findings = []
    with TemporaryDirectory() as temporary:
        folder, monday = Path(keep_in or temporary), "first"
        try:
            plant = first_monday(seed)
            outcome, found = _plan_and_judge(plant, folder / monday)
            findings += [Finding(kind, f"first Monday: {detail}") for kind, detail in found]

            monday = "second"
            next_plant = second_monday(seed, plant, _stock_after_a_week(plant, outcome))
            previous = folder / "first" / "plan.json"
            _, found = _plan_and_judge(next_plant, folder / monday, previous, outcome.orders)
            findings += [Finding(kind, f"second Monday: {detail}") for kind, detail in found]
        except lotcycle.InputError as error:
            findings.append(Finding(REFUSAL, f"{monday} Monday: {error}"))
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(place.filename).name}, line {place.lineno}"
            findings.append(Finding(CRASH, f"{monday} Monday: {error!r} in {where}"))
    return findings


def plan(plant, folder, previous=None):
    """Write the plant's tables as files, and plan them."""
    folder.mkdir(parents=True, exist_ok=True)
    files = []
    for name, table in tables_of(plant).items():
        files.append(folder / f"{name}.csv")
        table.to_csv(files[-1], index=False)
    options = options_of(plant) | SEARCH | ({"previous": previous} if previous else {})
    return lotcycle.plan_plant(*files, **options)


def _plan_and_judge(plant, folder, previous=None, previous_orders=()):
    planned = plan(plant, folder, previous)
    outcome = Outcome.of(planned, plant)
    found = judge(plant, outcome, previous_orders)
    planned.save(folder / "plan.json")
    try:
        if lotcycle.load_plan(folder / "plan.json").to_dict() != planned.to_dict():
            found.append((CHANGED_BY_SAVING, "the documents differ"))
    except lotcycle.InputError as error:
        found.append((CHANGED_BY_SAVING, str(error)))
    return outcome, found


def _stock_after_a_week(plant, outcome):
    """Before the customer orders that are due at that very moment, which the next plan is given."""
    count, moment = StockCount(plant, plant.end), plant.start + WEEK
    return {
        product.name: count.stock(product, outcome.orders)[count.point(moment)]
        + sum(quantity for due, quantity in product.customer_orders if due == moment)
        for product in plant.products
    }


def judge(plant, outcome, previous_orders=()):
    """The kind and the detail of each fault in one Monday's plan."""
    count = StockCount(plant, outcome.until)
    must_keep, may_keep = _firm_orders(plant, previous_orders)
    found = [*_vanished_firm_orders(plant, outcome, must_keep)]
    for product in plant.products:
        firm = sum(order["quantity"] for order in may_keep if order["product"] == product.name)
        found += _shortage_faults(count, product, outcome)
        found += _output_faults(count, product, outcome, firm)
    return found


def _shortage_faults(count, product, outcome):
    end, error = count.plant.end, count.rounding_error(product)
    counted = count.deepest_shortage(product, outcome.orders, end)
    listed = [row["quantity"] for row in outcome.shortages if row["product"] == product.name]
    headline = outcome.summary.split("\n\n")[0]
    if counted > error and (not listed or "no shortage" in " ".join(headline.split())):
        yield HIDDEN_SHORTAGE, f"{product.name} is {counted:,.2f} short"
    elif listed:
        # The deepest moment may lie between two points of the grid, or at the very end.
        most = count.deepest_shortage(product, outcome.orders, end + STEP)
        if not counted - error <= max(listed) <= most + count.most_drawn_in_a_step(product) + error:
            detail = f"{product.name} is {counted:,.2f} short, and is said to be {max(listed):,.2f}"
            yield MISSTATED_SHORTAGE, detail


def _output_faults(count, product, outcome, firm_quantity):
    plant = count.plant
    made = sum(order["quantity"] for order in outcome.orders if order["product"] == product.name)
    lacking = count.deepest_shortage(product, [], plant.end)
    if not made and lacking > count.rounding_error(product):
        if not _may_go_unplanned(plant, product, outcome):
            yield LOST_ORDERS, f"{product.name} needs {lacking:,.2f}, and has no order"
        return

    stock = count.stock(product, [])[count.point(plant.start) : count.point(outcome.until) + 1]
    need = max(_safety_stock(plant, product, outcome.until) - stock.min(), 0)
    one_lot = product.rounded_up(max(need, _economic_lot(plant, product))) if need else 0
    detours = _detours(plant, product, outcome) * product.rounded_up(_economic_lot(plant, product))
    if made > (max(3 * need, firm_quantity + one_lot) + detours) * (1 + 1e-9):
        yield OVERPRODUCTION, f"{product.name} needs {need:,.2f}, and {made:,.2f} are made"


def _detours(plant, product, outcome):
    """How many of its orders stand between two products that may not follow one another."""
    forbidden = {(before, after) for before, after, hours, _ in plant.changeovers if hours is None}
    return sum(
        order["product"] == product.name
        and before["line"] == after["line"]
        and (before["product"], after["product"]) in forbidden
        for before, order, after in zip(*(outcome.orders[at:] for at in range(3)), strict=False)
    )


def _safety_stock(plant, product, until):
    """One from `demand_sd` covers a cycle, and the horizon is the longest cycle past the end."""
    cycle_weeks = max((until - plant.end) / WEEK, 1)
    from_deviation = _SERVICE_FACTOR * (product.weekly_demand_sd or 0) * sqrt(cycle_weeks)
    return product.safety_stock or from_deviation


def _economic_lot(plant, product):
    """The textbook's, at the product's dearest setup."""
    setup_costs = [route.setup_cost for route in plant.routes_of(product)]
    setup_costs += [cost for _, after, _, cost in plant.changeovers if after == product.name]
    return sqrt(2 * max(setup_costs) * product.weekly_demand * 365 / 7 / product.holding_cost)


def _may_go_unplanned(plant, product, outcome):
    """Whether the plan says why the product has no orders, and the tables bear that out.

    Lines that share products are planned together, so one impossible line stops them all.
    """
    lines = {route.line for route in plant.routes_of(product)}
    if not lines & outcome.lines_with_reason:
        return False
    for _ in plant.shifts:
        names = {route.product for route in plant.routes if route.line in lines}
        lines |= {route.line for route in plant.routes if route.product in names}
    subsets = (set(some) for size in range(len(lines)) for some in combinations(lines, size + 1))
    return any(_has_conflicting_rules(plant, line) for line in lines) or any(
        _least_load(plant, subset) > _MOST_LOAD for subset in subsets
    )


def _has_conflicting_rules(plant, line):
    """Whether some lot limits allow no lot, or the line's only two products allow no loop."""
    names = {route.product for route in plant.routes if route.line == line}
    forbidden = [{before, after} for before, after, hours, _ in plant.changeovers if hours is None]
    return names in forbidden or any(
        product.name in names and product.max_lot and product.rounded_up(1) > product.max_lot
        for product in plant.products
    )


def _least_load(plant, lines):
    """Of these lines together, from the products that no other line can make."""
    hours_needed = sum(
        product.weekly_demand / max(route.hourly_rate for route in plant.routes_of(product))
        for product in plant.products
        if all(route.line in lines for route in plant.routes_of(product))
    )
    return hours_needed / sum(plant.shifts[line].hours_a_week for line in lines)


def _firm_orders(plant, previous_orders):
    """The orders that the new plan must have, and those that it may hold firm."""
    given = [vars(order) | {"quantity": order.quantity - order.made} for order in plant.firm_orders]
    frozen_until = (plant.start + plant.freeze_days * DAY).isoformat()
    carried_over = [
        order
        for order in previous_orders
        if order["end"] > plant.start.isoformat()
        and (
            order["firm_as"] == "given"
            or order["setup_start"] < plant.start.isoformat()
            or order["start"] < frozen_until
        )
    ]
    # A new table of firm orders releases the old pins, and may replace an order of its products.
    still_firm = [
        order
        for order in carried_over
        if not (given and order["firm_as"] == "given")
        and not any(order["product"] == new["product"] for new in given)
    ]
    return given + still_firm, given + carried_over


def _vanished_firm_orders(plant, outcome, firm_orders):
    kept = {(str(order["order"]), order["product"]) for order in outcome.orders}
    products = {product.name: product for product in plant.products}
    for order in firm_orders:
        number, name = str(order["order"]), order["product"]
        mention = re.compile(rf"\b[Oo]rders? [^.]*?(?<![\w,.:-]){number}\b|'{number}'")
        if (
            (number, name) not in kept
            and not any(mention.search(warning) for warning in outcome.warnings)
            and not _may_go_unplanned(plant, products[name], outcome)
        ):
            yield LOST_ORDERS, f"the firm order {number} of {name} is gone without a word"
