"""Orders for a forecast, customer orders, receipts and stops, against sums made by hand."""

import json
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tables import HERE

import lotcycle

MONDAY = datetime(2027, 1, 4)
QUICK = {"start": MONDAY.date(), "kind": "cycle", "sequence": "free", "steps": 20_000, "weeks": 3}
SHIFTS = "Mon-Fri 06:00-18:00"
TABLE = pd.DataFrame(
    {
        "product": ["Rye", "Oat"],
        "demand (per week)": [700, 350],
        "rate (per h)": 50,
        "setup_cost": 20,
    }
    | {"setup_time (h)": 1, "holding_cost (per year)": 5, "on_hand": [600, 500]}
)


def plan(table=TABLE, **options):
    return lotcycle.plan_plant(table, **QUICK | options)


def rows(*entries, names=("product", "due", "quantity")):
    return pd.DataFrame(
        [(name, MONDAY + timedelta(day), count) for name, day, count in entries], columns=names
    )


def of(plant, product, column):
    return plant.weeks[plant.weeks["product"] == product][column].tolist()


@pytest.mark.usefixtures("no_bound")
@given(st.lists(st.integers(0, 300), min_size=8, max_size=8))
def test_one_demand_by_day_by_week_across_and_down_gives_one_curve(figures):
    weeks = pd.date_range(MONDAY, periods=4, freq="7D", name="date")
    by_week = pd.DataFrame(
        np.reshape(figures, (4, 2)) * 5, weeks, pd.Index(["Rye", "Oat"], name="product")
    )
    by_day = (by_week / 5).reindex(pd.bdate_range(MONDAY, periods=20, name="date"), method="ffill")
    curves = []
    for table in (by_week, by_day):
        for shape in (table, table.T, table.stack().reset_index(name="quantity")):
            plant = plan(forecast=shape, shifts=SHIFTS, steps=1)
            flows = [product.flows for product in plant._details.view.model.products.values()]
            curves.append([each.demand.at(np.arange(0, 26 * 24.0, 5)) for each in flows])
    assert np.allclose(curves, curves[0])
    assert of(plant, "Rye", "demand") == pytest.approx(by_week.Rye[:3].tolist())


def test_a_flat_forecast_costs_what_steady_demand_does():
    flat = rows(
        *(
            (name, 7 * week, count)
            for name, count in (("Rye", 700), ("Oat", 350))
            for week in range(5)
        ),
        names=("product", "date", "quantity"),
    )
    table = TABLE.assign(lot_multiple=100)
    costs = [
        plan(table, shifts=SHIFTS, steps=None, **more).to_dict()["schedule"]["cost"]
        for more in ({}, {"forecast": flat})
    ]
    assert costs[1] == pytest.approx(costs[0], rel=1e-3)


@given(
    seed=st.integers(0, 999),
    selling_days=st.sampled_from([None, "Mon-Sun"]),
    consume=st.booleans(),
    charge_every=st.sampled_from([None, "1 day", "1 week"]),
    limit=st.sampled_from(["lot_multiple", "max_stock", "shelf_life (days)", "safety_stock"]),
)
def test_each_weeks_stock_adds_up_and_a_saved_plant_comes_back(
    tmp_path_factory, seed, limit, **options
):
    random = np.random.default_rng(seed)
    days, counts = random.integers(-3, 25, 6).tolist(), random.integers(1, 600, 6).tolist()
    table = TABLE.assign(on_order=counts[4:], eta=[MONDAY + timedelta(day) for day in days[4:]])
    table = table.assign(
        expiry=MONDAY + timedelta(days[0]),
        on_hand=[900, -40],
        **{limit: 1500 if limit == "max_stock" else 30},
    )
    orders = rows(*zip(["Rye", "Oat"] * 2, days[:4], counts[:4], strict=True))
    plant = plan(
        table,
        customer_orders=orders,
        shifts=SHIFTS,
        stop="2027-01-12 08:00..2027-01-13 12:00",
        **options,
    )
    for name, count, day in zip(table["product"], counts[4:], days[4:], strict=True):
        if day != 21:  # the last week's very end
            assert sum(of(plant, name, "received")) == pytest.approx(count if day < 21 else 0)
    for name, opening in zip(table["product"], table.on_hand, strict=True):
        weeks = plant.weeks[plant.weeks["product"] == name]
        change = weeks.received + weeks.made - weeks.demand - weeks.expired
        assert weeks.stock.tolist() == pytest.approx((opening + change.cumsum()).tolist(), abs=1e-6)
        own = plant.orders[plant.orders["product"] == name]
        assert (
            own.quantity[own.end <= MONDAY + timedelta(21)].sum() - 1e-6
            <= weeks.made.sum()
            <= own.quantity.sum() + 1e-6
        )
    assert not plant.orders.start.between("2027-01-12 08:00", "2027-01-13 11:59").any()
    file = tmp_path_factory.mktemp("saved") / "plant.json"
    plant.save(file)
    assert lotcycle.load_plan(file).to_dict() == plant.to_dict()


@pytest.mark.parametrize(
    ("consume", "demand"), [("yes", [750, 900, 700]), ("no", [950, 1600, 700])]
)
def test_orders_consume_their_weeks_demand_and_an_overdue_one_is_a_backlog(consume, demand):
    plant = plan(
        customer_orders=rows(("Rye", -2, 50), ("Rye", 3, 200), ("Rye", 7, 900)), consume=consume
    )
    assert of(plant, "Rye", "demand") == pytest.approx(demand)


def test_a_late_customer_order_is_named_with_how_late_it_is():
    """1,600 are due after 12 hours, and 600 are on hand. With a setup, the rest takes 21 hours."""
    orders = rows(("Rye", 0.5, 500), ("Rye", 0.5, 1100)).assign(order=["A", "B"])
    plant = plan(TABLE.drop(columns="demand (per week)")[:1], customer_orders=orders)
    ((_, order, _, _, _, ready, days),) = plant.late_orders.to_numpy().tolist()
    assert (order, ready, days) == ("B", MONDAY + timedelta(hours=21), pytest.approx(9 / 24))
    assert str(plant).count("Late customer orders") == 1
    assert of(plant, "Rye", "demand") == [1600, 0, 0]


def test_with_charge_every_only_the_stock_at_each_weeks_end_is_charged():
    plant = plan(TABLE.assign(on_hand=0), charge_every="1 week", weeks=2)
    assert plant.shortages.empty  # they run out at once, but are made up within the week
    view = plant._details.view
    ends = np.arange(168, view.model.horizon_hours + 1, 168)
    held = sum(product.stock.at(ends).sum() for product in view.products) * 5 * 7 / 365
    assert plant.to_dict()["schedule"]["parts"]["stock"] == pytest.approx(held, abs=1e-6)


def test_an_overloaded_line_gets_orders_and_is_told_its_weeks(tmp_path):
    plant = plan(TABLE.assign(**{"rate (per h)": 15}), shifts=SHIFTS)
    (line,) = plant.to_dict()["lines"]
    assert (line["plan"], list(plant.reasons)) == (None, [None])
    assert [week["hours_over"] for week in line["overloaded_weeks"]] == pytest.approx(
        [1050 / 15 - 60] * 3
    )
    assert "4 Jan 2027 by 10 hours" in plant.warnings[-1]
    assert plant.weeks.made.sum() > 0.85 * 15 * 180
    for suffix in ("json", "xlsx", "html", "csv"):
        plant.save(tmp_path / f"plant.{suffix}")
    assert str(lotcycle.load_plan(tmp_path / "plant.json")) == str(plant)


def test_lines_with_their_own_shifts_share_the_selling_time(tmp_path):
    table = TABLE.assign(line=["East", "West"])
    plant = plan(
        table,
        shifts=["East: Mon-Fri 06:00-14:00", "West: Thu-Sat 12:00-20:00"],
        stop="West: 2027-01-07",
    )
    assert of(plant, "Rye", "demand") + of(plant, "Oat", "demand") == pytest.approx(
        [700] * 3 + [350] * 3
    )
    east, west = (plant.orders[plant.orders["line"] == name].start for name in ("East", "West"))
    assert east.dt.hour.between(6, 13).all()
    assert (west.dt.day_of_week >= 3).all()
    assert date(2027, 1, 7) not in set(west.dt.date)
    assert plant.shortages.empty
    plant.save(tmp_path / "plant.json")
    assert lotcycle.load_plan(tmp_path / "plant.json").to_dict() == plant.to_dict()


@pytest.mark.parametrize(("lot", "fits"), [(1400, True), (4, False)])
def test_the_plan_is_set_against_the_current_lots(lot, fits):
    plant = lotcycle.plan_plant(TABLE[:1].assign(current_lot=lot), kind="cycle")
    today = plant.to_dict()["lines"][0]["current_lots"]
    cost = 700 * 365 / 7 / lot * 20 + 5 * lot / 2 * (1 - 700 / 50 / 168)
    assert (today["cost"], today["saving"], today["fits"]) == (
        pytest.approx(cost),
        pytest.approx(cost - plant.cost),
        fits,
    )
    assert "The current lots cost" in str(plant)


def test_an_edited_week_is_refused(tmp_path):
    document = plan().to_dict()
    document["weeks"][0]["made"] += 1
    (tmp_path / "plant.json").write_text(json.dumps(document))
    with pytest.raises(lotcycle.InputError, match="weeks do not follow"):
        lotcycle.load_plan(tmp_path / "plant.json")


def first_start(plant, product):
    return plant.orders.start[plant.orders["product"] == product].min()


@pytest.mark.parametrize(
    ("name", "options", "is_right"),
    [
        (
            "daily-demand.csv",
            {"shifts": SHIFTS},
            lambda plant: "Rye 5,000" in " ".join(plant.summary(full=True).split()),
        ),
        (
            "daily-demand.csv",
            {"shifts": SHIFTS, "selling_days": "Mon-Sun"},
            lambda plant: round(of(plant, "Rye", "demand")[0]) == 7_000,
        ),
        (
            "shutdown.csv",
            {"stop": "2027-01-05..2027-01-08"},
            lambda plant: first_start(plant, "Rye").day == 4 and plant.shortages.empty,
        ),
        (
            "side-sheets.xlsx",
            {},
            lambda plant: (
                "Oat" not in set(plant.orders["product"])
                and plant.to_dict()["working_time"]["closed"] == ["2027-01-05"]
            ),
        ),
        (
            "shift-sheet.xlsx",
            {},
            lambda plant: plant.plans[None].inputs.calendar.hours_per_day == 16,
        ),
        (
            "negative-stock.csv",
            {},
            lambda plant: (
                (plant.orders["product"][0], round(plant.shortages.quantity[0])) == ("Rye", 250)
            ),
        ),
        ("on-order.csv", {}, lambda plant: "Rye" not in set(plant.orders["product"])),
        (
            "expiry.csv",
            {},
            lambda plant: (
                first_start(plant, "Rye") < datetime(2027, 1, 8)
                and round(of(plant, "Rye", "expired")[0]) == 1_100
            ),
        ),
    ],
)
def test_dates_and_several_tables_give_their_right_results(name, options, is_right):
    assert is_right(plan(HERE / "files" / "misread" / name, weeks=2, **options))


def test_the_command_takes_several_files_and_overwrites_none(run):
    TABLE.to_csv("products.csv", index=False)
    rows(("Rye", 3, 200)).to_csv("orders.csv", index=False)
    arguments = ["plant", "orders.csv", "products.csv", "--start", "2027-01-04", "--kind", "cycle"]
    assert "1 product in 1 open row" in " ".join(run(*arguments, "--full").out.split())
    assert run(*arguments, "--out", "orders.csv").status == 2
