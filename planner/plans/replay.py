"""Check a schedule by running it: its events, its stock, its cost and its faults."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from lotcycle.data.errors import InputError, figure, quote
from lotcycle.data.model.products import Floats, Products
from lotcycle.formulations.setups import forbidden_along, setups_along
from lotcycle.plans.details import AnyPlan
from lotcycle.plans.run_checks import by_run, lot_faults, peak_faults, timing_faults
from lotcycle.plans.schedule import Deliveries, Runs, Schedule, raw_deliveries
from lotcycle.plans.stock import EVENTS, Trace, events_per_cycle, follow

if TYPE_CHECKING:
    import pandas as pd

_USUAL_CYCLES, _USUAL_EVENTS, _MOST_EVENTS = 100, 1_000_000, 10_000_000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Replay:
    """What happened when a schedule was run.

    Attributes:
        events: in time order, each with the product's finished and raw stock just after it.
        stock: each product's lowest, mean and peak stock, finished and raw, and its cost.
        cost: of the setups, orders and stock that occurred, per unit of time.
        faults: overlaps, shortages and broken limits, in words. Empty if the schedule works.
        cycles: how many turns were run.
    """

    events: pd.DataFrame
    stock: pd.DataFrame
    cost: float
    faults: tuple[str, ...]
    cycles: int

    @property
    def ok(self) -> bool:
        return not self.faults

    def __repr__(self) -> str:
        verdict = "\n".join(self.faults) or "No overlap and no shortage."
        return f"Replayed {self.cycles:,} cycles at a cost of {figure(self.cost, 7)}.\n{verdict}"


def turn_lengths(plan: AnyPlan) -> Floats:
    """After how long each product's part of the schedule repeats."""
    times = plan.decisions.cycle_times
    return np.broadcast_to(plan.cycle_time or times, len(times))


def replay(
    plan: AnyPlan, schedule: Schedule, deliveries: Deliveries | None, cycles: int | None
) -> Replay:
    import pandas as pd

    products, turns = plan.products, turn_lengths(plan)
    cycles = _cycles(cycles, events_per_cycle(products, schedule.runs, turns).sum())
    deliveries = deliveries or raw_deliveries(products, schedule.runs)
    if deliveries is None:
        raise InputError("This plan has too many raw deliveries to replay.")
    faults = [*_run_faults(products, schedule.runs, turns)]
    if schedule.cycle_time is None:
        faults += _own_line_faults(products, schedule.runs, turns)
    else:
        faults += _overlaps(products, schedule.runs, schedule.cycle_time)

    rows, events, setup_costs = [], [], setups_along(products, schedule.runs.product)[1]
    for row, turn in enumerate(turns.tolist()):
        trace = follow(products, row, schedule, deliveries, turn, cycles)
        faults += _stock_faults(products, row, trace, schedule.safety_stock[row])
        finished, raw = trace.finished, trace.raw
        paid = setup_costs[schedule.runs.product == row].sum()
        paid += products.order_cost[row] * np.sum(deliveries.product == row)
        held = products.holding_cost[row] * finished.mean
        held += products.raw_holding_cost[row] * raw.mean
        levels = (finished.lowest, finished.mean, finished.peak, raw.lowest, raw.mean, raw.peak)
        rows.append((products.names[row], *levels, paid / turn + held))
        at = np.searchsorted(finished.times, trace.times)
        owner = np.full(len(at), row)
        events.append(
            (trace.times, owner, trace.kinds, trace.quantities, finished.after[at], raw.after[at])
        )

    times, owner, kinds, quantities, finished_stock, raw_stock = map(
        np.concatenate, zip(*events, strict=True)
    )
    frame = pd.DataFrame(
        {
            "time": times,
            "product": pd.Categorical.from_codes(owner, pd.Index(products.names)),
            "event": pd.Categorical.from_codes(kinds, pd.Index(EVENTS)),
            "quantity": quantities,
            "finished_stock": finished_stock,
            "raw_stock": raw_stock,
        }
    ).take(np.lexsort((kinds, times)))
    names = ["product", "lowest", "mean", "peak", "raw_lowest", "raw_mean", "raw_peak", "cost"]
    stock = pd.DataFrame(rows, columns=names)
    cost = float(stock["cost"].sum())
    return Replay(frame.reset_index(drop=True), stock, cost, tuple(faults), cycles)


def _cycles(asked: int | None, events: float) -> int:
    if asked is None:
        asked = int(np.clip(_USUAL_EVENTS / events, 1, _USUAL_CYCLES))
    if not isinstance(asked, int | np.integer) or asked < 1:
        raise InputError(f"cycles is {quote(asked)}, but must be a whole number from 1 up.")
    if asked * events > _MOST_EVENTS:
        fewer = "Ask for fewer cycles." if asked > 1 else "This plan is too large to replay."
        raise InputError(
            f"The replay would have about {asked * events:,.0f} events, and the limit is "
            f"{_MOST_EVENTS:,}. {fewer}"
        )
    return int(asked)


def _run_faults(products: Products, runs: Runs, turns: Floats) -> Iterator[str]:
    rows = runs.product
    for run in np.flatnonzero(forbidden_along(products, rows)).tolist():
        one, other = (quote(products.names[rows[at]]) for at in (run - 1, run))
        yield f"Forbidden: {other} follows {one} at {runs.setup_start[run]:g}."
    spare = runs.start - runs.setup_start - setups_along(products, rows)[0]
    times = spare, runs.end - runs.start, _ROUNDING * turns[rows]
    lots = products, rows, runs.quantity
    for run, fault in by_run(timing_faults(*lots, *times) | lot_faults(*lots)):
        yield f"The run of {quote(products.names[rows[run]])} at {runs.start[run]:g} {fault}."
    made, sold = np.bincount(rows, runs.quantity, len(products)), products.demand * turns
    for row in np.flatnonzero(np.abs(made - sold) > _ROUNDING * sold).tolist():
        yield (
            f"Each cycle makes {made[row]:g} of {quote(products.names[row])} and ships "
            f"{sold[row]:g}, so its stock drifts."
        )


def _overlaps(products: Products, runs: Runs, cycle: float) -> Iterator[str]:
    """The last run of a cycle is followed by the first of the next."""
    following = np.append(runs.setup_start[1:], runs.setup_start[0] + cycle)
    for run in np.flatnonzero(runs.end > following + _ROUNDING * cycle).tolist():
        one, other = (products.names[runs.product[at % len(following)]] for at in (run, run + 1))
        yield (
            f"Overlap: the run of {quote(one)} ends at {runs.end[run]:g}, but the setup of "
            f"{quote(other)} starts at {following[run]:g}."
        )


def _own_line_faults(products: Products, runs: Runs, turns: Floats) -> Iterator[str]:
    busy = np.bincount(runs.product, runs.end - runs.setup_start, len(products))
    for row in np.flatnonzero(busy > turns * (1 + _ROUNDING)).tolist():
        yield (
            f"The cycle of {quote(products.names[row])} leaves no time for its setup: setup and "
            f"run take {busy[row]:g}, and the cycle is {turns[row]:g}."
        )


def _stock_faults(products: Products, row: int, trace: Trace, safety: float) -> Iterator[str]:
    name, finished = quote(products.names[row]), trace.finished
    # Late times are rounded more coarsely, and the line makes a little in that much time.
    timing = 4 * np.finfo(float).eps * finished.times[-1] * products.production_rate[row]
    slack = _ROUNDING * (finished.peak + trace.quantities.max(initial=0)) + timing
    floor = products.leftover[row] + safety
    if finished.lowest < floor - slack:
        kept = "leftover and safety stock" if safety else "leftover"
        yield (
            f"Shortage: the stock of {name} is below its {kept} of {floor:g} by time "
            f"{finished.first_below(floor - slack):g}, and falls to {finished.lowest:g}."
        )
    if trace.raw.lowest < (none := -slack / products.conversion[row]):
        yield f"Shortage: {name} has no raw material left by time {trace.raw.first_below(none):g}."
    yield from peak_faults(products, row, finished.peak, slack)
