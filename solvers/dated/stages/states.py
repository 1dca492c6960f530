"""From a list of campaigns to the kernel's state, and from a state to each line's runs."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np

from lotcycle.data.model.products import Floats, Mask
from lotcycle.formulations.dated.line import Runs
from lotcycle.solvers.compiling import Records
from lotcycle.solvers.dated.kernel.clock.stages import state as records
from lotcycle.solvers.dated.kernel.clock.stages.annealing import anneal, try_append
from lotcycle.solvers.dated.kernel.clock.stages.state import FREE_RUNS, STACKS, UNUSED, State
from lotcycle.solvers.dated.kernel.clock.state import NEVER
from lotcycle.solvers.dated.kernel.state import CURVE, PIECE, SPAN
from lotcycle.solvers.dated.stages.first_lists import Campaigns, RunSpec, opening_stock_for_parents
from lotcycle.solvers.dated.stages.tables import StageTables
from lotcycle.solvers.kernels import WarmUpCall

_SHORTAGE_PENALTY, _WASTE_PENALTY, _LEAST_BREACH_PENALTY = 5, 10, 10_000  # typical costs
_HOURS_SHORT_FOR_WASTE = 24  # of a usual lot, that are as bad as one run with waste
# In typical costs. Giving up a step early gains little in a short list, and may miss its optimum.
_SAVING_ALLOWANCE, _SHORT_LIST_SAVING_ALLOWANCE, _SHORT_LIST = 0.1, 5.0, 16
_CHANGING = ("search", "lines", "products", "spans", "runs", "draws", "run_copies", "draw_copies")
_SCRATCH = ("stacks", "marks", "old_times", "claims", "points")


class HeadStart(NamedTuple):
    """The first hours of a plan, which runs should not take. See `search`."""

    hours: float = 0
    price: float = 0  # for each hour of it that a run takes


_NO_HEAD_START = HeadStart()


def warm_up_calls() -> list[WarmUpCall]:
    kinds = {name: getattr(records, name.upper().removesuffix("S"), None) for name in State._fields}
    kinds |= {"absences": records.CLAIM, "members": np.int64, "curves": CURVE, "pieces": PIECE}
    kinds |= {"spans": SPAN, "run_copies": records.RUN, "draw_copies": records.DRAW}
    kinds |= {"old_times": records.TIMES}
    arrays = {name: np.zeros(int(name in ("search", "runs")), own) for name, own in kinds.items()}
    arrays |= {"stacks": np.zeros((STACKS, 1), np.int64), "marks": np.zeros((2, 1), records.MARK)}
    state = State(**arrays)
    return [(anneal, (state, 0, 0.0, 0)), (try_append, (state, 0, 0.0, 0.0, 0.0, False))]


def copy_of(state: State) -> State:
    return state._replace(**{name: getattr(state, name).copy() for name in (*_CHANGING, *_SCRATCH)})


def cost_of(state: State) -> float:
    return float(state.search["cost"][0])


def cheapest_state(
    tables: StageTables, lists: Iterable[Campaigns], head_start: HeadStart = _NO_HEAD_START
) -> State:
    """Each list is tried with the optional shifts open, and with them closed."""
    closable, totals = tables.spans.closable(tables.problem.horizon), tables.products["total_need"]
    states = (
        state_of(tables, campaigns, totals, closed, head_start)
        for campaigns in lists
        for closed in [closable, None][not closable.any() :]
    )
    return min(states, key=cost_of)


def state_of(
    tables: StageTables,
    campaigns: Campaigns,
    totals: Floats,
    closed: Mask | None = None,
    head_start: HeadStart = _NO_HEAD_START,
    room_for: int = 0,
) -> State:
    """Timed and priced, with these spans closed, and with room for a list of so many runs.

    The `totals` are what is to be made for each product's own demand.
    """
    count, products = sum(map(len, campaigns)), tables.products
    first_run = 1 + len(tables.lines) + len(products)
    size = first_run + 3 * max(count, room_for) + 4 * len(products) + 300
    runs, width = _run_records(tables, campaigns, totals, size), tables.routes["components"].max()
    draws = np.zeros(len(products) + size * max(width, 1), records.DRAW)
    for name in ("previous", "next", "component"):
        draws[name][: len(products)] = np.arange(len(products))
    stacks = np.zeros((STACKS, len(draws) + 1), np.int64)
    free = np.arange(size - 2, first_run + count - 1, -1)  # the last record stays blank
    stacks[FREE_RUNS, : len(free)] = free
    spans = tables.spans.table.copy()
    if closed is not None:
        spans["is_open"] &= ~closed
    search = _search_record(tables, spans, head_start)
    search["first_anchor"], search["first_run"] = 1 + len(tables.lines), first_run
    search["free_count"], search["records_used"] = len(free), first_run + count
    is_short_list = max(count, room_for) <= _SHORT_LIST
    allowance = _SHORT_LIST_SAVING_ALLOWANCE if is_short_list else _SAVING_ALLOWANCE
    search["saving_allowance"] = allowance * tables.typical_cost
    search["draws_per_run"] = max(width, 1)
    resources, absences, members = tables.resources_with_members
    scratch = 4 * (len(spans) + len(draws)) + len(absences) + len(tables.needs)
    state = State(
        *(search, tables.lines.copy(), products.copy(), tables.routes, tables.components),
        *(tables.needs, resources, absences, members, tables.setups, *tables.curves, spans),
        *(tables.orders, runs, draws, np.zeros_like(runs), np.zeros_like(draws), stacks),
        *(np.zeros((2, size), records.MARK), np.zeros(size, records.TIMES)),
        *(np.zeros(scratch, records.CLAIM), np.zeros(scratch, records.POINT)),
    )
    anneal(state, 0, 0.0, 0)
    return state


def _run_records(tables: StageTables, campaigns: Campaigns, totals: Floats, size: int) -> Records:
    """The kernel links the runs, in this order."""
    listed, products, runs = [*chain(*campaigns)], tables.products, np.zeros(size, records.RUN)
    runs["route"], runs["needed_at"], runs["due_at"] = UNUSED, np.inf, np.inf
    runs["begins_campaign"][0] = True
    sentinels = 1 + np.arange(len(tables.lines))
    runs["before"][sentinels] = runs["after"][sentinels] = sentinels
    runs["wanted"]["setup_begins"][sentinels] = NEVER
    runs["hours_since_clean"][sentinels] = tables.lines["hours_since_clean"]

    anchors = sentinels[-1] + 1 + np.arange(len(products))
    runs["previous"][anchors] = runs["next"][anchors] = anchors
    runs["last_unit"][anchors], runs["chosen_last_unit"][anchors] = (
        -opening_stock_for_parents(tables),
        totals,
    )
    stock = np.pad(tables.problem.on_hand, (0, len(tables.problem.stages.materials)))
    is_in_tanks = (products["needs"] > 0) & (stock > products["empty_tank_threshold"])
    for times in ("wanted", "actual"):
        runs[times]["peak"][anchors] = np.minimum(stock, products["stock_capacity"]) * is_in_tanks

    used = runs[anchors[-1] + 1 :][: len(listed)]
    for name in ("route", "order", "chosen_last_unit"):
        used[name] = [getattr(run, name) for run in listed]
    used["begins_campaign"] = [not at for own in campaigns for at in range(len(own))]
    return runs


def _search_record(tables: StageTables, spans: Records, head_start: HeadStart) -> Records:
    search, problem, products = np.zeros(1, records.SEARCH), tables.problem, tables.products
    begins_shift = spans["shift"] == np.arange(len(spans))
    is_paid = spans["is_open"] & begins_shift & (spans["start"] < problem.horizon)
    # A broken rule must cost more than it would to make nothing at all.
    units = np.maximum(products["total_need"], products["usual_lot"])
    all_short = products["shortage_price"] @ units * (problem.horizon + 168)
    lot_short = np.median((products["shortage_price"] * products["usual_lot"])[products["is_sold"]])
    for name, figure in {
        "horizon": problem.charged_horizon,
        "clock_horizon": problem.horizon,
        "charge_every": problem.charge_every or 0,
        "typical_cost": tables.typical_cost,
        "shortage_penalty": _SHORTAGE_PENALTY * tables.typical_cost,
        "waste_penalty": _WASTE_PENALTY * tables.typical_cost + _HOURS_SHORT_FOR_WASTE * lot_short,
        "breach_penalty": _LEAST_BREACH_PENALTY * tables.typical_cost + 20 * all_short,
        "head_start": head_start.hours,
        "head_start_price": head_start.price,
        "cost": spans["cost"][is_paid].sum(),
        "reach": len(spans),
    }.items():
        search[name] = figure
    return search


def listed_runs(state: State) -> np.ndarray:
    """Their numbers, in the list's order."""
    listed = np.flatnonzero(state.runs["is_listed"])
    return listed[np.argsort(state.runs["key"][listed])]


def campaigns_in(state: State) -> Campaigns:
    campaigns, fields = Campaigns(), ("route", "lot", "due_at", "order", "chosen_last_unit")
    for run in state.runs[listed_runs(state)]:
        campaigns += [[]] if run["begins_campaign"] or not campaigns else []
        campaigns[-1].append(RunSpec(*(run[name].item() for name in fields)))
    return campaigns


def runs_of(tables: StageTables, state: State) -> list[Runs]:
    """Line by line."""
    listed, found = state.runs[listed_runs(state)], []
    for number, line in enumerate(tables.problem.lines):
        own = listed[tables.routes["line"][listed["route"]] == number]
        routes, multiples = tables.routes[own["route"]], tables.routes["multiple"][own["route"]]
        is_firm = tables.orders["is_firm"][own["order"]]
        # A rounding error must not take a lot off its multiple.
        whole = np.rint(own["lot"] / np.where(multiples > 0, multiples, 1)) * multiples
        lots = np.where((multiples > 0) & ~is_firm, whole, own["lot"])
        firm = np.where(is_firm, own["order"] - tables.first_orders[number], -1)
        others = routes["column"], lots, firm, own["has_clean_before"]
        found.append(tables.spans.runs(line, state.spans, own["actual"], *others))
    return found
