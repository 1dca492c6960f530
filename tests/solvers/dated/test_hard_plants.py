"""Plants on which the search once hung, gave no orders, or gave plainly wasteful ones."""

import signal
import threading
from dataclasses import replace
from io import StringIO
from math import inf

import numpy as np
import pandas as pd
import pytest

import lotcycle
from lotcycle.data.model.changeovers import Changeovers
from lotcycle.data.model.curves import Curve
from lotcycle.data.model.demand import NONE, Flows
from lotcycle.data.model.products import assemble
from lotcycle.formulations.dated.commitments import Commitments, FirmRun, PreviousRun
from lotcycle.formulations.dated.fallback_wheel import stand_in_wheel
from lotcycle.formulations.dated.line import DatedLine
from lotcycle.formulations.dated.problem import DatedProblem
from lotcycle.formulations.dated.ticks import on_ticks
from lotcycle.solvers.dated import committed_start, compiled_calls
from lotcycle.solvers.dated.firm_sequence import FirmOrderConflict, FirmRequest, FirmSequencer
from lotcycle.solvers.dated.kernel.parameters import MAX_WORK_PER_CALL
from lotcycle.solvers.dated.search import SearchSettings, solve
from lotcycle.solvers.solution import Clock

pytestmark = pytest.mark.usefixtures("no_bound")

START = "2027-01-04"
SECOND = 1 / 3600


def table(text):
    return pd.read_csv(StringIO(text), skipinitialspace=True)


def total_cost(plant):
    schedule = plant.to_dict()["schedule"]
    return schedule["cost"] + schedule["penalty"]


def steady_line(count, on_hand, *, horizon=400.0, demand=10.0, running=None, **columns):
    """One line that never closes. It makes 100 an hour, after a setup of an hour."""
    given = {"demand": demand, "production_rate": 100, "setup_time": 1, "setup_cost": 50}
    changeovers = columns.pop("changeovers", None)
    products = assemble(
        [f"P{row}" for row in range(count)],
        given | {"holding_cost": 0.01} | columns,
        time_unit="hour",
        changeovers=changeovers,
    )
    times = np.array([0, horizon])
    wheel = stand_in_wheel(products)
    line = DatedLine(
        None, products, np.arange(count), np.ones(count), Curve(times, times), wheel, running
    )
    flows = [Flows(Curve(times, times * demand))] * count
    targets = [Curve(times, np.zeros(2))] * count
    return DatedProblem(products, [line], flows, targets, np.full(count, on_hand, dtype=float))


def committed(problem, **commitments):
    line = replace(problem.lines[0], commitments=Commitments(hours_per_day=24, **commitments))
    return replace(problem, lines=[line])


def searched(problem, steps=20_000, **settings):
    return solve(problem, SearchSettings(steps=steps, **settings), Clock(inf)).runs[0]


def pinned(route, quantity, start):
    return FirmRun(route, quantity, start, start, start + 1e-6)


# Loops


def test_a_replan_with_ample_stock_has_no_orders():
    products = table("""product,demand (per week),rate (per h),setup time (h),setup cost
        Rye,2000,100,1,200
        Oat,1500,100,1,200""").assign(holding_cost=2)
    first = lotcycle.plan_plant(products.assign(on_hand=[9000, 8000]), start=START, kind="cycle")
    second = lotcycle.plan_plant(products.assign(on_hand=[90_000, 80_000]), previous=first)
    assert len(first.orders) > 0
    assert second.orders.empty
    assert second.shortages.empty


def test_the_search_goes_on_after_it_has_dropped_its_last_run():
    """The target lacks 40 units for 4 hours. That costs 24, and a run would cost 50."""
    problem, times = steady_line(1, on_hand=200), np.array([0, 14, 14, 400.0])
    receipt = Curve(times, np.array([0, 0, 9000, 9000.0]))
    problem = replace(
        problem,
        flows=[problem.flows[0]._replace(received=receipt)],
        targets=[problem.targets[0] + 100],
    )
    assert len(searched(problem).route) == 0


def test_a_long_full_line_reads_the_clock_after_little_work(monkeypatch):
    """Each step there shifts hundreds of runs, so a batch of steps is too long to wait for."""
    anneal, works = compiled_calls.anneal, []

    def counted(state, *arguments):
        before = state.search["work"][0]
        done = anneal(state, *arguments)
        works.append(state.search["work"][0] - before - len(state.runs))
        if len(works) > 3:
            raise TimeoutError
        return done

    monkeypatch.setattr(compiled_calls, "anneal", counted)
    problem = steady_line(3, on_hand=0, horizon=6_000.0, demand=31, max_lot=300)
    with pytest.raises(TimeoutError):
        solve(problem, SearchSettings(steps=300_000), Clock(inf))
    assert MAX_WORK_PER_CALL / 2 < max(works) <= MAX_WORK_PER_CALL


def test_ctrl_c_ends_every_round_of_a_comparison(monkeypatch):
    """The rounds have 10¹² steps and no time limit to speak of, so nothing else would end them."""
    anneal, calls = compiled_calls.anneal, []

    def interrupting(*arguments):
        if threading.current_thread() is not threading.main_thread():
            calls.append(threading.current_thread())
            if len(calls) == 3:
                signal.raise_signal(signal.SIGINT)
            assert len(calls) < 5_000, "the rounds went on"
        return anneal(*arguments)

    monkeypatch.setattr(compiled_calls, "anneal", interrupting)
    options = {"start": START, "kind": "cycle", "line": "Jars", "steps": 10**12}
    with pytest.raises(KeyboardInterrupt):
        lotcycle.compare("plant", "orders", **options, time_limit=10**6)
    for thread in {*calls}:  # a pool does not wait for one that it was just starting
        thread.join(30)
    assert len(calls) < 5_000
    assert not any(thread.is_alive() for thread in calls)


def test_a_need_of_millions_of_lots_is_refused():
    with pytest.raises(lotcycle.InputError, match="'P0' would need more than 20,000 orders"):
        searched(steady_line(1, on_hand=-1e10, max_lot=500))


# Firm orders


def test_hundreds_of_firm_orders_on_a_full_line_are_kept_in_a_few_passes(monkeypatch):
    """Each takes 2.9 of its 3 hours, so every other run must wait until the last has ended."""
    reprice, passes = committed_start.reprice, []
    monkeypatch.setattr(committed_start, "reprice", lambda *given: passes.append(reprice(*given)))
    firm = [pinned(number % 40, 190, 1 + 3 * number) for number in range(300)]
    problem = committed(steady_line(50, on_hand=60, horizon=2_000.0, demand=1), firm=firm)
    runs = solve(problem, SearchSettings(), Clock(0)).runs[0]
    assert len(passes) <= 3
    assert runs.firm[:300].tolist() == list(range(300))
    assert runs.start[:300] == pytest.approx(1 + 3 * np.arange(300), abs=SECOND)
    assert np.bincount(runs.route, runs.quantity).min() >= 2_000 - 60 - 1e-6


def test_an_order_under_way_goes_on_though_its_stock_will_break_a_limit():
    """Both limits allow 900. It takes 10 hours, and ends with 500 + 1,000 − 100 in stock."""
    problem = steady_line(2, on_hand=500, running=0, max_stock=900)
    runs = searched(committed(problem, firm=[FirmRun(0, 1_000, 0, 0, 1e-6)]))
    assert (runs.firm[0], runs.start[0], runs.quantity[0]) == (0, 0, 1_000)
    assert np.bincount(runs.route, runs.quantity) == pytest.approx([3_500, 3_500])


def test_a_firm_order_that_waits_for_room_makes_no_other_late():
    """P0 comes first and has no room for about 50 hours, but P1 must start at hour 20."""
    problem = steady_line(2, on_hand=500, max_stock=900)
    runs = searched(committed(problem, firm=[FirmRun(0, 1_000, 0, 60, 60), pinned(1, 100, 20)]))
    assert runs.start[runs.firm == 1] == pytest.approx([20], abs=SECOND)
    assert runs.start[runs.firm == 0] <= 60


def test_a_second_monday_with_more_stock_than_projected_has_orders():
    products = table("""product,demand (cases/week),rate (cases/h),setup time (h),setup cost
        Houmous,5000,200,1,500
        Salsa,5000,200,1,500""").assign(holding_cost=1.5, **{"shelf life (days)": 10})
    firm = table("""product,start,quantity
        Salsa,2027-03-05 21:00,10200""")
    options = {"weeks": 3, "shifts": "Mon-Fri 06:00-22:00", "kind": "cycle", "steps": 20_000}
    first = lotcycle.plan_plant(
        products.assign(on_hand=[10_000, 5_000]), start="2027-03-01", firm_orders=firm, **options
    )
    second = lotcycle.plan_plant(products.assign(on_hand=[5_000, 900]), previous=first, **options)
    under_way = second.orders.iloc[0]
    assert (under_way["product"], under_way.start) == ("Salsa", pd.Timestamp("2027-03-08 06:00"))
    assert under_way.quantity == pytest.approx(10_000)
    assert second.shortages.empty
    assert any("'Salsa'" in warning and "shelf_life" in warning for warning in second.warnings)


# Frozen time


@pytest.mark.parametrize("keeps_wheel_sequence", [False, True])
@pytest.mark.parametrize("running", [None, 0])
@pytest.mark.parametrize("firm", [[], [pinned(1, 100, 5), pinned(2, 300, 29)]])
@pytest.mark.parametrize("previous", [[], [PreviousRun(0, 2, 500), PreviousRun(1, 12, 500)]])
def test_only_firm_orders_begin_in_frozen_time_even_to_end_a_shortage(
    previous, firm, running, keeps_wheel_sequence
):
    """All three run out after 8 hours, so the first free run begins the moment that it may."""
    problem = steady_line(3, on_hand=80, running=running)
    problem = committed(problem, firm=firm, previous=previous, frozen_until=30.5)
    runs = searched(problem, keeps_wheel_sequence=keeps_wheel_sequence)
    assert runs.start[runs.firm >= 0] == pytest.approx([run.earliest for run in firm], abs=SECOND)
    assert runs.setup_start[runs.firm < 0].min() == (32 if firm else 30.5)
    assert np.all(runs.start - runs.setup_start >= 1 - SECOND)


def test_the_exact_model_declines_a_line_with_frozen_time():
    problem, times = steady_line(1, on_hand=0, lot_multiple=[100]), np.array([0, 9, 9, 400.0])
    order = Curve(times, np.array([0, 0, 100, 100.0]))
    problem = replace(problem, flows=[Flows(order, NONE, NONE)])
    assert on_ticks(problem) is not None
    assert on_ticks(committed(problem, frozen_until=4)) is None


def test_a_detour_between_firm_orders_is_not_made_in_frozen_time():
    allowed = np.array([[1, 0, 1], [1, 1, 1], [1, 1, 1]], dtype=bool)
    changeovers = Changeovers(1.0 * allowed, 50.0 * allowed, allowed)
    problem = committed(steady_line(3, on_hand=900, changeovers=changeovers), frozen_until=30)
    requests = [FirmRequest(0, 100, 2, 2, 2, 2), FirmRequest(1, 100, 20, 20, 20, 20)]
    with pytest.raises(FirmOrderConflict):
        FirmSequencer(problem, problem.lines[0]).sequence(requests)
    with pytest.raises(lotcycle.InputError, match=r"order of 'P1' .* run of 'P2'"):
        searched(committed(problem, firm=[pinned(0, 100, 2), pinned(1, 100, 20)], frozen_until=30))


# Wasteful orders


@pytest.mark.parametrize("seed", range(3))
def test_overloaded_lines_make_no_more_than_is_needed(seed):
    products = table("""product,demand (units/week),holding_cost (per year),lot_multiple,on_hand
        PA,879,48,430,116
        PB,187,63,60,89""")
    routes = table("""product,line,production_rate (units/h),setup_time (h),setup_cost
        PA,East,2.55,0.7,218
        PB,East,1.86,1.3,85
        PA,West,2.37,0.2,92""")
    options = {"weeks": 2, "restart": "free", "kind": "cycle", "sequence": "free", "seed": seed}
    document = lotcycle.plan_plant(
        products, routes=routes, start=START, steps=150_000, **options
    ).to_dict()
    weeks = (pd.Timestamp(document["schedule"]["until"]) - pd.Timestamp(START)).days / 7
    orders = pd.DataFrame(
        order for line in document["lines"] for order in line["orders"] + line["later_orders"]
    )
    multiples = np.array([430, 60])
    needs = np.ceil((np.array([879, 187]) * weeks - [116, 89]) / multiples) * multiples
    assert orders.groupby("product").quantity.sum().tolist() == needs.tolist()


RYE = {"product": ["Rye"], "demand (units/week)": 1000, "rate (units/h)": 100, "setup time (h)": 1}
RYE |= {"setup_cost": 200, "holding_cost (per year)": 20, "safety_stock": 1000}
MORNINGS = {"start": START, "shifts": "Mon-Fri 06:00-14:00", "weeks": 3, "kind": "cycle"}


def test_safety_stock_is_kept_until_a_receipt():
    """By 21 January 2,600 are drawn, of which the stock above its target covers 500."""
    receipt = {"on order qty": 3000, "on_order_date": "2027-01-21"}
    products = pd.DataFrame(RYE | receipt | {"on_hand": 1500})
    by_hand = table("""product,start,quantity
        Rye,2027-01-06 10:00,1000
        Rye,2027-01-13 10:00,1100""")
    plant = lotcycle.plan_plant(products, **MORNINGS)
    assert plant.to_dict()["schedule"]["penalty"] == 0
    assert plant.orders.quantity[plant.orders.start < "2027-01-21"].sum() >= 2_100 - 1e-6
    assert total_cost(plant) <= total_cost(
        lotcycle.plan_plant(products, firm_orders=by_hand, **MORNINGS)
    )


def test_nothing_is_made_for_a_dip_that_a_receipt_ends_for_less():
    """Up to 200 units lack for a day, which costs under 329. A run costs 500."""
    receipt = {"on order qty": 30_000, "on_order_date": "2027-01-05"}
    products = pd.DataFrame(RYE | receipt | {"on_hand": 1000, "setup_cost": 500})
    assert lotcycle.plan_plant(products, **MORNINGS).orders.empty


def test_nothing_is_made_too_late_for_a_shortage_that_a_receipt_ends():
    """Stock runs out at once. The receipt comes at hour 4, before the setup of 5 hours can end."""
    problem, times = steady_line(1, on_hand=0, setup_time=5), np.array([0, 4, 4, 400.0])
    receipt = Curve(times, np.array([0, 0, 9000, 9000.0]))
    problem = replace(problem, flows=[problem.flows[0]._replace(received=receipt)])
    solution = solve(problem, SearchSettings(steps=20_000), Clock(inf))
    assert len(solution.runs[0].route) == 0
    short, held = 40 * 4 / 2, (8_960 + 5_000) / 2 * 396
    assert solution.cost == pytest.approx(0.01 * (1_000 * short + held))


TWO_LINES = {"start": START, "weeks": 2, "restart": "free", "running": "East: A", "kind": "cycle"}
TWO_LINES |= {"shifts": ["East: Mon-Fri 06:00-22:00", "West: Thu-Sun 06:00-22:00"]}
TWO_LINES |= {"sequence": "free", "steps": 100_000}


@pytest.fixture
def shared_product():
    return table("""product,line,rate (units/h),setup time (h),setup_cost
        A,East,0.97,2.8,318
        A,West,0.69,1.6,22""").assign(
        holding_cost=49, lot_multiple=74, on_hand=37, **{"demand (units/week)": 101}
    )


def test_two_lines_that_run_at_once_hold_little_stock(shared_product):
    """Orders made by hand hold 10.5 units on average. Run after run, it would take 24."""
    schedule = lotcycle.plan_plant(shared_product, **TWO_LINES).to_dict()["schedule"]
    years = (pd.Timestamp(schedule["until"]) - pd.Timestamp(START)).days / 365
    assert schedule["penalty"] == 0
    assert schedule["cost"] / 49 / years <= 10.5


def test_orders_that_run_at_once_stand_a_week_later(shared_product):
    first = lotcycle.plan_plant(shared_product, **TWO_LINES)
    weeks = pd.DataFrame(first.to_dict()["weeks"])
    stock = weeks[weeks.week == START].stock.iloc[0]
    second = lotcycle.plan_plant(shared_product.assign(on_hand=stock), previous=first, steps=50_000)
    assert second.to_dict()["schedule"]["penalty"] == 0
    later = first.orders[first.orders.start >= "2027-01-11"]
    assert set(later.start) <= set(second.orders.start)


def test_orders_that_run_at_once_cost_no_more_when_planned_again(shared_product):
    first = lotcycle.plan_plant(shared_product, **TWO_LINES)
    again = lotcycle.plan_plant(shared_product, previous=first, start=START, steps=1)
    assert total_cost(again) == pytest.approx(total_cost(first), rel=1e-3)
