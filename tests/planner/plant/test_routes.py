"""Plants whose products can run on several lines: their homes, their orders and their reports."""

import json
from math import inf

import numpy as np
import openpyxl
import pandas as pd
import pytest
from tables import seeds

import lotcycle
from lotcycle.plant.orders.build_problem import SearchTask
from lotcycle.plant.orders.dates import replay_of
from lotcycle.plant.orders.self_check import self_check_failures
from lotcycle.solvers.dated.search import SearchSettings, solve
from lotcycle.solvers.solution import Clock

WEEK = {"start": "2027-01-04", "kind": "cycle", "weeks": 4, "steps": 60_000}
SHIFTS = [
    "Mon-Fri 06:00-22:00",
    "Sun-Thu 22:00-06:00",
    "Mon-Sun 00:00-24:00",
    "Mon-Sat 07:00-15:00",
]


def bakery(**products):
    """Each line makes 16,800 a week. Each product has its demand a week, and its lines."""
    demand, lines = zip(*products.values(), strict=True)
    table = {"product": [*products], "line": lines, "demand (units/week)": demand}
    figures = {"rate (units/h)": 100, "setup_time (h)": 1, "setup_cost": 200, "holding_cost": 2}
    return pd.DataFrame(table | figures)


def shares_of(plant):
    lines = plant.to_dict()["lines"]
    return {
        (each["product"], line["line"]): each["share"]
        for line in lines
        for each in line["home_products"]
    }


def test_a_product_stays_whole_wherever_that_fits():
    plant = lotcycle.plan_plant(
        bakery(Rye=(10_000, "East, West"), Oat=(10_000, "East")), kind="cycle"
    )
    assert shares_of(plant) == {("Oat", "East"): 1, ("Rye", "West"): 1}
    assert "No other choice is cheaper" in " ".join(repr(plant).split())


def test_one_product_is_split_where_no_whole_choice_fits(tmp_path):
    table = bakery(
        Rye=(10_000, "East, West"),
        Fig=(500, "East, West"),
        Oat=(10_000, "East"),
        Nut=(8_000, "West"),
    )
    plant = lotcycle.plan_plant(table, **WEEK)
    shares = shares_of(plant)
    assert len(shares) == 5
    assert shares["Rye", "West"] >= 0.32
    assert any(
        "'Rye' is split, as no choice of whole products fits" in each for each in plant.warnings
    )
    assert plant.to_dict()["home_lines"][0]["bound"] is None
    assert plant.shortages.empty
    assert not plant.weeks.duplicated(["product", "week"]).any()
    plant.save(tmp_path / "plant.json")
    assert lotcycle.load_plan(tmp_path / "plant.json").to_dict() == plant.to_dict()


@pytest.mark.parametrize(
    "loads", [(0.75, 0.7, 0.8, 0.3), (0.7, 0.45, 0.85, 0.85), (0.8, 0.6, 0.8, 0.6)]
)
def test_a_line_at_just_100_percent_does_not_fit_and_one_split_is_enough(loads, run):
    table = bakery(**{f"P{at}": (16_800 * load, "L1, L2, L3") for at, load in enumerate(loads)})
    table.to_csv("plant.csv", index=False)
    ran = run("plant", "plant.csv", "--kind", "cycle", "--json")
    assert (ran.status, json.loads(ran.out)["cost"] > 0) == (0, True)
    assert ran.err.count("is split") == 1


def test_a_product_that_no_line_can_make_alone_runs_on_two_at_once():
    """One line from 01:00 makes the stock last until 04:40. Neither needs small lots for that."""
    plant = lotcycle.plan_plant(bakery(Rye=(24_000, "East, West")).assign(on_hand=300), **WEEK)
    assert plant.shortages.empty
    assert plant.orders.groupby("line").start.min().max() <= pd.Timestamp("2027-01-04 04:40")
    assert plant.orders.quantity.min() > 10_000


def test_where_nothing_fits_the_products_and_lines_are_named_and_the_rest_is_planned():
    table = bakery(
        Rye=(14_000, "East, West"),
        Oat=(14_000, "East"),
        Fig=(14_000, "West"),
        Nut=(900, "West, Annex"),
    )
    plant = lotcycle.plan_plant(table, **WEEK)
    assert (plant.cost, [*plant.plans], [*plant.reasons]) == (None, ["Annex"], ["East", "West"])
    said = ("only 'East' and 'West' can make 'Rye', 'Oat' and 'Fig'", "125%", "84 hours a week")
    assert all(part in plant.reasons["East"] for part in said)
    assert {*plant.orders.line} == {"East", "West", "Annex"}
    assert plant.shortages.unavoidable.any()
    assert "'East' and 'West' have" in " ".join(plant.shortages.reason)


def with_a_spare_line(run_cost, **options):
    routes = pd.DataFrame({"product": ["Rye", "Oat"], "line": "West", "run_cost": run_cost})
    table = bakery(Rye=(5_000, "East"), Oat=(5_000, "East")).assign(holding_cost=40, on_hand=4_000)
    return lotcycle.plan_plant(table, routes=routes, **WEEK | options)


@pytest.mark.parametrize("sequence", ["free", "wheel"])
def test_a_stopped_lines_work_moves_only_where_that_is_cheaper_than_stock(sequence):
    stop = {"stop": "East: 2027-01-18..2027-01-27", "sequence": sequence}
    cheap, dear = (with_a_spare_line(run_cost, **stop) for run_cost in (0.2, 9))
    assert cheap.shortages.empty
    assert dear.shortages.empty
    assert cheap.orders.away.equals(cheap.orders.line == "West")
    assert cheap.orders.away.any()
    assert not dear.orders.away.any()
    away = cheap.orders.quantity[cheap.orders.away].sum()
    assert cheap.to_dict()["schedule"]["parts"]["making"] == pytest.approx(0.2 * away)


def test_a_spare_line_is_no_failure_and_every_report_shows_the_routes(tmp_path):
    plant = with_a_spare_line(0.2, stop="East: 2027-01-18..2027-01-27")
    assert (plant.reasons, [*plant.plans], plant.cost) == ({}, ["East"], plant.plans["East"].cost)
    assert all(
        part in plant.summary(full=True) for part in ("stands by", "* is away from its home line")
    )
    for name in ("plant.html", "plant.xlsx", "orders.csv", "plant.json"):
        plant.save(tmp_path / name)
    assert (tmp_path / "plant.html").read_text().casefold().count("load by week") >= 2
    book = openpyxl.load_workbook(tmp_path / "plant.xlsx")
    assert [book[name].max_row for name in ("Home lines", "Load by week", "Weeks")] == [5, 9, 9]
    assert pd.read_csv(tmp_path / "orders.csv").away.any()
    assert lotcycle.load_plan(tmp_path / "plant.json").to_dict() == plant.to_dict()

    east = pd.DataFrame(plant.to_dict()["lines"][0]["load_by_week"])
    assert east.hours_available.tolist() == [168, 168, 0, 96]
    made = plant.weeks.made.sum() - plant.orders.quantity[plant.orders.away].sum()
    assert east.hours_running.sum() == pytest.approx(made / 100, abs=0.01)


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda plant: plant["lines"][1]["orders"][0].update(away=False), "orders do not follow"),
        (
            lambda plant: plant["lines"][1]["home_products"].append(
                {"product": "Rye", "share": 1.0}
            ),
            "orders|home",
        ),
        (
            lambda plant: plant["lines"][0]["table"]["inputs"][0].update(setup_cost=1.0),
            "home products",
        ),
        (lambda plant: plant["home_lines"][0].update(bound=1e9), "less than their bound"),
    ],
)
def test_an_edited_plant_is_refused(edit, fault, tmp_path):
    document = with_a_spare_line(0.2, stop="East: 2027-01-18..2027-01-27").to_dict()
    edit(document)
    (tmp_path / "plant.json").write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError, match=fault):
        lotcycle.load_plan(tmp_path / "plant.json")


def test_one_route_for_each_product_gives_the_plan_of_a_line_column():
    table = bakery(Rye=(5_000, "East"), Oat=(3_000, "West"), Fig=(2_000, "East")).assign(
        on_hand=3_000
    )
    plain = lotcycle.plan_plant(table, **WEEK)
    routed = lotcycle.plan_plant(
        table.drop(columns="line"), routes=table[["product", "line"]], **WEEK
    )
    assert routed.cost == plain.cost
    assert routed.orders.equals(plain.orders)


def random_plant(seed):
    """Two or three lines with shifts of their own, and some of every column."""
    random = np.random.default_rng(seed)
    size, lines = int(random.integers(2, 7)), [f"L{at}" for at in range(random.integers(2, 4))]
    demand, names = random.uniform(200, 5_000, size).round(), [f"P{row}" for row in range(size)]

    def some(values, count=size):
        return np.where(random.random(count) < 0.3, values, np.nan)

    table = {
        "product": names,
        "demand (units/week)": demand,
        "demand_sd (units/week)": some(demand * 0.2),
        "holding_cost (per year)": random.uniform(2, 20, size),
        "order_cost": (fee := np.nan_to_num(some(20))),
        "raw_holding_cost (per year)": fee,
        "lot_multiple": some((demand / 20).round()),
        "max_stock": some(demand * 5),
        "shortage_cost (per year)": some(80),
        "on_hand": demand * random.uniform(0, 2, size),
    }
    can_make = random.random((len(lines), size)) < 0.5
    can_make[:, 0] = can_make[random.integers(len(lines), size=size), np.arange(size)] = True
    on, rows = np.nonzero(can_make)
    routes = {
        "product": np.array(names)[rows],
        "line": np.array(lines)[on],
        "production_rate (units/week)": demand.sum()
        / len(lines)
        / random.uniform(0.3, 1.1, len(on)),
        "setup_time (h)": random.uniform(0.3, 3, len(on)),
        "yield": some(0.9, len(on)),
        "run_cost": some(0.02, len(on)),
        "min_lot": some(demand[rows] * 0.3, len(on)),
        "max_lot": some(demand[rows] * 2, len(on)),
    }
    rules = [
        (a, b, "no" if random.random() < 0.1 else random.uniform(0.2, 4))
        for a in names
        for b in names
        if a != b
    ]
    options = {
        "changeovers": pd.DataFrame(rules, columns=["from", "to", "time (h)"])
        if seed % 2
        else None,
        "shifts": [f"{line}: {random.choice(SHIFTS)}" for line in lines],
        "stop": "L0: 2027-01-11..2027-01-15",
        "running": [f"{line}: P0" for line in lines] if seed % 3 else None,
        "sequence": "wheel" if seed % 4 == 0 else "free",
        "charge_every": "1 week" if seed % 5 == 0 else None,
    }
    return lotcycle.plan_plant(
        pd.DataFrame(table),
        routes=pd.DataFrame(routes),
        changeover_rate=100,
        **WEEK | options | {"steps": 10_000, "time_limit": 2},
    )


@pytest.mark.parametrize("seed", seeds(6, 20))
def test_orders_keep_every_rule_and_the_search_never_prices_them_too_low(seed, tmp_path):
    plants = map(random_plant, range(seed, 5_000, 1_000))
    while not (plant := next(plants))._details.view.searches:  # its bans leave no loop
        assert all("changeover" in reason for reason in plant.reasons.values())
    assert len(plant.orders) >= 2
    plant.save(tmp_path / "plant.json")  # opening it checks every rule
    assert lotcycle.load_plan(tmp_path / "plant.json").to_dict() == plant.to_dict()
    view = plant._details.view
    (group,) = view.searches
    found = solve(group.problem, SearchSettings(steps=5_000), Clock(inf))
    replay = replay_of(SearchTask(view.model, group.problem), found.runs)
    assert [*self_check_failures(replay, [group.problem]), *replay.violations] == []
    cost = sum(replay.parts.values())
    # Runs of one product on two lines at once can help each other more than the search counts.
    assert cost <= found.cost * (1 + 1e-5)
    if not replay.parts["dips"] + replay.parts["shortages"] and not replay.is_short:
        assert cost == pytest.approx(found.cost, rel=1e-3)
